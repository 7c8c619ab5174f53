#include "camera/sensor.h"

#include <limits>
#include <vector>

#include "camera/faint.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// The working curve, chosen by trial on simulated frames.
constexpr float kLeastOffset = 0.003f;  // of white: straightens the curve in the deepest shadows
constexpr float kNoiseRoom = 2.5f;      // sigmas of noise that survive below black and above white

constexpr float kDefectSigmas = 3;  // by which a sample must lie outside its neighbours

// Chosen by eye, on blown skies and lamps.
constexpr float kHeadroom = 2.5f;  // times white: light that is kept for the look to roll off
constexpr float kNearly = 0.04f;   // of the range: so far below saturation, a sample may be clipped

// In sigmas from black. A cut further down shifts nothing, and a pile further up is a dark surface.
constexpr float kDeepestCut = 2, kHighestCut = 0.25f;

// Pixels around a crop that the pyramid's coarsest level reaches, and that level's own grid.
constexpr int kMargin = 64, kGrid = 32;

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

turbocam_pattern filters_of(const turbocam_capture& capture) {
  return capture.pattern == TURBOCAM_RGB ? capture.demosaiced_from : capture.pattern;
}

template <size_t N>
bool all_within(const float (&values)[N], float low, float high) {
  return std::all_of(values, values + N, [=](float v) { return v >= low && v <= high; });
}

void validate_faults(const turbocam_image& raw, const turbocam_capture& c) {
  const auto holds = [](const float* values, int count, float low, float high) {
    return !values ||
           std::all_of(values, values + count, [=](float v) { return v >= low && v <= high; });
  };
  const auto [rows, columns] = c.greens_size;
  require(!c.greens || (std::min(rows, columns) > 0 && std::max(rows, columns) <= 256),
          "greens must have 1 to 256 rows and columns");
  require(!c.greens || holds(c.greens, rows * columns, 0.5f, 2), "greens must be within 0.5 to 2");
  require(holds(c.fringes, 2, -0.05f, 0.05f), "fringes must be within -0.05 to 0.05");
  require((!c.masked_rows || c.masked_size[0] == raw.height) &&
              (!c.masked_columns || c.masked_size[1] == raw.width),
          "masked pixels need two means for each row or column of the frame");
  require(holds(c.masked_rows, 2 * raw.height, -1e9f, 1e9f) &&
              holds(c.masked_columns, 2 * raw.width, -1e9f, 1e9f),
          "masked pixels must be finite");
}

}  // namespace

float range_of(const turbocam_capture& capture) {
  const int count = capture.pattern == TURBOCAM_RGB ? 3 : 4;
  return capture.white - *std::max_element(capture.black, capture.black + count);
}

// Lifted shadows show the steps between counts as bands, unless they are smoothed as noise. A third
// of a square count covers rounding and a converter's uneven steps.
float rounding_noise(const turbocam_image& raw, const turbocam_capture& capture) {
  const float range = range_of(capture);
  return capture.local_tone && raw.type != TURBOCAM_F32 ? 1 / (3 * range * range) : 0;
}

Rect crop_of(const turbocam_image& raw, const turbocam_capture& capture) {
  const auto& [left, top, width, height] = capture.crop;
  return width ? Rect{left, top, width, height} : Rect{0, 0, raw.width, raw.height};
}

void validate(const turbocam_image& raw, const turbocam_capture& c) {
  require(c.pattern >= TURBOCAM_RGGB && c.pattern <= TURBOCAM_MONO, "unknown pattern");
  require(c.demosaiced_from >= TURBOCAM_RGGB && c.demosaiced_from <= TURBOCAM_RGB,
          "demosaiced_from is a Bayer pattern, or TURBOCAM_RGB");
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
  require(std::all_of(c.subject, c.subject + 4, [](int32_t n) { return n >= 0 && n <= 1 << 20; }),
          "the subject's numbers must be within 0 to 1048576");
  require(c.auto_exposure >= 0 && c.auto_exposure <= 16, "auto_exposure must be within 0 to 16");
  require(c.sharpness >= 0 && c.sharpness <= 4, "sharpness must be within 0 to 4");
  require(std::abs(c.brightness) <= 8, "brightness must be within -8 to 8");
  require(c.contrast >= 0 && c.contrast <= 4, "contrast must be within 0 to 4");
  require(c.saturation >= 0 && c.saturation <= 4, "saturation must be within 0 to 4");
  require(c.scale > 0 && c.scale <= 1, "scale must be above 0 and at most 1");
  require(c.space >= TURBOCAM_SRGB && c.space <= TURBOCAM_PROPHOTO, "unknown colour space");
  validate_faults(raw, c);
  const auto [rows, columns] = c.noise_map_size;
  require(!c.noise_map || (rows > 0 && columns > 0 && int64_t{rows} * columns <= 1 << 26),
          "the noise map has no usable size");
  if (!c.shading) return;
  require(c.shading_columns > 0 && c.shading_rows > 0 && c.shading_columns <= 4096 &&
              c.shading_rows <= 4096,
          "the shading map must have 1 to 4096 rows and columns");
  require(std::all_of(c.shading, c.shading + 4 * c.shading_columns * c.shading_rows,
                      [](float v) { return v >= 1e-3f && v <= 1e3f; }),
          "shading gains must be within 0.001 to 1000");
}

