#include "motion/history.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr float kCaution = 1.5f, kMostFrames = 12;
constexpr int kMostProbes = 400;

// Motion only adds to a difference, so the noise shows in the tiles that fit best. This quantile of
// theirs, over what noise alone would give. Much less is a codec's doing, and much more a cut.
constexpr double kBestFitting = 0.25;
constexpr float kOfNoiseAlone = 0.85f, kLeast = 0.5f, kMost = 2.2f;

}  // namespace

void History::correct(const Flow& flow, const Level& half, const NoiseField& noise) {
  NoiseField field = noise;
  field.level = 0;  // looked up for half-size pixels
  const Planes& counts = means_[current_].counts;
  std::vector<float> ratios;
  for (size_t i = 0; i < flow.tiles().size(); i += 1 | flow.tiles().size() / kMostProbes) {
    const Vector centre = flow.tiles()[i].centre;
    const int x = std::min<int>(centre.x, half.size.width - 1),
              y = std::min<int>(centre.y, half.size.height - 1);
    const Rect line{x & ~15, y, 16, 1};
    const float sigma = field.sigma(Planes(half.noisy), line)(x, y, 0) / 8.f;
    // Matching interpolates the older picture, which leaves about 0.6 of its noise.
    if (sigma > 3 * kMinSigma)
      ratios.push_back(flow.fits()[i].error /
                       (sigma * sigma * (1 + 0.6f * kOneFrame / counts(x, y, 0))));
  }
  const float ratio = quantile(ratios, kBestFitting) / kOfNoiseAlone;
  if (ratio > kLeast && ratio < kMost) correction_ += 0.5f * (std::sqrt(ratio) - correction_);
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
  current_ = 1 - current_;
  mix({frame, pyramid[1].noisy, nullptr}, {last, true}, flow, mixing, means_[current_]);
  return means_[current_];
}

}  // namespace turbocam
