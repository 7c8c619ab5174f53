// A network of any shape that a weights file describes, ready to run on tiles.
#pragma once

#include <memory>

#include "net/weights.h"
#include "turbo/turbo.h"

namespace turbocam {

// The network's input for one tile, and what its answer is applied to. See kernels/net/features.py.
struct NetInput {
  // Pixels around a tile that give features for this many cells around it.
  static int apron_for(int reach) { return round_up(2 * reach + 2, 8) + Turbo::kApron; }

  NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise, const Rect& core,
           int apron);

  Tile noisy, precision, smooth, half, fine_sigma, coarse_sigma;
};

// How much of the network's work is used. Both are 0 to 1; see kernels/net/answers.py.
struct Blend {
  float trust, share;
};

class Network {
 public:
  // In integers if the weights are, and the processor has dot products. Else in floats.
  static std::unique_ptr<Network> of(const NetWeights& weights);

  virtual ~Network() = default;
  virtual Tile clean(NetInput& in, const Rect& core, const Blend& blend) const = 0;
};

// Frees the maps, up to the one before `made`, that no later layer adds.
template <typename Maps>
void release_unneeded(Maps& maps, size_t made, const std::vector<LayerSpec>& layers) {
  for (size_t done = 0; done < made; ++done) {
    const auto adds = [&](const LayerSpec& later) { return done && later.skip == done; };
    if (std::none_of(layers.begin() + made, layers.end(), adds)) maps[done].reset();
  }
}

}  // namespace turbocam
