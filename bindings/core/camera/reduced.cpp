#include "camera/reduced.h"

#include <limits>

#include "kernels.h"

namespace turbocam {
namespace {

constexpr float kLargestScale = 0.25f;
// The look works on cells of a sixteenth. So a smaller picture is made from a multiple of its size.
constexpr float kSmallestScale = 1 / 32.f;
constexpr int kLeastSide = 64;    // pixels of the frame
constexpr int kMostUnseen = 4;    // times the crop's area, for the whole frame to be worth reducing
constexpr int kRowsPerTask = 16;  // of cells

// Along one axis. A sample stands for the two pixels around it, and counts by how much of them lies
// in a cell of the result. No weight is negative, which would draw a black ring around a lamp.
struct Axis {
  // The frame has `length` pixels and a red one at `red`. The crop starts at `start`, and a cell
  // of the result is `step` wide. `bit` is this axis's in the number of a site.
  Axis(int length, int red, int start, int shown, double step, const std::array<float, 2>& fringes,
       int bit)
      : cells((length - red) / 2),
        before(static_cast<int>(start / step + 0.5)),
        count(std::max(before + static_cast<int>((length - start) / step + 0.5), before + shown)),
        firsts(count) {
    const double most_shift = std::max(std::abs(fringes[0]), std::abs(fringes[1])) * length / 2;
    const int taps = std::min(static_cast<int>(std::ceil((step + 1) / 2 + most_shift)) + 1, cells);
    weights = Buffer<float, 3>(4, taps, count);
    for (int i = 0; i < count; ++i) {
      const double left = start + (i - before) * step - red;
      const int first = firsts(i) =
          std::clamp(static_cast<int>(std::floor((left - 0.5 - most_shift) / 2)), 0, cells - taps);
      for (int site = 0; site < 4; ++site) {
        const double larger = site == 0 ? fringes[0] : site == 3 ? fringes[1] : 0;
        const double from =
            left + larger * (left + red + (step - length) / 2) + 0.5 - ((site & bit) != 0);
        // The outermost samples stand for all that lies beyond them.
        const auto share_before = [&](int k) {
          return k == 0 ? 0 : k == taps ? 1 : std::clamp((2 * (first + k) - from) / step, 0.0, 1.0);
        };
        for (int k = 0; k < taps; ++k)
          weights(site, k, i) = static_cast<float>(share_before(k + 1) - share_before(k));
      }
    }
  }

  // Of the lines of the result.
  Streaks reduced(const Streaks& streaks, int red, int bit) const {
    Streaks found{streaks.sigma, std::vector<float>(streaks.counts.empty() ? 0 : 2 * count)};
    for (size_t line = 0; line < found.counts.size(); ++line) {
      const int i = static_cast<int>(line / 2), odd = line % 2, green = odd ? bit : 3 - bit;
      for (int k = 0; k < weights.height(); ++k)
        found.counts[line] +=
            weights(green, k, i) * streaks.counts[red + 2 * (firsts(i) + k) + odd];
    }
    return found;
  }

  int cells;          // of the frame
  int before, count;  // cells of the result: before the crop, and in all
  Buffer<int32_t, 1> firsts;
  Buffer<float, 3> weights;
};

}  // namespace

bool Reduced::suits(const turbocam_image& raw, const turbocam_capture& capture) {
  const Rect crop = crop_of(raw, capture);
  return capture.scale <= kLargestScale && capture.pattern <= TURBOCAM_BGGR &&
         std::min(crop.width, crop.height) >= std::max<float>(kLeastSide, 2 / capture.scale) &&
         int64_t{raw.width} * raw.height <= int64_t{kMostUnseen} * crop.width * crop.height;
}

Reduced::Reduced(const turbocam_image& raw, const turbocam_capture& given, const Sensor& sensor,
                 const Clipping& found, Size shown, Arena& arena)
    : capture(given) {
  const int multiple = static_cast<int>(kSmallestScale / given.scale) + 1;
  const double step = 1 / (double{given.scale} * multiple);
  const int red = given.pattern;
  const Rect crop = crop_of(raw, given);
  shown = {multiple * shown.width, multiple * shown.height};
  Axis across(raw.width, red % 2, crop.x, shown.width, step, sensor.faults.fringes, 1);
  Axis down(raw.height, red / 2, crop.y, shown.height, step, sensor.faults.fringes, 2);

  const int width = 2 * across.count, height = 2 * down.count;
  auto* counts = static_cast<float*>(arena.reserve(sizeof(float) * width * height));
  image = {counts, TURBOCAM_F32, width, height, 1, int64_t{sizeof(float)} * width};
  // Noise that was cut off is restored here, since the means no longer show it.
  const Levels& levels = sensor.levels;
  const float floor = *std::min_element(levels.floor.begin(), levels.floor.end());
  const bool has_floor = floor > std::numeric_limits<float>::lowest();
  parallel_for((down.count + kRowsPerTask - 1) / kRowsPerTask, [&](int task) {
    static constexpr decltype(&kernel::reduce_sites_u8) kKernels[] = {
        kernel::reduce_sites_u8, kernel::reduce_sites_u16, kernel::reduce_sites_f32};
    const int first = task * kRowsPerTask, rows = std::min(kRowsPerTask, down.count - first);
    const int top = down.firsts(first),
              bottom = down.firsts(first + rows - 1) + down.weights.height();
    const Window window(raw, Rect{0, top, across.cells, bottom - top}.doubled(), red % 2, red / 2);
    check(kKernels[window.type().bytes() / 2](
        window.sliced(2, 0), floor, view_of(levels.below_floor), has_floor, across.firsts,
        across.weights, down.firsts, down.weights,
        Buffer<float, 2>(counts, width, height).cropped(1, 2 * first, 2 * rows)));
  });

  reduction = static_cast<float>(step / 2);
  faults.rows = down.reduced(sensor.faults.rows, red / 2, 2);
  faults.columns = across.reduced(sensor.faults.columns, red % 2, 1);
  capture.pattern = TURBOCAM_RGGB;
  for (int site = 0; site < 4; ++site) {
    capture.black[site] = given.black[site ^ red];
    clipping.full[site] = found.full[site ^ red];
  }
  for (float& read : capture.read) read = std::max(read, rounding_noise(raw, given));
  const int32_t shown_part[] = {2 * across.before, 2 * down.before, 2 * shown.width,
                                2 * shown.height};
  std::copy_n(shown_part, 4, capture.crop);
  for (int i = 0; i < 4; ++i)
    capture.subject[i] = static_cast<int32_t>(std::ceil(given.subject[i] / reduction));
  capture.scale = 0.5f / multiple;
  capture.correlated_noise = 0;
}

}  // namespace turbocam
