// Statistics of 8x8 blocks, on a sample whose cost does not grow with the picture.
#pragma once

#include <vector>

#include "runtime/pyramid.h"

namespace turbocam {

// Means over a block, in samples.
struct Block {
  float roughness[3];  // of Y, U and V: |sample - mean of its four neighbours|
  float luma;
  float immerkaer;  // |luma under Immerkaer's mask|
  float seam;       // how much rougher luma is at the top and bottom than in the middle
};

std::vector<Block> sample_blocks(const Source& source);
std::vector<Block> sample_blocks(const Level& level);

// Reorders `values`. 0 if there are none.
float quantile(std::vector<float>& values, float share);

}  // namespace turbocam
