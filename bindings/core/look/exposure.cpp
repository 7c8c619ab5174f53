#include "look/exposure.h"

#include "noise/noise_field.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kLevel = 2, kSamples = 12000;
constexpr double kHighlights = 0.998;  // the quantile that is kept from white
constexpr float kBrightest = 0.2f;     // exposure stops when the log-mean reaches this
constexpr float kDimmest = 0.2f;       // below this, shadows are lifted
constexpr float kPartWay = 0.85f;      // by this share of the stops, so that dusk stays dusk
constexpr float kShade = 4;            // the darkest quarter may lie this far below the log-mean
constexpr float kMostLift = 32;
constexpr float kMostNoise = 0.1f;  // at mid-grey, as `noise_level` gives it

struct Scene {
  float typical, shade;  // the log-mean of luminance, and its lower quartile
  float high;            // a highlight's largest colour
};

Scene scene_of(const Level& level, const Sensor& sensor) {
  const Size size{(sensor.size().width + 3) >> kLevel, (sensor.size().height + 3) >> kLevel};
  const int step = 1 | static_cast<int>(std::sqrt(double(size.width) * size.height / kSamples));
  const Curve& curve = sensor.curve;
  const auto light = [&](int sample) {
    const float root = std::max(sample, 0) / curve.scale;
    return std::clamp(root * root - curve.offset, 0.f, curve.white);
  };
  std::vector<float> lumas, largest;
  for (int y = std::min(step, size.height) / 2; y < size.height; y += step) {
    for (int x = y / step % std::min(step, size.width); x < size.width; x += step) {
      const int luma = level.noisy(x, y, 0), u = level.noisy(x, y, 1), v = level.noisy(x, y, 2);
      lumas.push_back(light(luma));
      largest.push_back(light(luma + std::max(v, std::abs(u) - v)));
    }
  }
  const float high = std::max(quantile(largest, kHighlights), 1e-9f);
  double logs = 0;  // with a floor, so that black borders and the night sky do not rule
  for (float luma : lumas) logs += log_two(luma + high / 500);
  return {power_of_two(static_cast<float>(logs / lumas.size())), quantile(lumas, 0.25) + high / 500,
          high};
}

// The gain at which mid-grey would show more noise than Turbo removes cleanly.
float most_gain(const Sensor& sensor) {
  float gain = 1;
  while (gain < 65536 && noise_level(sensor, 1.09f * gain) < kMostNoise) gain *= 1.09f;
  const float below = noise_level(sensor, gain), above = noise_level(sensor, 1.09f * gain);
  return gain * (1 + 0.09f * std::clamp((kMostNoise - below) / (above - below + 1e-9f), 0.f, 1.f));
}

}  // namespace

void Lighting::steady(const Lighting& last, float steadiness) {
  for (auto part : {&Lighting::exposure, &Lighting::lift, &Lighting::white}) {
    this->*part *= power_of_two(steadiness * log_two(last.*part / this->*part));
  }
}

Lighting choose_lighting(const Pyramid& pyramid, const Sensor& sensor,
                         const turbocam_capture& capture) {
  const float given = std::max(capture.exposure, 1e-6f), allowed = most_gain(sensor);
  if (capture.local_tone && capture.gain_table) return {given, 1, 1};
  const Scene scene = scene_of(pyramid[kLevel], sensor);
  const float high = std::min(1.1f * scene.high, 1.f);
  const float filling = std::min({1 / high, kBrightest / scene.typical, allowed});

  Lighting lighting;
  lighting.exposure = std::clamp(filling, given, given * power_of_two(capture.auto_exposure));
  if (!capture.local_tone) return lighting;
  lighting.white = std::max(1.f, high * lighting.exposure);

  // The lift follows from the scene's range, and so does not undo an exposure that was chosen or
  // limited.
  const float exposure = std::max(filling, lighting.exposure),
              white = std::max(1.f, high * exposure);
  const float typical =
      std::min(scene.typical, std::sqrt(scene.typical * scene.shade * kShade)) * exposure;
  const float share = std::min(typical / white, 1.f);
  const float wanted =
      typical * power_of_two(kPartWay * std::max(log_two(kDimmest / typical), 0.f));
  const float fallen = kByRoot * std::sqrt(share) + kByLight * share;
  const float lift =
      wanted * (1 - fallen) / std::max(typical - wanted * white * fallen, 0.15f * typical);
  lighting.lift = std::max(std::min({lift, kMostLift, allowed / lighting.exposure}), 1.f);
  return lighting;
}

}  // namespace turbocam
