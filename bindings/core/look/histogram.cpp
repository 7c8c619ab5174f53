#include "look/histogram.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

template <typename Bins>
float mean_of_first(Bins bin, Bins end, float share) {
  double wanted = 0, stops = 0;
  for (Bins each = bin; each != end; ++each) wanted += double{share} * each->weight;
  for (double left = wanted; bin != end && left > 0; left -= (bin++)->weight)
    stops += std::min<double>(bin->weight, left) * bin->stops;
  return power_of_two(static_cast<float>(stops / wanted));
}

}  // namespace

Histogram::Histogram(const Curve& curve, float black) : bins_(kFull / kSamplesPerBin + 2) {
  for (size_t i = 0; i < bins_.size(); ++i) {
    const float root = static_cast<float>(i * kSamplesPerBin) / curve.scale;
    const float light = std::clamp(root * root - curve.offset, 0.f, curve.white) + black;
    bins_[i] = {light, log_two(light), 0};
  }
}

float Histogram::mean_of_darkest(float share) const {
  return mean_of_first(bins_.begin(), bins_.end(), share);
}

float Histogram::mean_of_brightest(float share) const {
  return mean_of_first(bins_.rbegin(), bins_.rend(), share);
}

}  // namespace turbocam
