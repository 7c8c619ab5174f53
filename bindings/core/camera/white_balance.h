// White balance for a frame that brings none, from a sparse sample.
//
// Grey world takes a lawn or a blue wall for the colour of the light. Here a colour counts by how
// bright it is and hardly by how much there is of it, and then those near the first guess count
// most.
#pragma once

#include <array>

#include "turbocam.h"

namespace turbocam {

std::array<float, 3> estimate_white_balance(const turbocam_image& raw,
                                            const turbocam_capture& capture);

}  // namespace turbocam
