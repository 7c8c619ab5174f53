#include "look/scene.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

// The scene is measured on the finest level from this one on that has at most so many pixels.
constexpr int kFinestLevel = 2, kMostPixels = 60000;

// Quantiles, chosen with the constants of lighting.cpp.
constexpr double kDarkest = 0.005, kShade = 0.25, kBright = 0.9, kHighlights = 0.995;
constexpr double kSubject = 0.9;  // where each pixel counts by the square of its light

// A floor under the geometric mean, as a share of the highlights, so that black does not rule it.
constexpr float kBlack = 1 / 500.f;
constexpr float kClipped = 0.95f;  // of the light at which the first colour saturates

// How many pixels have each sample.
struct Counts {
  std::vector<int> of_sample = std::vector<int>(kFull + 1);
  void add(int sample) { ++of_sample[std::clamp(sample, 0, kFull)]; }
};

// The lights that occur, from dark to bright, each with a weight.
class Histogram {
 public:
  Histogram(const Counts& counts, const Curve& curve) {
    const int* const of_sample = counts.of_sample.data();
    bins_.reserve(kFull + 1);
    for (int sample = 0; sample <= kFull; ++sample) {
      if (of_sample[sample] == 0) continue;
      const float root = static_cast<float>(sample) / curve.scale;
      bins_.push_back({std::clamp(root * root - curve.offset, 0.f, curve.white),
                       static_cast<float>(of_sample[sample])});
      total_ += of_sample[sample];
    }
  }
  double total() const { return total_; }

  // 0 if all weights are.
  float quantile(double share) const {
    double left = share * total_;
    for (const Bin& bin : bins_) {
      if (bin.weight > 0 && (left -= bin.weight) <= 0) return bin.light;
    }
    return 0;
  }

  // With each weight multiplied by factor(light).
  template <typename Factor>
  Histogram weighted(const Factor& factor) const {
    Histogram result = *this;
    result.total_ = 0;
    for (Bin& bin : result.bins_) result.total_ += bin.weight *= factor(bin.light);
    return result;
  }

 private:
  struct Bin {
    float light, weight;
  };
  std::vector<Bin> bins_;
  double total_ = 0;
};

}  // namespace

Scene measure_scene(const Pyramid& pyramid, const Sensor& sensor) {
  const Rect& crop = sensor.crop;
  int level = kFinestLevel;
  const auto pixels = [&] { return int64_t{crop.width >> level} * (crop.height >> level); };
  while (level + 1 < kPyramidLevels && pixels() > kMostPixels) ++level;
  const int step = 1 + static_cast<int>(std::sqrt(pixels() / (2.0 * kMostPixels)));

  Counts of_weakest, of_luma, of_strongest;
  const Planes& yuv = pyramid[level].noisy;
  for (int y = crop.y >> level; y <= (crop.y + crop.height - 1) >> level; y += step) {
    const int16_t *lumas = &yuv(0, y, 0), *us = &yuv(0, y, 1), *vs = &yuv(0, y, 2);
    for (int x = crop.x >> level, last = (crop.x + crop.width - 1) >> level; x <= last; x += step) {
      const int luma = lumas[x], u = std::abs(us[x]), v = vs[x];
      of_weakest.add(luma + std::min(v, -u - v));
      of_luma.add(luma);
      of_strongest.add(luma + std::max(v, u - v));
    }
  }

  const Histogram weakest(of_weakest, sensor.curve), lumas(of_luma, sensor.curve),
      strongest(of_strongest, sensor.curve);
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
