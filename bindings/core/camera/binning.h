// Quad Bayer and its like: the mean of each group of pixels under one colour filter.
#pragma once

#include "turbocam.h"

namespace turbocam {

void bin(const turbocam_image& raw, int side, const turbocam_image& out);

}  // namespace turbocam
