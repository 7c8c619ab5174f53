// The learned denoiser: a small U-Net that corrects Turbo's result. See docs/network.md.
#pragma once

#include "net/network.h"

namespace turbocam {

// The network is trained at strength 1. Below that a share of the noise is kept, as grain. Above
// it `turbo` and `noise` are to be that much stronger, and by 2 the network has handed over to
// Turbo.
void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const NetWeights& weights, float strength, const Sink& sink);

}  // namespace turbocam
