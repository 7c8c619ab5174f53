#include "camera/colour.h"

#include <algorithm>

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

Matrix saturating(float saturation) {
  constexpr Rgb kLuminance{0.2126f, 0.7152f, 0.0722f};
  Matrix matrix;
  for (int i = 0; i < 9; ++i)
    matrix[i] = (1 - saturation) * kLuminance[i % 3] + (i % 4 ? 0 : saturation);
  return matrix;
}

}  // namespace turbocam
