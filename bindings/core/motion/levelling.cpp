#include "motion/levelling.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kApron = 8;                            // rows
constexpr double kLeastGain = 0.7, kMostGain = 1.4;  // on samples: half the light, and twice

// The rest were chosen by trial on simulated flicker.
constexpr double kUsualError = 0.6;  // a quantile; tiles with twice its error do not count
constexpr float kOutlier = 3;  // median distances from the line, beyond which a tile is left out
constexpr float kWithinScatter = 0.5f;  // of that median: a smaller change is taken for none

constexpr float kDimmest = 100;      // samples above black, that a tile needs to tell of a band
constexpr size_t kFewestTiles = 4;   // of a row
constexpr float kClearly = 3;        // standard errors by which rows must differ to be bands
constexpr float kFaintest = 0.002f;  // of a band that is worth following, as a gain on samples

}  // namespace

bool Levelling::counts(const Fit& fit) const {
  return !fit.blank() && std::max(fit.kept, fit.moved) < ceiling_ && fit.error <= 2 * usual_error_;
}

Levelling::Levelling(const Flow& flow, int rows, float ceiling, bool levelled)
    : gain(rows + 2 * kApron), bias(gain.width()), no_bias(gain.width()), ceiling_(ceiling) {
  std::vector<float> values;
  for (const Fit& fit : flow.fits()) {
    if (!fit.blank()) values.push_back(fit.error);
  }
  usual_error_ = quantile(values, kUsualError);
  std::vector<Fit> fits;
  for (const Fit& fit : flow.fits()) {
    if (!levelled && counts(fit)) fits.push_back(fit);
  }
  values.resize(fits.size());
  double slope = 1, offset = 0;
  for (int round = 0; round < 3 && !fits.empty(); ++round) {
    const auto off = [&](const Fit& fit) {
      return static_cast<float>(std::abs(fit.kept - slope * fit.moved - offset));
    };
    std::transform(fits.begin(), fits.end(), values.begin(), off);
    const double limit = kOutlier * quantile(values, 0.5) + 1;
    double n = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (const Fit& fit : fits) {
      if (off(fit) > limit) continue;
      n += 1, x += fit.moved, y += fit.kept;
      xx += double{fit.moved} * fit.moved, xy += double{fit.moved} * fit.kept;
    }
    constexpr double kEven = 50 * 50;  // a picture of one brightness says nothing of the gain
    slope = std::clamp((xy - x * y / n + n * kEven) / (xx - x * x / n + n * kEven), kLeastGain,
                       kMostGain);
    offset = std::clamp((y - slope * x) / n, -kFull / 8.0, kFull / 8.0);
  }
  // A change within the tiles' own scatter is not believed, or it would add up from frame to frame.
  const float scatter = quantile(values, 0.5);
  std::transform(fits.begin(), fits.end(), values.begin(), [&](const Fit& fit) {
    return static_cast<float>(std::abs((slope - 1) * fit.moved + offset));
  });
  if (quantile(values, 0.5) < kWithinScatter * scatter) slope = 1, offset = 0;
  gain.fill(fixed(slope, 14)).set_min(-kApron);
  bias.fill(static_cast<int16_t>(std::lround(offset))).set_min(-kApron);
  no_bias.fill(0).set_min(-kApron);
}

void Levelling::follow_bands(const Flow& flow, float black) {
  // For each row of tiles, the gain that most of them ask for.
  const int columns = flow.columns(), rows = static_cast<int>(flow.fits().size()) / columns;
  std::vector<float> bands(rows), known, errors;
  for (int row = 0; row < rows; ++row) {
    std::vector<float> gains;
    for (int column = 0; column < columns; ++column) {
      const Fit& fit = flow.fits()[row * columns + column];
      if (!fit.blank() && std::max(fit.kept, fit.moved) < ceiling_ && fit.moved > black + kDimmest)
        gains.push_back((fit.kept - black) / (fit.moved - black));
    }
    if (gains.size() < kFewestTiles) continue;
    bands[row] = quantile(gains, 0.5);
    known.push_back(bands[row]);
    const float spread = quantile(gains, 0.75) - quantile(gains, 0.25);
    errors.push_back(spread / std::sqrt(static_cast<float>(gains.size())));
  }
  const float size = (quantile(known, 0.8) - quantile(known, 0.2)) / 2;
  if (size < std::max(kClearly * quantile(errors, 0.5), kFaintest)) return;
  std::replace(bands.begin(), bands.end(), 0.f, quantile(known, 0.5));

  // A tile's mean, and the line between two of them, flatten a band by its curvature times this:
  // a mean over a width w adds w * w / 24 of it, and a straight line between two points 1 / 12.
  const float tile = static_cast<float>(kTileSide) / flow.stride();
  const float flattening = tile * tile / 24 + 1 / 12.f;
  const auto sharpened = [&](int row) {
    if (row == 0 || row == rows - 1) return bands[row];
    return bands[row] - flattening * (bands[row - 1] - 2 * bands[row] + bands[row + 1]);
  };
  for (int y = gain.min(0); y <= gain.dim(0).max(); ++y) {
    const float at = std::clamp((y + 0.5f) / flow.stride() - 0.5f, 0.f, rows - 1.f);
    const int above = static_cast<int>(at), below = std::min(above + 1, rows - 1);
    const double band = sharpened(above) + (sharpened(below) - sharpened(above)) * (at - above);
    const double factor = std::clamp(band, kLeastGain, kMostGain);
    gain(y) = fixed(factor, 14);
    bias(y) = static_cast<int16_t>(std::lround(black * (1 - factor)));
  }
}

}  // namespace turbocam
