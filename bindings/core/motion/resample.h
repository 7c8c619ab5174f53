// A picture moved along a flow, which is constant over each block. See kernels/motion/resample.py.
#pragma once

#include "motion/flow.h"

namespace turbocam {

// The blocks that cover a rectangle, at full size on level 0 and at half size on level 1.
class MovedBlocks {
 public:
  static constexpr int kPhases = 64;  // to a pixel

  MovedBlocks(const Flow& flow, int level, const Rect& wanted);

  // From planes that cover `source`. `sharp` suits a frame that is moved only once.
  Tile resample(halide_buffer_t* planes, bool sharp = false);

  Pixels<int32_t> shifts;  // (axis, block across, block down), in phases
  Rect source;             // the pixels that the blocks show
};

// `planes` hold `size` pixels of that level. The result covers `wanted`.
Tile resampled(const Planes& planes, Size size, int level, const Flow& flow, const Rect& wanted);

}  // namespace turbocam
