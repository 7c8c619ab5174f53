#include "look/noise_limit.h"

#include "noise/noise_field.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr float kMostNoise = 0.1f;  // at mid-grey, as `noise_level` gives it; chosen by eye

// The factor on the noise's variance where a merge has lowered it most: in a bracket, the shadows.
float noise_in_shadows(const turbocam_capture& capture) {
  constexpr int64_t kProbes = 2000;
  const int64_t count = int64_t{capture.noise_map_size[0]} * capture.noise_map_size[1];
  if (!capture.noise_map) return 1;
  std::vector<float> factors;
  for (int64_t i = 0; i < count; i += 1 | count / kProbes) factors.push_back(capture.noise_map[i]);
  return std::max(1e-4f, quantile(factors, 0.25));
}

}  // namespace

float most_gain_for_noise(const Sensor& sensor, const turbocam_capture& capture) {
  const float most_noise = kMostNoise / std::sqrt(noise_in_shadows(capture));
  constexpr float kStep = 1.09f;
  float gain = 1;
  while (gain < 65536 && noise_level(sensor, kStep * gain) < most_noise) gain *= kStep;
  const float below = noise_level(sensor, gain), above = noise_level(sensor, kStep * gain);
  return gain * (1 + (kStep - 1) * ramp(most_noise, below, above + 1e-9f));
}

float noise_of_black(const Sensor& sensor, const turbocam_capture& capture) {
  return sensor.mean_shading * std::sqrt(sensor.read[1] * noise_in_shadows(capture));
}

}  // namespace turbocam
