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
      const auto add_up = [&](const auto& patch) {
        for (int row = top; row < top + side; ++row) {
          const auto* samples = &patch(left, row, 0);
          for (int i = 0; i < side * raw.channels; ++i) {
            const int site = rgb ? i % 3 : row % 2 * 2 + (left + i) % 2;
            const int colour = rgb ? site : ((site ^ capture.pattern) + 1) / 2;
            const float signal = (samples[i] - capture.black[site]) * unit;
            sums[colour] += signal, counts[colour] += 1;
            clipped |= signal > kNearly * full[site];
          }
        }
      };
      const Window patch(raw, {left, top, side, side});
      const int bytes = patch.type().bytes();
      bytes == 1   ? add_up(patch.as<uint8_t>())
      : bytes == 2 ? add_up(patch.as<uint16_t>())
                   : add_up(patch.as<float>());
      if (clipped) pixels_[y * width + x].fill(-1);
      if (clipped || !(sums[0] > 0 && sums[1] > 0 && sums[2] > 0)) continue;
      for (int c = 0; c < 3; ++c) pixels_[y * width + x][c] = sums[c] / counts[c];
    }
  });
}

}  // namespace turbocam
