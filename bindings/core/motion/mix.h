// Two pictures of one scene into one with less noise: the step that bursts and video share.
#pragma once

#include "motion/flow.h"
#include "motion/stored.h"
#include "noise/noise_field.h"

namespace turbocam {

struct Mixing {
  NoiseField fine, coarse;  // of one frame, in all: of single pixels, and of their means over 8x8
  float caution;            // see kernels/motion/blend.py
  float most;               // frames that a place may be worth
};

// A picture whose geometry stays, or one that is moved onto it.
struct Kept {
  const Source& source;
  Planes half;
  const Stored* mean;  // the source, if it is a mean of frames
};
struct Moved {
  const Stored& picture;
  bool counted;
};

// The level at which `fine`'s field becomes `coarse`'s.
constexpr int kCoarseLevel = 3;

// Returns how much of the moved picture was used, 0 to 1.
float mix(const Kept& kept, const Moved& moved, const Flow& flow, const Mixing& mixing,
          Stored& out);

}  // namespace turbocam
