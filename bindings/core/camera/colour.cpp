#include "camera/colour.h"

#include <algorithm>
#include <cmath>

namespace turbocam {

Rgb times(const Matrix& m, const Rgb& c) {
  return {m[0] * c[0] + m[1] * c[1] + m[2] * c[2], m[3] * c[0] + m[4] * c[1] + m[5] * c[2],
          m[6] * c[0] + m[7] * c[1] + m[8] * c[2]};
}

Matrix times(const Matrix& second, const Matrix& first) {
  Matrix both;
  for (int i = 0; i < 3; ++i) {
    const Rgb column = times(second, Rgb{first[i], first[3 + i], first[6 + i]});
    for (int row = 0; row < 3; ++row) both[3 * row + i] = column[row];
  }
  return both;
}

Matrix matrix_of(const turbocam_capture& capture) {
  Matrix matrix;
  std::copy_n(capture.matrix, matrix.size(), matrix.begin());
  return matrix;
}

Matrix from_srgb(turbocam_space space) {
  switch (space) {
    case TURBOCAM_DISPLAY_P3:
      return {0.822462f, 0.177538f, 0, 0.033194f, 0.966806f, 0, 0.017083f, 0.072397f, 0.910520f};
    case TURBOCAM_ADOBE_RGB:
      return {0.715126f, 0.284874f, 0, 0, 1, 0, 0, 0.041162f, 0.958838f};
    case TURBOCAM_PROPHOTO:
      return kToProPhoto;
    default:
      return {1, 0, 0, 0, 1, 0, 0, 0, 1};
  }
}

double encoded(double light, turbocam_space space) {
  if (space == TURBOCAM_ADOBE_RGB) return std::pow(light, 256 / 563.0);
  if (space == TURBOCAM_PROPHOTO) return light < 1 / 512.0 ? 16 * light : std::pow(light, 1 / 1.8);
  return light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
}

double decoded(double value) {
  return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
}

Matrix saturating(float saturation) {
  constexpr Rgb kLuminance{0.2126f, 0.7152f, 0.0722f};
  Matrix matrix;
  for (int i = 0; i < 9; ++i)
    matrix[i] = (1 - saturation) * kLuminance[i % 3] + (i % 4 ? 0 : saturation);
  return matrix;
}

}  // namespace turbocam
