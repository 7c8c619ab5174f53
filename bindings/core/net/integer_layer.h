// One layer of the 8-bit network, as the list of blocks that kernels/net/integer_layer.py takes.
#pragma once

#include "net/integer_map.h"
#include "net/weights.h"

namespace turbocam {

// Layers that change the size work on cells, as kernels/net/cells.py says.
class IntegerLayer {
 public:
  // The layer `number`, counted from 0, whose own matrices start at `matrices`.
  IntegerLayer(const NetWeights& weights, size_t number, const IntegerMatrix* matrices);

  IntegerMap run(const IntegerMap& in, const IntegerMap* skip, const Rect& rect) const;

  // Of the last layer: `out` has a long row for each answer.
  void answer(const IntegerMap& in, const Rect& rect, Buffer<int16_t, 2> out) const;

 private:
  using Block = std::array<int8_t, IntegerMap::kGroup * IntegerMap::kGroup>;  // [output][input]

  // What a block reads, seen from the pixel that it makes.
  struct Tap {
    int right, down, group;
  };

  void add_blocks(const int8_t* first_output, int groups_of_terms);
  IntegerMap product(const IntegerMap& in, const IntegerMap* skip, const Rect& rect) const;
  template <typename Kernel, typename... Rest>
  void call(Kernel kernel, const IntegerMap& in, const Rect& rect, Rest&&... rest) const;

  LayerSpec spec_;
  std::vector<Tap> taps_;  // one for each block
  mutable std::vector<Block> blocks_;
  mutable std::vector<int32_t> first_pairs_{0}, biases_;
  mutable std::vector<uint32_t> shifts_;
};

}  // namespace turbocam
