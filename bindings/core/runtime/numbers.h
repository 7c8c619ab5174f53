// Arithmetic that gives the same bits on every target, as the C library's does not.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

namespace turbocam {

// Reorders `values`. 0 if there are none.
template <typename T>
T quantile(std::vector<T>& values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<int>(share * (values.size() - 1) + 0.5);
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

// 0 up to `from`, 1 from `to` on, and straight between. `to` may be the lower.
inline float ramp(float value, float from, float to) {
  return std::clamp((value - from) / (to - from), 0.f, 1.f);
}

// 2 to the power given, within 0.01%.
inline float power_of_two(float power) {
  const float raised = std::min(std::max(power, -126.f), 126.f) + 127;
  const auto whole = static_cast<int32_t>(raised);
  const float part = raised - static_cast<float>(whole);
  const int32_t bits = whole << 23;
  float scale;
  std::memcpy(&scale, &bits, sizeof scale);
  return scale * (1 + part * (0.6951228f + part * (0.2276448f + part * 0.0770580f)));
}

// Within 1e-5. `value` is above 0.
inline float log_two(float value) {
  int whole;
  const float part = std::frexp(value, &whole) * 1.41421356f;
  const float z = (part - 1) / (part + 1), square = z * z;
  return static_cast<float>(whole) - 0.5f +
         z * (2.88539008f + square * (0.96179669f + square * 0.59f));
}

inline float power(float base, float exponent) { return power_of_two(exponent * log_two(base)); }

constexpr double kPi = 3.14159265358979324;

// sin(pi * at) / (pi * at), by its series, for `at` within -4 to 4.
inline double sinc(double at) {
  double sum = 0, term = 1;
  for (int n = 2; n < 64; n += 2) sum += term, term *= -kPi * at * kPi * at / (n * (n + 1));
  return sum;
}

// Linear equations, each with its right side last.
template <size_t N>
using Equations = std::array<std::array<double, N + 1>, N>;

// They are symmetric and positive definite, so no pivoting is needed. The last column becomes the
// answer.
template <size_t N>
void solve(Equations<N>& rows) {
  constexpr int kCount = N;
  for (int i = 0; i < kCount; ++i) {
    for (int k = kCount; k >= i; --k) rows[i][k] /= rows[i][i];
    for (int j = 0; j < kCount; ++j) {
      for (int k = kCount; k >= i && j != i; --k) rows[j][k] -= rows[j][i] * rows[i][k];
    }
  }
}

}  // namespace turbocam
