// The learned denoiser: a small U-Net that corrects Turbo's result. See docs/network.md.
#pragma once

#include "turbo/turbo.h"

namespace turbocam {

// A weights file holds one network for each.
enum class NetKind { kMosaic, kPicture };

// Checks a weights file, and returns one network's parameters within it.
const float* net_parameters(const void* file, int64_t size, NetKind kind);

// The network's input for one tile, and what its answer is applied to.
struct NetInput {
  static constexpr int kReach = 24;  // pixels
  static constexpr int kApron = kReach + Turbo::kApron;

  NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise, const Rect& core);

  Tile noisy, precision, smooth;
  Scratch memory;
  Buffer<float, 3> features;  // see kernels/net/ends.py
};

// The network is trained at strength 1. Below that a share of the noise is kept, as grain. Above
// it `turbo` and `noise` are to be that much stronger, and by 2 the network has handed over to
// Turbo.
void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const float* parameters, float strength, const Sink& sink);

}  // namespace turbocam
