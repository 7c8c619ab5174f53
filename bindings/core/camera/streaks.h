// Row and column noise: an offset that a whole line gets when it is read out.
//
// It differs from the scene in three ways. It is the same all along its line and in both its
// colours, it is unrelated to the next line's, and it is no larger than the noise of one pixel.
#pragma once

#include "camera/faults.h"

namespace turbocam {

enum class Lines { kRows, kColumns };

// `steadiness` of the last frame's sigma is kept.
Streaks find_streaks(const turbocam_image& raw, const turbocam_capture& capture, Lines lines,
                     float last_sigma, float steadiness);

}  // namespace turbocam
