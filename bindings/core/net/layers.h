// The layers of the network, on kernels/net/convolve.py and kernels/net/winograd.py.
#pragma once

#include <utility>

#include "runtime/tile.h"

namespace turbocam {

using Map = Pixels<float>;  // of activations

enum class Activation { kLinear, kRelu };

// Runs layers in the order of the weights file. A layer there is its weights, as (row, column,
// input, output), and then its biases. There is no padding: maps shrink.
class Layers {
 public:
  explicit Layers(const float* parameters) : next_(const_cast<float*>(parameters)) {}

  // 1x1. `in` is (channel, x, y), with any strides.
  Map pointwise(const Buffer<float, 3>& in, int channels);

  // 3x3, with as many channels out as in. `skip` is added before the activation.
  Map convolve(const Map& in, Activation activation, const Map* skip = nullptr);

  // 2x2 with a stride of 2.
  Map down(const Map& in, int channels);

  // A pixel becomes 2x2, added to `skip`: one layer writes the even rows, and one the odd rows.
  Map up(const Map& in, const Map& skip);

 private:
  float* take(int count) { return std::exchange(next_, next_ + count); }
  void strided(const Buffer<float, 3>& in, int side, const Buffer<float, 3>* skip,
               const Buffer<float, 3>& out);

  float* next_;
};

}  // namespace turbocam
