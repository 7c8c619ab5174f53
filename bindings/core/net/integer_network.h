// An 8-bit network, on kernels/net/integer_layer.py. Every processor gives the same bits.
#pragma once

#include "net/network.h"

namespace turbocam {

class IntegerNetwork : public Network {
 public:
  explicit IntegerNetwork(const NetWeights& weights);  // which must outlive it
  Tile clean(NetInput& in, const Rect& core, const Blend& blend) const override;

 private:
  // The kernel's inputs. Layers that change the size work on cells, as kernels/net/cells.py says.
  struct Layer {
    mutable Buffer<int8_t, 6> weights;
    mutable Buffer<int32_t, 1> biases;
    mutable Buffer<uint32_t, 1> shifts;
  };
  class Map;

  Layer packed(size_t number, const IntegerMatrix* matrices) const;
  void run(size_t number, const Map& in, const Map* skip, const Map& out) const;

  const NetWeights& weights_;
  std::vector<Layer> layers_;
};

}  // namespace turbocam
