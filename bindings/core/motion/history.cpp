#include "motion/history.h"

#include <cstring>

#include "runtime/numbers.h"

namespace turbocam {
namespace {

// The constants were chosen with tools/temporal_study.py, and on two real clips.
constexpr float kMostFrames = 12;  // that the running mean counts for
constexpr float kCut = 0.1f;       // if less of the mean agrees with a frame, the scene has changed

// The less the motion is that of one picture, the more often a tile fits by chance. Unevenness is
// in half-size pixels, and caution is that of kernels/motion/blend.py.
constexpr float kEven = 0.5f, kUneven = 1.2f, kMostCaution = 2;
constexpr float kCaution = 1;

// Motion only adds to a difference, so the noise shows in the tiles that fit best: this quantile of
// theirs, over what noise alone would give.
constexpr double kBestFitting = 0.25;
constexpr float kOfNoiseAlone = 0.85f;

// More than was expected may be motion that was not followed. It is believed only of a picture that
// moves as one, and there of tiles that are flat and whose mean has not moved.
constexpr float kRigid = 0.06f, kLoose = 0.12f;  // unevenness
constexpr float kAlike = 2, kScattered = 2.5f;   // the upper quartile of tiles over the lower
constexpr float kFlat = 1.1f, kMeansMove = 0.35f, kMost = 12;
constexpr float kLeastFlat = 0.2f, kMostFlat = 0.45f;  // shares of the tiles, for a claim of
constexpr float kSlight = 2.5f, kLarge = 4.5f;         // these factors on the variance

// Where even the best tiles differ by more than noise, and fine texture may be hiding a misfit, the
// frames must agree more closely.
constexpr float kFits = 1.8f, kMisfits = 2.6f;  // factors on the variance
constexpr float kFine = 2.1f, kBold = 2.8f;     // as `relief` gives it
constexpr float kMostDoubt = 0.22f;             // of the noise's sigma

// A tile is repeated if it has changed by less than this share of what fresh noise would give, and
// is still this near the mean, in variances.
constexpr float kUnchanged = 0.05f, kNearTheMean = 3;

constexpr float kLeftByMatching = 0.6f;  // of the older picture's variance, as it is interpolated
constexpr int kLeastVariance = 9 * kMinSigma * kMinSigma;  // square samples: less tells nothing
constexpr float kFollowing = 0.5f;  // of the way to a new correction, in one frame
constexpr float kMostWithheld =
    1.3f;  // the factor by which a frame's own denoising may get less of it

// How much more the picture changes from pixel to pixel than from frame to frame.
float relief(const Flow& flow) {
  std::vector<float> ratios;
  for (const Fit& fit : flow.fits()) ratios.push_back((fit.xx + fit.yy) / fit.error);
  return quantile(ratios, 0.25);
}

}  // namespace

std::vector<History::Place> History::survey(const Flow& flow, const LumaPyramid& frame,
                                            const Level& half, const NoiseField& noise) const {
  std::vector<Trial> unmoved = flow.tiles();
  for (Trial& tile : unmoved) tile.shift = {};
  const std::vector<Fit> changes =
      try_out(frame[0], plane(crop(last_half_, rect_of(frame[0].raw_buffer())), 0), unmoved);

  NoiseField field = noise;
  field.level = 0;  // looked up for half-size pixels
  std::vector<Place> places(unmoved.size());
  parallel_for(static_cast<int>(places.size()) / flow.columns(), [&](int row) {
    const int first = row * flow.columns();
    const int y = std::min<int>(unmoved[first].centre.y, half.size.height - 1);
    const Tile sigmas = field.sigma(Planes(half.noisy), {0, y, padded(half.size).width, 1});
    for (int i = first; i < first + flow.columns(); ++i) {
      const float sigma =
          sigmas(std::min<int>(unmoved[i].centre.x, half.size.width - 1), y, 0) / 8.f;
      const auto energy = [](const Fit& f) {
        return f.error + (f.moved - f.kept) * (f.moved - f.kept);
      };
      const float variance = sigma * sigma, corrected = variance * correction_ * correction_;
      places[i] = {variance, energy(changes[i]) < 2 * kUnchanged * corrected &&
                                 energy(flow.fits()[i]) < kNearTheMean * corrected};
    }
  });
  return places;
}

float History::correct(const Flow& flow, const std::vector<Place>& places) {
  const FrameBuffer& mean = means_[current_];
  const Size half = mean.size().halved();
  std::vector<float> ratios, flat;
  size_t repeated = 0;
  for (size_t i = 0; i < places.size(); ++i) {
    repeated += places[i].repeated;
    if (places[i].repeated || places[i].variance <= kLeastVariance) continue;
    const Vector centre = flow.tiles()[i].centre;
    const int16_t left = mean.left(std::min<int>(centre.x, half.width - 1),
                                   std::min<int>(centre.y, half.height - 1), 0);
    const Fit& fit = flow.fits()[i];
    ratios.push_back(fit.error /
                     (places[i].variance * (1 + kLeftByMatching * variance_left(left))));
    if (fit.xx + fit.yy < kFlat * fit.error &&
        std::abs(fit.moved - fit.kept) < kMeansMove * std::sqrt(fit.error))
      flat.push_back(ratios.back());
  }
  if (ratios.empty() || 2 * repeated > places.size()) return 1;
  float ratio = quantile(ratios, kBestFitting) / kOfNoiseAlone;
  const float seen = ratio;
  if (ratio > 1) {
    // The larger the claim, the more of the picture must be flat: ripples on texture look like
    // noise.
    const float claim = quantile(flat, kBestFitting) / kOfNoiseAlone;
    const float needed = kLeastFlat + (kMostFlat - kLeastFlat) * ramp(claim, kSlight, kLarge);
    const float flat_share = static_cast<float>(flat.size()) / ratios.size();
    const float spread = quantile(ratios, 0.75) / quantile(ratios, 0.25);
    const float belief = ramp(flow.unevenness(), kLoose, kRigid) *
                         ramp(spread, kScattered, kAlike) * (flat_share >= needed);
    ratio = 1 + belief * std::max(claim - 1, 0.f);
  }
  if (ratio > kUnchanged && ratio < kMost)
    correction_ += kFollowing * (std::sqrt(ratio) - correction_);
  return seen / std::max(ratio, 1.f);
}

// Differences hold motion and flicker too, which must not be smoothed away within a frame.
float History::correction() const {
  return correction_ < 1 ? correction_
                         : std::max(std::sqrt(std::sqrt(correction_)), correction_ / kMostWithheld);
}

bool History::is_repeat(const Level& half) const {
  for (int y = 0; y < 3 * half.size.height; ++y) {
    if (std::memcmp(&half.noisy(0, y / 3, y % 3), &last_half_(0, y / 3, y % 3),
                    sizeof(int16_t) * half.size.width))
      return false;
  }
  return true;
}

void History::remember(const Level& half) {
  if (!last_half_.data() || last_half_.width() != half.noisy.width() ||
      last_half_.height() != half.noisy.height())
    last_half_ = Planes(half.noisy.width(), half.noisy.height(), 3);
  parallel_for(3, [&](int c) { copy_planes(pick(half.noisy, c), pick(last_half_, c)); });
}

const FrameBuffer& History::add(const Source& frame, const Pyramid& pyramid,
                                const NoiseByLevel& fields, bool measured) {
  FrameBuffer& last = means_[current_];
  if (!last.is_like(frame)) {
    correction_ = 1;
    remember(pyramid[1]);
    last.copy(frame, true);
    return last;
  }
  if (is_repeat(pyramid[1])) return last;
  const Size half = frame.size().halved();
  const LumaPyramid lumas(pyramid[1].noisy, half);
  const Flow flow(lumas, LumaPyramid(last.half, half));
  const std::vector<Place> places = survey(flow, lumas, pyramid[1], fields[1]);
  remember(pyramid[1]);
  const float misfit = measured ? correct(flow, places) : 1;

  const float caution =
      kCaution + (kMostCaution - kCaution) * ramp(flow.unevenness(), kEven, kUneven);
  const float trust =
      1 - kMostDoubt * ramp(misfit, kFits, kMisfits) * ramp(relief(flow), kBold, kFine);
  Mixing mixing{fields[0], fields[kCoarseLevel], caution, kMostFrames};
  for (NoiseField* field : {&mixing.fine, &mixing.coarse}) {
    for (float& factor : field->factors) factor *= correction_ * trust;
  }
  // What is repeated is in the mean already, and must not count twice.
  const LeftMaker left = [&](const Rect& rect) {
    Tile tile(rect, 1);
    fill(tile, kOneFrame);
    const int side = flow.stride(), columns = flow.columns();
    const int rows = static_cast<int>(places.size()) / columns;
    for (int y = rect.y / side; y < rows && y * side < rect.y + rect.height; ++y) {
      for (int x = rect.x / side; x < columns && x * side < rect.x + rect.width; ++x) {
        if (places[y * columns + x].repeated)
          crop(tile, Rect{x * side, y * side, side, side}.clipped(rect)).fill(kUnknown);
      }
    }
    return tile;
  };
  FrameBuffer& mean = means_[1 - current_];
  const float used = mix({frame, pyramid[1].noisy, nullptr, left}, {last, true}, flow,
                         Levelling(flow, padded(half).height), mixing, mean);
  if (used < kCut) {
    correction_ = 1;
    mean.copy(frame, true);
  }
  current_ = 1 - current_;
  return mean;
}

}  // namespace turbocam
