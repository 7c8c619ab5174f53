// The floats that the network computes in, and its kernels for them.
#pragma once

#include "kernels.h"
#include "runtime/tile.h"

namespace turbocam {

struct Arithmetic {
  static const Arithmetic& single();
  static const Arithmetic& quickest();  // half floats, where the processor has them

  // Of this type, from single floats.
  Buffer<void, 1> converted(const float* values, int count) const;

  // The kernel of kernels/net/convolve.py for this many output channels.
  auto product(int channels, bool plain) const {
    return (plain ? multiply : convolve)[channels % 32 == 0 ? 2 : channels % 24 == 0];
  }

  halide_type_t type;
  decltype(&kernel::transpose) transpose;  // of integers with as many bits
  decltype(&kernel::net_features) features;
  decltype(&kernel::net_apply) apply;
  decltype(&kernel::winograd_in) winograd_in;
  decltype(&kernel::winograd_out) winograd_out;
  decltype(&kernel::convolve_16) convolve[3], multiply[3];
};

}  // namespace turbocam
