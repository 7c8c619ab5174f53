// Colours in linear light, and the matrices between their spaces.
#pragma once

#include <array>

#include "turbocam.h"

namespace turbocam {

using Rgb = std::array<float, 3>;
using Matrix = std::array<float, 9>;  // row by row

Rgb times(const Matrix& matrix, const Rgb& colour);
Matrix times(const Matrix& second, const Matrix& first);

Matrix matrix_of(const turbocam_capture& capture);

// On linear sRGB. It keeps luminance, and 0 gives grey.
Matrix saturating(float saturation);

// From linear sRGB to a space's own primaries.
Matrix from_srgb(turbocam_space space);

// From light in 0..1 to a space's values, and back for sRGB.
double encoded(double light, turbocam_space space = TURBOCAM_SRGB);
double decoded(double value);

// Linear sRGB to linear ProPhoto RGB, and back. Each keeps white.
constexpr Matrix kToProPhoto{0.529346f, 0.330073f, 0.140581f, 0.098374f, 0.873461f,
                             0.028165f, 0.016883f, 0.117672f, 0.865445f};
constexpr Matrix kFromProPhoto{2.034076f,  -0.727334f, -0.306742f, -0.228813f, 1.231730f,
                               -0.002917f, -0.008570f, -0.153287f, 1.161857f};

}  // namespace turbocam
