#include "noise/correlation.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Stops by which the measured noise exceeds the model's. A mosaic that shows far more than
// smoothing on a chip explains has next to no noise, and its texture has been measured.
constexpr float kClearly = 0.45f, kMostForMosaics = 3;
constexpr int kMostRows = 16;

}  // namespace

bool is_correlated(const BlindNoise& found, const NoiseField& model, const Pyramid& pyramid,
                   bool mosaic) {
  const Level& guide = pyramid[kTellingLevel + 1];
  constexpr int kPitch = Cells::kSide >> (kTellingLevel + 1);
  const Size cells = found.size();
  std::vector<float> excess;
  for (int row = 0; row < cells.height; row += 1 + cells.height / kMostRows) {
    const Rect line{0, row * kPitch + kPitch / 2, round_up(cells.width * kPitch, 16), 1};
    const Tile sigma = model.sigma(Window(guide.noisy, guide.size, line), line);
    for (int column = 0; column < cells.width; ++column) {
      const auto stops = [&](int plane) {
        const float said = sigma(column * kPitch + kPitch / 2, line.y, plane) / 8.f;
        return log_two((power_of_two(found.found(column, row, kTellingLevel, plane)) + 1) /
                       (said + 1));
      };
      excess.push_back(std::max(stops(0), (stops(1) + stops(2)) / 2));
    }
  }
  const float typical = quantile(excess, 0.5);
  return typical > kClearly && (!mosaic || typical < kMostForMosaics);
}

}  // namespace turbocam
