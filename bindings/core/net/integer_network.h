// An 8-bit network, on kernels/net/integer_layer.py. Every processor gives the same bits.
#pragma once

#include "net/integer_layer.h"
#include "net/network.h"

namespace turbocam {

class IntegerNetwork : public Network {
 public:
  explicit IntegerNetwork(const NetWeights& weights);  // which must outlive it
  Tile clean(NetInput& in, const Rect& core, const Blend& blend) const override;

 private:
  const NetWeights& weights_;
  std::vector<IntegerLayer> layers_;
};

}  // namespace turbocam
