// The layers of a network, on kernels/net/convolve.py and kernels/net/winograd.py.
#pragma once

#include <vector>

#include "net/arithmetic.h"
#include "net/weights.h"

namespace turbocam {

using View = Buffer<void, 3>;  // (channel, x, y)

constexpr int kNarrowestMap = 6;  // MOST_PIXELS of kernels/net/convolve.py

// Activations in scratch memory, with interleaved channels.
struct Map {
  Map(halide_type_t type, int channels, const Rect& rect);
  Scratch memory;
  View view;
};

class Layer {
 public:
  // Takes its parameters from `next`: weights as (row, column, input, output), and then biases.
  Layer(const LayerSpec& spec, int inputs, const float*& next, const Arithmetic& arithmetic);

  // There is no padding. This much must be made to give `wanted`, and this much read to make that.
  Rect made_for(const Rect& wanted) const;
  Rect read_for(const Rect& made) const;

  void run(const View& in, const View* skip, const View& out) const;

  const LayerSpec spec;

 private:
  void strided(const View& in, int side, int part, const View* skip, View out) const;
  void winograd(const View& in, const View* skip, const View& out) const;

  const Arithmetic& arithmetic_;
  std::vector<Buffer<void, 1>> weights_, biases_;  // kUp has two parts: for even rows, and for odd
};

}  // namespace turbocam
