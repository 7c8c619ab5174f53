#include "noise/correlation.h"

#include "noise/perceptron.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Stops by which the measured noise exceeds the model's. A mosaic that shows far more than
// smoothing on a chip explains has next to no noise, and its texture has been measured. Chosen by
// trial on simulated linear and smoothed frames.
constexpr float kClearly = 0.45f, kMostForMosaics = 3;
constexpr int kMostRows = 16;

constexpr float kPossibly = 0.25f;  // stops, in one strip, from which the whole frame is measured
constexpr int kStrips = 3, kStripHeight = 96;

// Rows of a source, from `top`.
class Strip : public Source {
 public:
  Strip(const Source& whole, int top) : whole_(whole), top_(top) {}
  Size size() const override { return {whole_.size().width, kStripHeight}; }
  Tile read(const Rect& rect) const override {
    Tile tile = whole_.read({rect.x, rect.y + top_, rect.width, rect.height});
    tile.translate(1, -top_);
    return tile;
  }

 private:
  const Source& whole_;
  int top_;
};

// In stops. The pyramid starts `top` rows down the frame.
float typical_excess(const BlindNoise& found, const NoiseField& model, const Pyramid& pyramid,
                     int top) {
  const Level& guide = pyramid[kCorrelationLevel + 1];
  constexpr int kPitch = Cells::kSide >> (kCorrelationLevel + 1);
  const Size cells = found.size();
  std::vector<float> excess;
  for (int row = 0; row < cells.height; row += 1 + cells.height / kMostRows) {
    const Rect line{0, row * kPitch + kPitch / 2, round_up(cells.width * kPitch, 16), 1};
    const int down = top >> (kCorrelationLevel + 1);
    Window colours(guide.noisy, guide.size, line);
    colours.translate(1, down);
    const Tile sigma = model.sigma(colours, {0, line.y + down, line.width, 1});
    for (int column = 0; column < cells.width; ++column) {
      const auto stops = [&](int plane) {
        const float said = sigma(column * kPitch + kPitch / 2, line.y + down, plane) / 8.f;
        return log_two((power_of_two(found.found(column, row, kCorrelationLevel, plane)) + 1) /
                       (said + 1));
      };
      excess.push_back(std::max(stops(0), (stops(1) + stops(2)) / 2));
    }
  }
  return quantile(excess, 0.5);
}

}  // namespace

bool may_be_correlated(const Source& source, const NoiseField& model) {
  const int height = source.size().height;
  if (height < 4 * kStrips * kStripHeight) return true;  // the strips would save little
  Arena for_pyramid, for_cells;
  for (int i = 0; i < kStrips; ++i) {
    const int top =
        (height * (2 * i + 1) / (2 * kStrips) - kStripHeight / 2) / Cells::kSide * Cells::kSide;
    const AnalysedPyramid strip(Strip(source, top), for_pyramid, for_cells);
    if (typical_excess(BlindNoise(predict_noise(strip.cells)), model, strip.pyramid, top) >
        kPossibly)
      return true;
  }
  return false;
}

bool is_correlated(const BlindNoise& found, const NoiseField& model, const Pyramid& pyramid,
                   bool mosaic) {
  const float typical = typical_excess(found, model, pyramid, 0);
  return typical > kClearly && (!mosaic || typical < kMostForMosaics);
}

}  // namespace turbocam
