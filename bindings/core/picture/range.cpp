#include "picture/range.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kSamples = 16384;       // pixels that are looked at
constexpr double kOutliers = 0.0003;  // at each end, such as hot pixels

// Chosen by trial on deep pictures and star fields.
constexpr float kDarkestMedian =
    0.12f;  // of the range: a darker picture is bent until its median is here
constexpr float kMostBend = 0.98f;  // 1 would be a square root, with no slope at black
constexpr float kNearSpan = 0.2f,
                kNearBend = 0.3f;  // shares by which a range may differ and be the same

}  // namespace

bool Range::near(const Range& other) const {
  return std::abs(span - other.span) + std::abs(black - other.black) < kNearSpan * span &&
         std::abs(bend - other.bend) < kNearBend * (1 - bend);
}

Range whole_range(const turbocam_image& picture) {
  if (picture.type == TURBOCAM_U16) return {0, 65535, 0};
  const Range used = range_of(picture, false);
  return picture.type == TURBOCAM_U8 || used.black + used.span > 4 || used.black < -2
             ? used
             : Range{0, 1, 0};
}

Range range_of(const turbocam_image& picture, bool may_bend) {
  if (picture.type == TURBOCAM_U8) return {};
  const int colours = std::min(picture.channels, 3);
  const int step =
      1 | static_cast<int>(std::sqrt(double(picture.width) * picture.height / kSamples));
  std::vector<float> all, varied;  // bars, labels and clipped areas say nothing of the exposure
  for (int y = 0; y < picture.height; y += step) {
    for (int x = y / step % std::min(step, picture.width); x < picture.width; x += step) {
      for (int c = 0; c < colours; ++c) {
        const float value = sample_at(picture, x, y, c);
        if (!std::isfinite(value)) continue;
        all.push_back(value);
        if (value != sample_at(picture, x ? x - 1 : picture.width - 1, y, c))
          varied.push_back(value);
      }
    }
  }
  std::vector<float>& used = varied.size() > all.size() / 50 ? varied : all;
  const float low = quantile(used, kOutliers), median = quantile(used, 0.5);
  const float high = quantile(used, 1 - kOutliers);

  // A pedestal is taken off, but for a margin that keeps the bend from darkening the noise.
  const float black = std::max(low - 2 * (median - low), std::min(low, 0.f));
  const float span = std::max({high - black, std::abs(high) / 256, 1e-30f});
  const float middle = (median - black) / span, room = kDarkestMedian * (1 - kDarkestMedian);
  const float bend = std::clamp((kDarkestMedian - middle) / room, 0.f, kMostBend);
  return {black, span, may_bend ? bend : 0};
}

}  // namespace turbocam
