// The part of its type's range that a picture uses.
#pragma once

#include "runtime/tile.h"

namespace turbocam {

// A sample s, with white at 1, stands for black + span * (s + bend * (s * s - s)). So ten bits in
// sixteen, faint floats and a star field all meet the denoiser as an ordinary picture does.
struct Range {
  static constexpr int kWhite = 255 << 5;  // in samples

  float black = 0, span = 255;
  float bend = 0;  // towards a square root, for linear light

  // Whether noise that was measured under `other` still holds.
  bool near(const Range& other) const;
};

// 255, 65535 or 1; for floats far beyond that, what `range_of` finds.
Range whole_range(const turbocam_image& picture);

// From a sparse sample. 8 bits always span 0 to 255.
Range range_of(const turbocam_image& picture, bool may_bend);

}  // namespace turbocam