Sensor::Sensor(const turbocam_image& raw, const turbocam_capture& capture, float averaging,
               const Clipping& clipping, bool whole_range)
    : pattern(capture.pattern), from_mosaic(filters_of(capture) <= TURBOCAM_BGGR) {
  const std::vector<Plane> planes = planes_of(pattern);
  const int count = static_cast<int>(planes.size());

  const Rect wanted = crop_of(raw, capture);
  const int red = from_mosaic ? filters_of(capture) : 0;
  const auto origin = [](int first, int red_site) {
    return std::max(first - kMargin, 0) / kGrid * kGrid - red_site;
  };
  geometry = {origin(wanted.x, red % 2), origin(wanted.y, red / 2), {raw.width, raw.height}};
  crop = {wanted.x - geometry.origin_x, wanted.y - geometry.origin_y, wanted.width, wanted.height};
  subject = {capture.subject[0] - geometry.origin_x, capture.subject[1] - geometry.origin_y,
             capture.subject[2], capture.subject[3]};
  area = {std::min(wanted.x + wanted.width + kMargin, raw.width) - geometry.origin_x,
          std::min(wanted.y + wanted.height + kMargin, raw.height) - geometry.origin_y};

  float least_balance = std::numeric_limits<float>::max();
  for (const Plane& p : planes) least_balance = std::min(least_balance, capture.gains[p.gain]);

  const int columns = capture.shading ? capture.shading_columns : 1;
  const int rows = capture.shading ? capture.shading_rows : 1;
  gains = Buffer<float, 3>(std::max(columns, 2), std::max(rows, 2), count);
  shading = Buffer<float, 3>(gains.width(), gains.height(), 1);
  shading.fill(0);
  const float range = range_of(capture);
  nearly_white = capture.white;

  const float rounding = rounding_noise(raw, capture);

  float least_gain = 1, most_gain = 0, most_shot = 0, most_read = 0;
  for (int i = 0; i < count; ++i) {
    const Plane& p = planes[i];
    const float balance = capture.gains[p.gain] / least_balance;
    const float own_shot = capture.shot[p.colour],
                own_read = std::max(capture.read[p.colour], rounding);
    first_saturation = std::min(first_saturation, balance * clipping.full[p.black]);
    saturation = std::max(saturation, balance * clipping.full[p.black]);
    gains.sliced(2, i).for_each_element([&](int x, int y) {
      const int point = std::min(y, rows - 1) * columns + std::min(x, columns - 1);
      const auto lens_of = [&](int site) {
        return capture.shading ? capture.shading[4 * point + site] : 1;
      };
      const bool both_greens = from_mosaic && pattern == TURBOCAM_RGB && p.colour == 1;
      const float lens = both_greens ? (lens_of(1) + lens_of(2)) / 2 : lens_of(p.gain);
      const float gain = gains(x, y, i) = lens * balance;
      shading(x, y, 0) += lens / count;
      least_gain = std::min(least_gain, gain);
      most_gain = std::max(most_gain, gain);
      most_shot = std::max(most_shot, gain * own_shot);
      most_read = std::max(most_read, gain * gain * own_read);
    });
    const float black = capture.black[p.black];
    constexpr float kNoFloor = std::numeric_limits<float>::lowest();
    const auto set = [&](Levels& of, float zero) {
      of.black[i] = zero;
      of.unit[i] = 1 / range;
      of.quarter_shot[i] = averaging * own_shot / 4;
      of.quarter_read[i] = averaging * own_read / 4;
      of.floor[i] = kNoFloor;
    };
    const float nearly = capture.white - (1 - clipping.full[p.black] + kNearly) * range;
    nearly_white = std::min(nearly_white, nearly);
    set(levels, black);
    set(limits, black - nearly);
    // Samples that were cut off get the mean that they had where there is no light. Where there is
    // some, that is wrong by at most a twentieth of the noise.
    if (const float sigma = range * std::sqrt(capture.read[p.colour]);
        clipping.floor && sigma > 0) {
      const float depth = (*clipping.floor - black) / sigma;
      if (depth > -kDeepestCut && depth < kHighestCut)
        levels.floor[i] = *clipping.floor,
        levels.below_floor[i] = black + sigma * mean_below(depth);
    }
    full[p.colour] = balance * clipping.full[p.black];
    shot[p.colour] = balance * own_shot;
    read[p.colour] = balance * balance * own_read;
  }
  if (pattern == TURBOCAM_MONO) {
    shot.fill(shot[1]);
    read.fill(read[1]);
    full.fill(full[1]);
  }
  double total = 0;
  shading.for_each_value([&](float gain) { total += gain; });
  mean_shading = static_cast<float>(total / shading.number_of_elements());

  // The offset holds the noise of black, and straightens the curve where photons are few.
  const float exposure = capture.exposure * power_of_two(capture.brightness);
  const float reach = reach_ = whole_range ? 1 : reach_of(raw, capture, most_gain);
  curve.unit = std::min(reach, unit_above(0.99f / std::max(exposure, 1.f)));
  curve.offset = kLeastOffset * curve.unit + kNoiseRoom * std::sqrt(most_read) + most_shot;
  // Light above the first colour's saturation is kept only if something will bring it into view.
  const float headroom = capture.roll_off || capture.local_tone ? kHeadroom : 1;
  const float wanted_light = std::max(headroom, 1 / std::max(exposure, 1e-3f));
  const float clipped_at = wanted_light > 1 ? std::min(wanted_light, most_gain) : least_gain;
  rebuilds = capture.clip_highlights && (clipped_at > least_gain || clipping.early());
  curve.white = capture.clip_highlights ? clipped_at : std::numeric_limits<float>::max();
  const float top_light = std::min(reach < 1 ? reach : most_gain, curve.white);
  curve.ceiling = top_light + kNoiseRoom * std::sqrt(most_shot * top_light + most_read);
  curve.scale = kFull / std::sqrt(curve.ceiling + curve.offset);

  if (const auto [down, across] = capture.noise_map_size;
      capture.noise_map && std::min(down, across) > 1) {
    const halide_dimension_t shape[] = {{0, across, 1}, {0, down, across}, {0, count, 0}};
    noise_map = Buffer<float, 3>(const_cast<float*>(capture.noise_map), 3, shape);
  }
  if (capture.mend_defects && pattern != TURBOCAM_RGB) set_defect_margins();
}

