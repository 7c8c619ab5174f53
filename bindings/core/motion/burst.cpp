#include "motion/burst.h"

#include <numeric>
#include <utility>

#include "camera/raw.h"
#include "kernels.h"
#include "motion/colour_mean.h"
#include "motion/luma_mean.h"
#include "runtime/numbers.h"
#include "runtime/progress.h"

namespace turbocam {
namespace {

// Chosen by trial on simulated bursts and brackets.
constexpr float kCaution = 1.7f, kCautionInBrackets = 2.5f;  // see kernels/motion/blend.py
constexpr float kUsable = 0.92f;                             // of the light at which a colour clips
// The share of the local contrast by which sharp frames of a still scene differ.
constexpr float kAliasing = 0.22f;
// Half-size pixels around a point of a bracket's noise map. The first covers the point's own block.
// Turbo expects less noise of a merge in full colour, which the second makes up for.
constexpr int kWorstWithin = 2, kWorstInFullColour = 3;

// Counts by which black wanders from row to row, which no mean removes. Chosen on a real bracket.
constexpr float kStreak = 0.3f;

// Limits. A place's noise is never taken to be lower than that of a mean of so many frames.
constexpr float kMostFrames = 127, kMostInBrackets = 65536;
// In stops. Flicker up to the first is only levelled. Beyond it, the frame's clipping matters too.
constexpr float kSlightFlicker = 0.06f, kMostFlicker = 0.8f;
constexpr float kMostMistake = 1.5f;    // stops by which a bracket's stated exposure may be off
constexpr float kClearlyLonger = 1.5f;  // times the longest exposure, to be trusted over it
constexpr int kMostStrips = 4;          // on which sharpness is measured
constexpr double kPasses = 3;           // about, over each frame; for the progress

// The whole frame as the sensor saw it. White balance stays, for the sake of the demosaic.
turbocam_capture plain(turbocam_capture capture) {
  std::fill_n(capture.crop, 4, 0);
  capture.shading = capture.noise_map = capture.tone = capture.hue_map = nullptr;
  capture.lut = capture.lut_curves = capture.warp = capture.gain_table = nullptr;
  capture.greens = capture.fringes = capture.masked_rows = capture.masked_columns = nullptr;
  capture.mend_greens = capture.mend_fringes = 0;  // those of the reference serve for all frames
  capture.exposure = 1;
  capture.brightness = 0;
  capture.clip_highlights = capture.local_tone = capture.roll_off = 0;
  return capture;
}

// The samples from which R, G and B may be clipped.
Rgb limits_of(const Sensor& sensor) {
  Rgb limits;
  for (int c = 0; c < 3; ++c) limits[c] = sensor.sample_of(kUsable * std::max(sensor.full[c], 0.f));
  return limits;
}

bool is_merged_in_full_colour(const turbocam_capture& capture) {
  return capture.full_colour && capture.pattern <= TURBOCAM_BGGR;
}

float least_of(const Rgb& colour) { return std::min({colour[0], colour[1], colour[2]}); }

}  // namespace

turbocam_capture merged_capture(turbocam_capture reference) {
  if (!is_merged_in_full_colour(reference)) return reference;
  reference.demosaiced_from = std::exchange(reference.pattern, TURBOCAM_RGB);
  std::fill_n(reference.black, 4, *std::max_element(reference.black, reference.black + 4));
  return reference;
}

Burst::Burst(const turbocam_image& reference, const turbocam_capture& capture,
             std::optional<float> in_bracket)
    : like_(reference),
      capture_(in_bracket ? for_lifting(reference, plain(capture)) : plain(capture)),
      exposure_(in_bracket.value_or(1)),
      sensor_(reference, capture_, /*averaging=*/1),
      longest_(exposure_),
      full_colour_(is_merged_in_full_colour(capture)) {
  std::copy_n(merged_capture(capture).black, 4, result_black_.begin());
  const float exposure = exposure_;
  require(exposure >= 1 && exposure <= 1024, "the reference's exposure must be within 1 to 1024");
  like_.data = nullptr;
  Progress::expect(kPasses * reference.width * reference.height, 1);
  NoiseTable table;
  mixing_ = {table.field(sensor_, 0, 1), table.field(sensor_, kCoarseLevel, 1), kCaution,
             kMostFrames, kAliasing};
  if (in_bracket && reference.type != TURBOCAM_F32) {
    turbocam_capture streaked = capture_;
    const float streak = kStreak / range_of(capture_) * (1 << kCoarseLevel);
    for (float& read : streaked.read) read += streak * streak;
    Sensor sensor(reference, streaked, /*averaging=*/1);
    sensor.level_with(sensor_, 1);
    mixing_.coarse = NoiseTable().field(sensor, kCoarseLevel, 1);
  }
  clipping_.full = find_saturation(reference, capture_, Greys::kAreUneven);
  // A mosaic keeps its lens shading, which may even out the greens already.
  turbocam_capture faulty = capture;
  if (full_colour_) faulty.shading = nullptr;
  faults_ = find_faults(reference, faulty);
  Sensor own = sensor_of(reference, capture_, exposure);
  reference_.copy(RawSource(reference, own), false);
  if (capture.mend_defects) hot_pixels_.find(reference, capture_, own, reference_.half);
  const RawSource patched(reference, own, hot_pixels_.patches(reference, capture_));
  reference_.copy_again(patched, [&](const Rect& rect) { return patched.is_patched(rect); });

  const Size half = sensor_.size().halved();
  FrameBuffer marks;
  if (exposure > 1) {
    marks.shape(sensor_.size(), 0);
    for_each_even_tile(sensor_.size(), [&](const Rect& rect) {
      mark_unclipped(crop(reference_.full, rect), limits_of(own), marks);
    });
  }
  if (full_colour_) {
    running_ =
        std::make_unique<ColourMean>(reference_, noise_level(sensor_, 1 / sensor_.curve.unit));
  } else {
    running_ = std::make_unique<LumaMean>(reference_, mixing_.fine);
  }
  if (exposure == 1) return;
  for_each_tile(half, 0, [&](const Rect& rect) {
    Window unclipped(marks.left, half, rect.grown(2));
    copy_planes(noise_of(own).left(reference_.half, unclipped.as<int16_t>(), rect),
                crop(running_->mean().left, rect));
  });
}

Sensor Burst::sensor_of(const turbocam_image& raw, const turbocam_capture& capture, float exposure,
                        const Rgb& added) {
  Sensor sensor(raw, capture, /*averaging=*/1, {clipping_.full, find_floor(raw, capture.white)});
  sensor.level_with(sensor_, exposure, added);
  sensor.mend(faults_);
  return sensor;
}

RelativeNoise Burst::noise_of(const Sensor& frame) const {
  const Curve& curve = sensor_.curve;
  const float square = curve.scale * curve.scale;
  const auto luma = [](const Rgb& variances) {  // of R + 2G + B
    const auto [red, green, blue] = variances;
    return red + 4 * green + blue;
  };
  constexpr float kNone = 1e-14f;  // keeps frames without noise apart from 0 / 0
  return {square * curve.offset, luma(frame.shot) / square, luma(frame.read) + kNone,
          luma(sensor_.shot) / square, luma(sensor_.read) + kNone};
}

float Burst::add(const turbocam_image& raw) {
  float exposure = exposure_;
  return merge(raw, capture_, exposure);
}

float Burst::add(const turbocam_image& raw, const turbocam_capture& capture, float& exposure) {
  require(capture.pattern == capture_.pattern, "the frames of a burst must have one pattern");
  require(exposure >= 0.5f && exposure <= 1024,
          "a frame's exposure must be within 0.5 to 1024: the result's levels are the darkest's");
  turbocam_capture own = for_lifting(raw, plain(capture));
  std::copy_n(capture_.gains, 4, own.gains);
  mixing_.unlike = true;
  mixing_.caution = kCautionInBrackets;
  mixing_.most = kMostInBrackets;
  return merge(raw, own, exposure);
}

float Burst::merge(const turbocam_image& raw, const turbocam_capture& capture, float& exposure) {
  require(raw.width == like_.width && raw.height == like_.height && raw.channels == like_.channels,
          "the frames of a burst must have one size");
  Progress::expect(kPasses * raw.width * raw.height, 1);
  const FrameBuffer& mean = running_->mean();
  const Size half = mean.size().halved();
  const std::vector<Sample> patches = hot_pixels_.patches(raw, capture);
  const bool unlike = mixing_.unlike;
  if (unlike) {
    const auto full = find_saturation(raw, capture, Greys::kAreUneven);
    for (int i = 0; i < 4; ++i) clipping_.full[i] = std::min(clipping_.full[i], full[i]);
  }

  Faults streaks = find_faults(raw, capture);
  faults_.rows = std::move(streaks.rows), faults_.columns = std::move(streaks.columns);
  Sensor sensor = sensor_of(raw, capture, exposure);
  const FrameBuffer& added = running_->read(RawSource(raw, sensor, patches), {});
  // Above the first colour's limit in either frame, the two cannot be compared.
  Rgb limits = limits_of(sensor);
  for (int c = 0; c < 3; ++c)
    limits[c] = std::min(limits[c], sensor_.sample_of(kUsable * sensor_.full[c] / exposure_));
  const auto aligned = [&] {
    const int16_t ceiling = unlike ? fixed(least_of(limits), 0) : kOne;
    return Flow(LumaPyramid(mean.half, half, ceiling), LumaPyramid(added.half, half, ceiling));
  };
  Flow flow = aligned();

  const Mismatch off = mismatch_of(mean.half, added.half, half, flow, sensor_, limits, unlike);
  const float most = unlike ? kMostMistake : kMostFlicker;
  const float stops = std::clamp(log_two(off.ratio), -most, most);
  std::optional<RelativeNoise> noise;
  if (unlike || std::abs(stops) > kSlightFlicker) {
    exposure *= power_of_two(stops);
    sensor = sensor_of(raw, capture, exposure, off.added);
    running_->read(RawSource(raw, sensor, patches), limits_of(sensor));
    noise = noise_of(sensor);
    for (int c = 0; c < 3; ++c) limits[c] = std::min(limits[c], limits_of(sensor)[c]);
    flow = aligned();
    if (unlike && exposure > kClearlyLonger * longest_ &&
        correct_black_by_rows(added, flow, limits))
      flow = aligned();
  }

  Levelling level(flow, padded(half).height, kUsable * least_of(limits), /*levelled=*/unlike);
  level.follow_bands(flow, sensor_.sample_of(0));
  const float used = running_->add(flow, level, mixing_, noise ? &*noise : nullptr);
  if (used < TURBOCAM_LEAST_AGREEMENT) return used;
  hot_pixels_.witness(patches, flow, sensor_.geometry);
  if (unlike && exposure > longest_) longest_ = exposure, black_error_ = off.added;
  return used;
}

// A sensor's black may shift by rows. The shortest exposure shows that most, and a longer one tells
// how much. Returns whether it has.
bool Burst::correct_black_by_rows(const FrameBuffer& longer, const Flow& flow, const Rgb& limits) {
  const FrameBuffer& mean = running_->mean();
  Buffer<float, 1> errors =
      black_by_rows(mean.half, longer.half, mean.size().halved(), flow, sensor_, limits);
  if (!errors.data()) return false;
  Rgb gains;
  for (int colour = 0; colour < 3; ++colour) gains[colour] = sensor_.gains(0, 0, plane_of(colour));
  const Progress unheard({});  // in place, so it cannot be left half done
  for_each_even_tile(mean.size(), [&](const Rect& rect) {
    Tile by(rect.halved(), 3);
    check(kernel::black_shift(Planes(mean.half), errors, view_of(gains), by));
    Planes full = crop(mean.full, rect), half = crop(mean.half, rect.halved());
    check(kernel::add_shift(full, by, full));
    check(kernel::add_shift_half(half, by, half));
  });
  return true;
}

// The sensor's plane that has a colour.
int Burst::plane_of(int colour) const {
  return capture_.pattern == TURBOCAM_RGB ? colour : colour + colour / 2;
}

// In full colour these return before the last demosaic, which spreads them.
void Burst::restore_in_mean(const Sample& sample) const {
  const Geometry& g = sensor_.geometry;
  const int x = sample.x - g.origin_x, y = sample.y - g.origin_y, colour = x % 2 + y % 2;
  const int plane = x % 2 + 2 * (y % 2);
  const float light = (sample.count - capture_.black[plane ^ capture_.pattern]) / exposure_ *
                      sensor_.levels.unit[plane] * sensor_.gains(0, 0, plane);
  Planes yuv = running_->mean().full;
  int16_t &luma = yuv(x, y, 0), &u = yuv(x, y, 1), &v = yuv(x, y, 2);
  int rgb[] = {luma - v + u, luma + v, luma - v - u};
  rgb[colour] = fixed(sensor_.sample_of(std::max(light, 0.f)), 0, kFull);
  const auto [red, green, blue] = rgb;
  v = static_cast<int16_t>((2 * green - red - blue + 2) >> 2);
  u = static_cast<int16_t>((red - blue) >> 1);
  luma = static_cast<int16_t>(green - v);
}

void Burst::restore_in_counts(const Sample& sample, const turbocam_image& counts) const {
  const int site = like_.channels == 3 ? sample.channel : sample.y % 2 * 2 + sample.x % 2;
  Window(counts, {sample.x, sample.y, 1, 1}).as<float>()(sample.x, sample.y, sample.channel) =
      result_black_[site] + (sample.count - capture_.black[site]) / exposure_;
}

void Burst::finish(const turbocam_image& counts, const turbocam_image& noise_left) const {
  require(
      counts.type == TURBOCAM_F32 && counts.width == like_.width && counts.height == like_.height &&
          counts.channels == (full_colour_ ? 3 : like_.channels),
      "the merged frame is of floats, in the shape of the others; in full colour, of 3 channels");
  require(noise_left.type == TURBOCAM_F32 && noise_left.channels == 1 &&
              noise_left.width == (like_.width + 7) / 8 &&
              noise_left.height == (like_.height + 7) / 8,
          "the noise map is of floats, with a pixel for each 8x8");
  const FrameBuffer& mean = running_->mean();
  const Curve& curve = sensor_.curve;
  const Geometry& g = sensor_.geometry;
  const float square = curve.scale * curve.scale;
  const bool rgb = counts.channels == 3;
  std::array<float, 4> per_square{}, at_zero{}, bias{},
      bias_by_light{};  // see kernels/motion/counts.py
  for (int i = 0; i < (rgb ? 3 : 4); ++i) {
    const int plane = rgb ? plane_of(i) : i, colour = rgb ? i : (i + 1) / 2;
    const int site = capture_.pattern <= TURBOCAM_BGGR ? plane ^ capture_.pattern : plane;
    const float per_light = 1 / (sensor_.levels.unit[plane] * sensor_.gains(0, 0, plane));
    per_square[i] = per_light / square;
    at_zero[i] = result_black_[site] - per_light * (curve.offset + black_error_[colour]);
    bias[i] = square * sensor_.shot[colour] / 4;
    bias_by_light[i] =
        square * square * (sensor_.read[colour] - sensor_.shot[colour] * curve.offset) / 4;
  }
  const std::vector<Sample> acquitted = hot_pixels_.acquitted();
  for (const Sample& sample : acquitted) {
    if (full_colour_) restore_in_mean(sample);
  }
  for_each_tile(mean.size(), 0, [&](const Rect& tile) {
    const Rect rect = tile.clipped(sensor_.crop);
    if (rect.width == 0 || rect.height == 0) return;
    const auto kernel = rgb ? kernel::to_counts_rgb : kernel::to_counts_mosaic;
    check(kernel(running_->result(tile), view_of(per_square), view_of(at_zero), plane(mean.left, 0),
                 view_of(bias), view_of(bias_by_light), square * curve.offset, capture_.white,
                 Window(counts, rect, g.origin_x, g.origin_y)));
  });
  for (const Sample& sample : acquitted) {
    if (!full_colour_) restore_in_counts(sample, counts);
  }
  const Buffer<float, 3> left =
      mixing_.unlike
          ? mean.worst_noise_left(sensor_.crop, full_colour_ ? kWorstInFullColour : kWorstWithin)
          : mean.noise_left();
  for (int y = 0; y < noise_left.height; ++y) {
    std::copy_n(
        &left(0, y, 0), noise_left.width,
        reinterpret_cast<float*>(static_cast<char*>(noise_left.data) + y * noise_left.row_stride));
  }
}

float sharpness_of(const turbocam_image& raw, const turbocam_capture& capture) {
  constexpr int kStrip = 64, kWidth = 256;  // of the pieces that are read
  Sensor sensor(raw, plain(capture), 0);
  const RawSource source(raw, sensor);
  const int all = (raw.height + kStrip - 1) / kStrip, strips = std::min(all, kMostStrips);
  std::vector<double> energy(strips), brightness(strips);
  parallel_for(strips, [&](int i) {
    for (int x = 0; x < raw.width; x += kWidth) {
      const int width = std::clamp(round_up(raw.width - x, 32), 64, kWidth);
      const Rect piece{x, (2 * i + 1) * all / (2 * strips) * kStrip, width, kStrip};
      const Tile full(piece, 1), half(piece.halved(), 3);
      source.read_into(full, half);
      Buffer<int16_t, 2> luma = plane(half, 0);
      luma.set_min(0, 0);
      std::vector<Trial> trials;
      for (int n = 0; n < width / kTileSide; ++n)
        trials.push_back({Vector{n / 2 + 0.5f, n % 2 + 0.5f} * kTileSide, {}});
      for (const Fit& fit : try_out(luma, luma, trials))
        energy[i] += fit.xx + fit.yy, brightness[i] += fit.kept * fit.kept;
    }
  });
  return static_cast<float>(std::accumulate(energy.begin(), energy.end(), 0.0) /
                            std::accumulate(brightness.begin(), brightness.end(), 1.0));
}

}  // namespace turbocam
