// A network in floats: for weights that are floats, and for processors without dot products.
#pragma once

#include "net/float_layers.h"
#include "net/network.h"

namespace turbocam {

class FloatNetwork : public Network {
 public:
  explicit FloatNetwork(const NetWeights& weights);
  Tile clean(NetInput& in, const Rect& core, const Blend& blend) const override;

 private:
  // Fills `unit` too, where they overlap.
  FloatMap features(NetInput& in, const Rect& rect, const FloatMap& unit) const;

  NetWeights shape_;  // with the layers that run
  std::vector<FloatLayer> layers_;
};

}  // namespace turbocam
