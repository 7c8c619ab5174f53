#include "motion/history.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr float kCaution = 1, kMostFrames = 12;
constexpr float kCut = 0.1f;  // of the mean was used
constexpr int kMostProbes = 400;

// Motion only adds to a difference, so the noise shows in the tiles that fit best: this quantile of
// theirs, over what noise alone would give. Next to none is a repeated frame.
constexpr double kBestFitting = 0.25;
constexpr float kOfNoiseAlone = 0.85f, kLeast = 0.05f;

// More than was expected may be a slight misfit of texture. It is believed only of tiles that are
// flat, and whose mean has not moved.
constexpr float kFlat = 1.1f, kMeansMove = 0.35f, kLeastFlat = 0.2f, kMost = 12;

}  // namespace

void History::correct(const Flow& flow, const Level& half, const NoiseField& noise) {
  NoiseField field = noise;
  field.level = 0;  // looked up for half-size pixels
  const Planes& counts = means_[current_].counts;
  std::vector<float> ratios, flat;
  for (size_t i = 0; i < flow.tiles().size(); i += 1 | flow.tiles().size() / kMostProbes) {
    const Vector centre = flow.tiles()[i].centre;
    const int x = std::min<int>(centre.x, half.size.width - 1),
              y = std::min<int>(centre.y, half.size.height - 1);
    const Rect line{x & ~15, y, 16, 1};
    const float sigma = field.sigma(Planes(half.noisy), line)(x, y, 0) / 8.f;
    // Matching interpolates the older picture, which leaves about 0.6 of its noise.
    if (sigma <= 3 * kMinSigma) continue;
    const Fit& fit = flow.fits()[i];
    ratios.push_back(fit.error / (sigma * sigma * (1 + 0.6f * kOneFrame / counts(x, y, 0))));
    if (fit.xx + fit.yy < kFlat * fit.error &&
        std::abs(fit.moved - fit.kept) < kMeansMove * std::sqrt(fit.error))
      flat.push_back(ratios.back());
  }
  float ratio = quantile(ratios, kBestFitting) / kOfNoiseAlone;
  if (ratio > 1)
    ratio = flat.size() > kLeastFlat * ratios.size()
                ? std::max(quantile(flat, kBestFitting) / kOfNoiseAlone, 1.f)
                : 1;
  if (ratio > kLeast && ratio < kMost) correction_ += 0.5f * (std::sqrt(ratio) - correction_);
}

// Differences hold motion and flicker too, which must not be smoothed away within a frame.
float History::correction() const {
  return correction_ < 1 ? correction_
                         : std::max(std::sqrt(std::sqrt(correction_)), correction_ / 1.3f);
}

const Stored& History::add(const Source& frame, const Pyramid& pyramid, const NoiseByLevel& fields,
                           bool measured) {
  Stored& last = means_[current_];
  if (!last.is_like(frame)) {
    correction_ = 1;
    last.copy(frame, true);
    return last;
  }
  const Size half = frame.size().halved();
  const Flow flow(Lumas(pyramid[1].noisy, half), Lumas(last.half, half));
  if (measured) correct(flow, pyramid[1], fields[1]);
  Mixing mixing{fields[0], fields[kCoarseLevel], kCaution, kMostFrames};
  for (NoiseField* field : {&mixing.fine, &mixing.coarse}) {
    for (float& factor : field->factors) factor *= correction_;
  }
  Stored& mean = means_[1 - current_];
  const float used = mix({frame, pyramid[1].noisy, nullptr}, {last, true}, flow, mixing, mean);
  if (used < kCut) {
    correction_ = 1;
    mean.copy(frame, true);
  }
  current_ = 1 - current_;
  return mean;
}

}  // namespace turbocam
