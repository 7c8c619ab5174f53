#include "turbo/tuning.h"

#include <array>
#include <cmath>
#include <cstring>

namespace turbocam {
namespace {

// A tuning at two noise levels.
struct Fit {
  float low_noise, high_noise;
  Tuning low, high;
};

constexpr Fit kRaw =
#include "turbo/tuning_raw.inc"
    ;

constexpr Fit kPicture =
#include "turbo/tuning_picture.inc"
    ;

Tuning interpolate(const Fit& fit, float noise) {
  const double at =
      std::log(double{noise} / fit.low_noise) / std::log(double{fit.high_noise} / fit.low_noise);
  // In steps of 1/64, so that the last bit of a logarithm cannot change the picture.
  const auto share = static_cast<float>(std::round(64 * std::clamp(at, 0.0, 1.0)) / 64);

  std::array<float, sizeof(Tuning) / sizeof(float)> low, high;
  std::memcpy(low.data(), &fit.low, sizeof(Tuning));
  std::memcpy(high.data(), &fit.high, sizeof(Tuning));
  for (size_t i = 0; i < low.size(); ++i) low[i] += (high[i] - low[i]) * share;
  Tuning tuning;
  std::memcpy(&tuning, low.data(), sizeof(Tuning));
  return tuning;
}

}  // namespace

Tuning raw_tuning(float noise_level) { return interpolate(kRaw, noise_level); }

Tuning picture_tuning(float noise_level) { return interpolate(kPicture, noise_level); }

}  // namespace turbocam