void Sensor::mend(Faults found) {
  faults = std::move(found);
  if (!faults.greens.data()) return;
  // A whole number of times finer, so that the lens shading stays as it is.
  const auto refined = [](int points, int wanted) {
    return (points - 1) * ((wanted + points - 3) / (points - 1)) + 1;
  };
  Buffer<float, 3> finer(refined(gains.width(), std::max(faults.greens.width(), 2)),
                         refined(gains.height(), std::max(faults.greens.height(), 2)), 4);
  finer.for_each_element([&](int x, int y, int site) {
    const float across = x / (finer.width() - 1.f), down = y / (finer.height() - 1.f);
    const float ratio = between_points(faults.greens, across, down);
    const float evening = site == 1 ? (1 + 1 / ratio) / 2 : site == 2 ? (1 + ratio) / 2 : 1;
    finer(x, y, site) = between_points(gains.sliced(2, site), across, down) * evening;
  });
  gains = finer;
}

Sensor Sensor::of_light(float averaging) const {
  Sensor plain = *this;
  plain.pattern = TURBOCAM_RGB;
  plain.geometry = {-crop.x, -crop.y, {crop.width, crop.height}};
  plain.gains = Buffer<float, 3>(2, 2, 3);
  plain.gains.fill(1);
  plain.rebuilds = false;
  plain.noise_map = {};
  plain.faults = {};
  plain.levels = {};
  plain.levels.unit.fill(1);
  plain.levels.floor.fill(std::numeric_limits<float>::lowest());
  for (int colour = 0; colour < 3; ++colour) {
    plain.levels.quarter_shot[colour] = averaging * mean_shading * shot[colour] / 4;
    plain.levels.quarter_read[colour] = averaging * mean_shading * mean_shading * read[colour] / 4;
  }
  return plain;
}

void Sensor::level_with(const Sensor& common, float exposure, const Rgb& added) {
  curve = common.curve;
  const std::vector<Plane> planes = planes_of(pattern);
  for (size_t i = 0; i < planes.size(); ++i) {
    levels.unit[i] /= exposure;
    levels.black[i] -=
        added[planes[i].colour] / (levels.unit[i] * gains(0, 0, static_cast<int>(i)));
    levels.quarter_shot[i] /= exposure;
    levels.quarter_read[i] /= exposure * exposure;
  }
  for (int colour = 0; colour < 3; ++colour) {
    shot[colour] /= exposure;
    read[colour] /= exposure * exposure;
    full[colour] = full[colour] / exposure + added[colour];
  }
  reach_ /= exposure;
  if (defect_margins.data()) set_defect_margins();
}

void Sensor::set_defect_margins() {
  const std::vector<Plane> planes = planes_of(pattern);
  defect_margins = Buffer<int16_t, 1>(4);
  for (int i = 0; i < 4; ++i) {
    // Under the curve, a sample's variance lies between its values at black and at white.
    const float own_shot = mean_shading * shot[planes[i].colour];
    const float own_read = mean_shading * mean_shading * read[planes[i].colour];
    const float variance =
        std::max(own_read / curve.offset, (own_shot * reach_ + own_read) / (reach_ + curve.offset));
    defect_margins(i) = fixed(kDefectSigmas * curve.scale * std::sqrt(variance) / 2, 0, kFull);
  }
}

}  // namespace turbocam
