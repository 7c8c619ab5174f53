#include "camera/thumbnail.h"

namespace turbocam {
namespace {

constexpr int kPatch = 8;         // samples a side that are averaged for each pixel
constexpr float kNearly = 0.97f;  // of saturation: a patch that reaches this may be clipped

}  // namespace

Thumbnail::Thumbnail(const turbocam_image& raw, const turbocam_capture& capture, int most_side) {
  const Rect area = crop_of(raw, capture);
  const bool rgb = raw.channels == 3;
  const int period = rgb ? 1 : 2;
  const int side =
      std::clamp(std::min(area.width, area.height) / most_side / 2 * 2, period, kPatch);
  width = std::min(area.width / side, most_side), height = std::min(area.height / side, most_side);
  pixels_.resize(width * height);

  const std::array<float, 4> full = find_saturation(raw, capture, Greys::kAreUneven);
  const float unit = 1 / range_of(capture);
  parallel_for(height, [&](int y) {
    for (int x = 0; x < width; ++x) {
      const int left = area.x + x * area.width / width, top = area.y + y * area.height / height;
      Rgb sums{}, counts{};
      bool clipped = false;
      for (int row = top; row < top + side; ++row) {
        for (int column = left; column < left + side; ++column) {
          for (int channel = 0; channel < raw.channels; ++channel) {
            const int site = rgb ? channel : row % 2 * 2 + column % 2;
            const int colour = rgb ? channel : ((site ^ capture.pattern) + 1) / 2;
            const float signal =
                (sample_at(raw, column, row, channel) - capture.black[site]) * unit;
            sums[colour] += signal, counts[colour] += 1;
            clipped |= signal > kNearly * full[site];
          }
        }
      }
      if (clipped) pixels_[y * width + x].fill(-1);
      if (clipped || !(sums[0] > 0 && sums[1] > 0 && sums[2] > 0)) continue;
      for (int c = 0; c < 3; ++c) pixels_[y * width + x][c] = sums[c] / counts[c];
    }
  });
}

}  // namespace turbocam
