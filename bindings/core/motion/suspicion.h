// Ghosts that are too faint to be seen at any one place of a short exposure, but lie over many.
#pragma once

#include "motion/mix.h"

namespace turbocam {

// For each 8x8 pixels: by how many times their expected variance the two pictures' means differ
// around there, beyond what noise explains. `coarse` is one frame's noise in such means.
Buffer<float, 3> suspicion_of(const FrameBuffer& kept, const Moved& moved, const Flow& flow,
                              const Levelling& level, const NoiseField& coarse);

}  // namespace turbocam
