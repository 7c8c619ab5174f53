// Statistics of 8x8 blocks, on a sample whose cost does not grow with the picture.
#pragma once

#include <vector>

#include "runtime/source_sink.h"

namespace turbocam {

// Means over a block, in samples.
struct Block {
  float luma;
  float immerkaer;  // |luma under Immerkaer's mask|
};

std::vector<Block> sample_blocks(const Source& source);

}  // namespace turbocam
