// The two greens of a cell may differ in sensitivity, which the demosaic turns into a maze.
#pragma once

#include "camera/site_patches.h"

namespace turbocam {

// The `greens` of Faults: a smooth surface through the patches' own ratios.
Buffer<float, 2> find_greens(const SitePatches& patches);

}  // namespace turbocam
