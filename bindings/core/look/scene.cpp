#include "look/scene.h"

#include <numeric>

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kFinestLevel = 2, kMostPixels = 60000;

// Quantiles.
constexpr double kDarkest = 0.005, kShade = 0.25, kBright = 0.9, kHighlights = 0.995;
constexpr double kSubject = 0.9;  // where each pixel counts by the square of its light

// A floor under the geometric mean, as a share of the highlights, so that black does not rule it.
constexpr float kBlack = 1 / 500.f;
constexpr float kClipped = 0.95f;  // of the light at which the first colour saturates

class Histogram {
 public:
  explicit Histogram(const Curve& curve) : curve_(curve), weights_(kFull + 1) {}
  void add(int sample) { weights_[std::clamp(sample, 0, kFull)] += 1; }

  float light(int sample) const {
    const float root = static_cast<float>(sample) / curve_.scale;
    return std::clamp(root * root - curve_.offset, 0.f, curve_.white);
  }
  double total() const { return std::accumulate(weights_.begin(), weights_.end(), 0.0); }

  float quantile(double share) const {
    double left = share * total();
    for (int sample = 0; sample < kFull; ++sample) {
      if (weights_[sample] > 0 && (left -= weights_[sample]) <= 0) return light(sample);
    }
    return left > 0 ? light(kFull) : 0;
  }

  // With each weight multiplied by factor(light).
  template <typename Factor>
  Histogram weighted(const Factor& factor) const {
    Histogram result = *this;
    for (int sample = 0; sample <= kFull; ++sample) {
      if (weights_[sample] > 0) result.weights_[sample] *= factor(light(sample));
    }
    return result;
  }

 private:
  Curve curve_;
  std::vector<float> weights_;
};

}  // namespace

Scene measure_scene(const Pyramid& pyramid, const Sensor& sensor) {
  const Rect& crop = sensor.crop;
  int level = kFinestLevel;
  const auto pixels = [&] { return int64_t{crop.width >> level} * (crop.height >> level); };
  while (level + 1 < kPyramidLevels && pixels() > kMostPixels) ++level;
  const int step = 1 + static_cast<int>(std::sqrt(pixels() / (2.0 * kMostPixels)));

  Histogram weakest(sensor.curve), lumas(sensor.curve), strongest(sensor.curve);
  const Planes& yuv = pyramid[level].noisy;
  for (int y = crop.y >> level; y <= (crop.y + crop.height - 1) >> level; y += step) {
    for (int x = crop.x >> level; x <= (crop.x + crop.width - 1) >> level; x += step) {
      const int luma = yuv(x, y, 0), u = std::abs(yuv(x, y, 1)), v = yuv(x, y, 2);
      weakest.add(luma + std::min(v, -u - v));
      lumas.add(luma);
      strongest.add(luma + std::max(v, u - v));
    }
  }

  Scene scene;
  scene.highlights = std::max(strongest.quantile(kHighlights), 1e-9f);
  const float black = kBlack * scene.highlights;
  scene.weakest = weakest.quantile(kDarkest);
  scene.darkest = lumas.quantile(kDarkest);
  scene.shade = lumas.quantile(kShade) + black;
  const double stops = lumas.weighted([&](float light) { return log_two(light + black); }).total();
  scene.typical = power_of_two(static_cast<float>(stops / lumas.total()));
  scene.bright = strongest.quantile(kBright) + black;

  const float clipped = kClipped * std::min(sensor.first_saturation, sensor.curve.white);
  const Histogram glaring = strongest.weighted([](float light) { return light * light; });
  const Histogram held = glaring.weighted([&](float light) { return light < clipped; });
  scene.subject = std::max(held.quantile(kSubject), 1e-9f);
  scene.blown = static_cast<float>(1 - held.total() / (glaring.total() + 1e-30));
  return scene;
}

}  // namespace turbocam
