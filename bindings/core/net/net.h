// The learned denoiser: a small U-Net that corrects Turbo's result. See docs/network.md.
#pragma once

#include "net/network.h"
#include "turbo/turbo.h"

namespace turbocam {

// The network's input for one tile, and what its answer is applied to.
struct NetInput {
  // Pixels around a tile that give features for this many cells around it.
  static int apron_for(int reach) { return round_up(2 * reach + 2, 8) + Turbo::kApron; }

  NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise, const Rect& core,
           int apron);

  // See kernels/net/ends.py.
  void write_features(const Arithmetic& arithmetic, View features);

  Tile noisy, precision, smooth, half, fine_sigma, coarse_sigma;
};

// The network is trained at strength 1. Below that a share of the noise is kept, as grain. Above
// it `turbo` and `noise` are to be that much stronger, and by 2 the network has handed over to
// Turbo.
void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const Network& network, float strength, const Sink& sink);

}  // namespace turbocam
