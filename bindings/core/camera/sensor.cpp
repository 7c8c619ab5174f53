#include "camera/sensor.h"

#include <limits>

#include "camera/faint.h"

namespace turbocam {
namespace {

constexpr float kHeadroom = 2.5f;

// Where the numbers of one working plane are found in a capture.
struct Plane {
  int black, gain, colour;
};

std::vector<Plane> planes_of(turbocam_pattern pattern) {
  if (pattern == TURBOCAM_RGB) return {{0, 0, 0}, {1, 1, 1}, {2, 3, 2}};
  if (pattern == TURBOCAM_MONO) return {{0, 0, 1}, {1, 1, 1}, {2, 2, 1}, {3, 3, 1}};
  const int red = pattern;  // its site in the 2x2 cell
  const int red_row = red / 2;
  return {{red, 0, 0}, {red ^ 1, 1 + red_row, 1}, {red ^ 2, 2 - red_row, 1}, {red ^ 3, 3, 2}};
}

template <size_t N>
bool all_within(const float (&values)[N], float low, float high) {
  return std::all_of(values, values + N, [=](float v) { return v >= low && v <= high; });
}

}  // namespace

void validate(const turbocam_image& raw, const turbocam_capture& c) {
  require(c.pattern >= TURBOCAM_RGGB && c.pattern <= TURBOCAM_MONO, "unknown pattern");
  require(raw.channels == (c.pattern == TURBOCAM_RGB ? 3 : 1),
          "a raw frame has 3 channels with TURBOCAM_RGB, and else 1");
  require(all_within(c.black, -1e9f, 1e9f) && std::isfinite(c.white), "levels must be finite");
  require(c.white - *std::max_element(c.black, c.black + 4) > 1e-9f, "black must be below white");
  require(all_within(c.gains, 1e-3f, 1e3f), "white-balance gains must be within 0.001 to 1000");
  require(all_within(c.matrix, -1e3f, 1e3f), "the matrix must hold numbers within -1000 to 1000");
  require(c.exposure >= 0 && c.exposure <= 65536, "exposure must be within 0 to 65536");
  require(all_within(c.shot, 0, 1) && all_within(c.read, 0, 1), "noise must be within 0 to 1");
  require(c.orientation >= 1 && c.orientation <= 8, "orientation must be 1 to 8");
  const auto& [left, top, width, height] = c.crop;
  require(width == 0 || (left >= 0 && top >= 0 && width > 0 && height > 0 &&
                         width <= raw.width - left && height <= raw.height - top),
          "the crop must lie inside the frame");
  require(c.auto_exposure >= 0 && c.auto_exposure <= 16, "auto_exposure must be within 0 to 16");
  require(c.sharpness >= 0 && c.sharpness <= 4, "sharpness must be within 0 to 4");
  if (!c.shading) return;
  require(c.shading_columns > 0 && c.shading_rows > 0 && c.shading_columns <= 4096 &&
              c.shading_rows <= 4096,
          "the shading map must have 1 to 4096 rows and columns");
  require(std::all_of(c.shading, c.shading + 4 * c.shading_columns * c.shading_rows,
                      [](float v) { return v >= 1e-3f && v <= 1e3f; }),
          "shading gains must be within 0.001 to 1000");
}

Sensor::Sensor(const turbocam_image& raw, const turbocam_capture& capture, float averaging)
    : pattern(capture.pattern) {
  const std::vector<Plane> planes = planes_of(pattern);
  const int count = static_cast<int>(planes.size());

  const auto& [left, top, width, height] = capture.crop;
  const Rect wanted = width ? Rect{left, top, width, height} : Rect{0, 0, raw.width, raw.height};
  const int red = pattern <= TURBOCAM_BGGR ? pattern : 0;
  crop = {(wanted.x ^ red) & 1, (wanted.y ^ (red / 2)) & 1, wanted.width, wanted.height};
  geometry = {wanted.x - crop.x, wanted.y - crop.y, {raw.width, raw.height}};

  float least_balance = std::numeric_limits<float>::max();
  for (const Plane& p : planes) least_balance = std::min(least_balance, capture.gains[p.gain]);

  const int columns = capture.shading ? capture.shading_columns : 1;
  const int rows = capture.shading ? capture.shading_rows : 1;
  gains = Buffer<float, 3>(std::max(columns, 2), std::max(rows, 2), count);
  shading = Buffer<float, 3>(gains.width(), gains.height(), 1);
  shading.fill(0);
  levels = Buffer<float, 2>(4, count);
  const float range = capture.white - *std::max_element(capture.black, capture.black + count);

  // Lifted shadows show the steps between counts as bands, unless they are smoothed as noise.
  const float rounding =
      capture.local_tone && raw.type != TURBOCAM_F32 ? 1 / (3 * range * range) : 0;

  float least_gain = 1, most_gain = 0, most_shot = 0, most_read = 0;
  for (int i = 0; i < count; ++i) {
    const Plane& p = planes[i];
    const float balance = capture.gains[p.gain] / least_balance;
    const float own_shot = capture.shot[p.colour],
                own_read = std::max(capture.read[p.colour], rounding);
    saturation = std::max(saturation, balance);
    gains.sliced(2, i).for_each_element([&](int x, int y) {
      const int point = std::min(y, rows - 1) * columns + std::min(x, columns - 1);
      const float lens = capture.shading ? capture.shading[4 * point + p.gain] : 1;
      const float gain = gains(x, y, i) = lens * balance;
      shading(x, y, 0) += lens / count;
      least_gain = std::min(least_gain, gain);
      most_gain = std::max(most_gain, gain);
      most_shot = std::max(most_shot, gain * own_shot);
      most_read = std::max(most_read, gain * gain * own_read);
    });
    levels(0, i) = capture.black[p.black];
    levels(1, i) = 1 / range;
    levels(2, i) = averaging * own_shot / 4;
    levels(3, i) = averaging * own_read / 4;
    shot[p.colour] = balance * own_shot;
    read[p.colour] = balance * balance * own_read;
  }
  if (pattern == TURBOCAM_MONO) {
    shot.fill(shot[1]);
    read.fill(read[1]);
  }
  double total = 0;
  shading.for_each_value([&](float gain) { total += gain; });
  mean_shading = static_cast<float>(total / shading.number_of_elements());

  // The offset holds the noise of black, and straightens the curve where photons are few.
  const float reach = reach_of(raw, capture, most_gain);
  curve.unit = std::min(reach, unit_above(0.99f / std::max(capture.exposure, 1.f)));
  curve.offset = 0.003f * curve.unit + 2.5f * std::sqrt(most_read) + most_shot;
  // Light above the first colour's saturation is kept only if something will bring it into view.
  const float headroom = capture.roll_off || capture.local_tone ? kHeadroom : 1;
  const float wanted_light = std::max(headroom, 1 / std::max(capture.exposure, 1e-3f));
  const float clipped_at = wanted_light > 1 ? std::min(wanted_light, most_gain) : least_gain;
  rebuilds = capture.clip_highlights && clipped_at > least_gain;
  nearly_white = capture.white - 0.04f * range;
  curve.white = capture.clip_highlights ? clipped_at : std::numeric_limits<float>::max();
  const float top_light = std::min(reach < 1 ? reach : most_gain, curve.white);
  curve.ceiling = top_light + 2.5f * std::sqrt(most_shot * top_light + most_read);
  curve.scale = kFull / std::sqrt(curve.ceiling + curve.offset);

  if (!capture.mend_defects || pattern == TURBOCAM_RGB) return;
  defect_margins = Buffer<int16_t, 1>(4);
  for (int i = 0; i < 4; ++i) {
    // Under the curve, a sample's variance lies between its values at black and at white.
    const float own_shot = mean_shading * shot[planes[i].colour];
    const float own_read = mean_shading * mean_shading * read[planes[i].colour];
    const float variance =
        std::max(own_read / curve.offset, (own_shot * reach + own_read) / (reach + curve.offset));
    defect_margins(i) = fixed(3 * curve.scale * std::sqrt(variance) / 2, 0, kFull);
  }
}

}  // namespace turbocam
