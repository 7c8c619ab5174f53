// The layers of a network of floats, on kernels/net/convolve.py and kernels/net/winograd.py.
#pragma once

#include <vector>

#include "net/weights.h"

namespace turbocam {

using View = Buffer<float, 3>;  // (channel, x, y)

// Activations in scratch memory, with interleaved channels.
struct FloatMap {
  FloatMap(int channels, const Rect& rect);
  Scratch memory;
  View view;
};

class FloatLayer {
 public:
  struct Limits {
    float floor, ceiling;  // of its output
  };

  // Takes its parameters from `next`: weights as (row, column, input, output), and then biases.
  FloatLayer(const LayerSpec& spec, int inputs, const Limits& limits, const float*& next);

  void run(const View& in, const View* skip, const View& out) const;

 private:
  void strided(const View& in, int side, int part, const View* skip, View out) const;
  void winograd(const View& in, const View* skip, const View& out) const;

  LayerSpec spec_;
  Limits limits_;
  mutable std::vector<Buffer<float, 1>> weights_, biases_;  // of each matrix
};

}  // namespace turbocam
