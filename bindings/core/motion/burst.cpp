#include "motion/burst.h"

#include <numeric>

#include "camera/raw.h"
#include "kernels.h"
#include "runtime/numbers.h"
#include "runtime/progress.h"

namespace turbocam {
namespace {

// Chosen by trial on simulated bursts and brackets.
constexpr float kCaution = 1.7f;    // see kernels/motion/blend.py
constexpr float kUsable = 0.92f;    // of the light at which a colour clips
constexpr float kAveraging = 0.8f;  // the share of the noise that merging is taken to remove
// The reference's finest chroma returns from this many sigmas on, by this share for each further
// one.
constexpr float kDetailFrom = 1, kDetailSlope = 0.25f;

// Counts by which black wanders from row to row, which no mean removes. Chosen on a real bracket.
constexpr float kStreak = 0.3f;

// Limits. A place's noise is never taken to be lower than that of a mean of so many frames.
constexpr float kMostFrames = 127, kMostInBrackets = 65536;
// In stops. Flicker up to the first is only levelled. Beyond it, the frame's clipping matters too.
constexpr float kSlightFlicker = 0.06f, kMostFlicker = 0.8f;
constexpr float kMostMistake = 1.5f;  // stops by which a bracket's stated exposure may be off
constexpr int kMostStrips = 4;        // on which sharpness is measured
constexpr double kPasses = 3;         // about, over each frame; for the progress

// The whole frame as the sensor saw it. White balance stays, for the sake of the demosaic.
turbocam_capture plain(turbocam_capture capture) {
  std::fill_n(capture.crop, 4, 0);
  capture.shading = capture.noise_map = capture.tone = capture.hue_map = nullptr;
  capture.lut = capture.lut_curves = capture.warp = capture.gain_table = nullptr;
  capture.exposure = 1;
  capture.brightness = 0;
  capture.clip_highlights = capture.local_tone = capture.roll_off = 0;
  return capture;
}

// Chroma is merged at half size, which halves the time.
class Subsampled : public Source {
 public:
  explicit Subsampled(const Source& whole) : whole_(whole) {}
  Size size() const override { return whole_.size(); }
  bool subsampled() const override { return true; }
  Tile read(const Rect& rect) const override { return whole_.read(rect); }
  void read_half(Planes half, const LumaReader& reader) const override {
    whole_.read_half(half, reader);
  }
  void read_into(Planes full, Planes half) const override { whole_.read_into(full, half); }

 private:
  const Source& whole_;
};

// The samples from which R, G and B may be clipped.
Rgb limits_of(const Sensor& sensor) {
  Rgb limits;
  for (int c = 0; c < 3; ++c) limits[c] = sensor.sample_of(kUsable * std::max(sensor.full[c], 0.f));
  return limits;
}

float least_of(const Rgb& colour) { return std::min({colour[0], colour[1], colour[2]}); }

// Writes where a full-size tile is unclipped into the `left` of a picture.
LumaReader marking_unclipped(const Rgb& limits, const FrameBuffer& picture) {
  return [limits, &picture](const Planes& yuv) {
    const Rect cells = rect_of(yuv.raw_buffer()).halved();
    check(kernel::unclipped(Planes(yuv), fixed(limits[0], 0, 2 * kFull),
                            fixed(limits[1], 0, 2 * kFull), fixed(limits[2], 0, 2 * kFull),
                            plane(crop(picture.left, cells), 0)));
  };
}

}  // namespace

Burst::Burst(const turbocam_image& reference, const turbocam_capture& capture,
             std::optional<float> in_bracket)
    : like_(reference),
      capture_(in_bracket ? for_lifting(reference, plain(capture)) : plain(capture)),
      exposure_(in_bracket.value_or(1)),
      sensor_(reference, capture_, kAveraging),
      longest_(exposure_),
      stated_black_{capture.black[0], capture.black[1], capture.black[2], capture.black[3]} {
  const float exposure = exposure_;
  require(exposure >= 1 && exposure <= 1024, "the reference's exposure must be within 1 to 1024");
  like_.data = nullptr;
  Progress::expect(kPasses * reference.width * reference.height, 1);
  NoiseTable table;
  mixing_ = {table.field(sensor_, 0, 1), table.field(sensor_, kCoarseLevel, 1), kCaution,
             kMostFrames};
  if (in_bracket && reference.type != TURBOCAM_F32) {
    turbocam_capture streaked = capture_;
    const float streak = kStreak / range_of(capture_) * (1 << kCoarseLevel);
    for (float& read : streaked.read) read += streak * streak;
    Sensor sensor(reference, streaked, kAveraging);
    sensor.level_with(sensor_, 1);
    mixing_.coarse = NoiseTable().field(sensor, kCoarseLevel, 1);
  }
  clipping_.full = find_saturation(reference, capture_, Greys::kAreUneven);
  Sensor own = sensor_of(reference, capture_, exposure);
  reference_.copy(RawSource(reference, own), false);
  if (capture.mend_defects) hot_pixels_.find(reference, capture_, own, reference_.half);
  const RawSource patched(reference, own, hot_pixels_.patches(reference, capture_));
  reference_.copy_again(patched, [&](const Rect& rect) { return patched.is_patched(rect); });
  means_[0].copy(Subsampled(reference_), true);
  if (exposure == 1) return;

  const Size half = sensor_.size().halved();
  for_each_even_tile(sensor_.size(), [&](const Rect& rect) {
    marking_unclipped(limits_of(own), reference_)(crop(reference_.full, rect));
  });
  for_each_tile(half, 0, [&](const Rect& rect) {
    Window unclipped(reference_.left, half, rect.grown(2));
    copy_planes(noise_of(own).left(reference_.half, unclipped.as<int16_t>(), rect),
                crop(means_[0].left, rect));
  });
}

Sensor Burst::sensor_of(const turbocam_image& raw, const turbocam_capture& capture, float exposure,
                        const Rgb& added) {
  Sensor sensor(raw, capture, kAveraging, {clipping_.full, find_floor(raw, capture.white)});
  sensor.level_with(sensor_, exposure, added);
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
  mixing_.most = kMostInBrackets;
  return merge(raw, own, exposure);
}

float Burst::merge(const turbocam_image& raw, const turbocam_capture& capture, float& exposure) {
  require(raw.width == like_.width && raw.height == like_.height && raw.channels == like_.channels,
          "the frames of a burst must have one size");
  Progress::expect(kPasses * raw.width * raw.height, 1);
  const FrameBuffer& mean = means_[current_];
  const Size half = mean.size().halved();
  const std::vector<Sample> patches = hot_pixels_.patches(raw, capture);
  const bool unlike = mixing_.unlike;
  if (unlike) {
    const auto full = find_saturation(raw, capture, Greys::kAreUneven);
    for (int i = 0; i < 4; ++i) clipping_.full[i] = std::min(clipping_.full[i], full[i]);
  }

  Sensor sensor = sensor_of(raw, capture, exposure);
  added_.copy(Subsampled(RawSource(raw, sensor, patches)), false);
  // Above the first colour's limit in either frame, the two cannot be compared.
  Rgb limits = limits_of(sensor);
  for (int c = 0; c < 3; ++c)
    limits[c] = std::min(limits[c], sensor_.sample_of(kUsable * sensor_.full[c] / exposure_));
  const auto aligned = [&] {
    const int16_t ceiling = unlike ? fixed(least_of(limits), 0) : kOne;
    return Flow(LumaPyramid(mean.half, half, ceiling), LumaPyramid(added_.half, half, ceiling));
  };
  Flow flow = aligned();

  const Mismatch off = mismatch_of(mean.half, added_.half, half, flow, sensor_, limits, unlike);
  const float most = unlike ? kMostMistake : kMostFlicker;
  const float stops = std::clamp(log_two(off.ratio), -most, most);
  std::optional<RelativeNoise> noise;
  if (unlike || std::abs(stops) > kSlightFlicker) {
    exposure *= power_of_two(stops);
    sensor = sensor_of(raw, capture, exposure, off.added);
    added_.copy(Subsampled(RawSource(raw, sensor, patches)), false,
                marking_unclipped(limits_of(sensor), added_));
    noise = noise_of(sensor);
    for (int c = 0; c < 3; ++c) limits[c] = std::min(limits[c], limits_of(sensor)[c]);
    flow = aligned();
  }

  Levelling level(flow, padded(half).height, kUsable * least_of(limits), /*levelled=*/unlike);
  level.follow_bands(flow, sensor_.sample_of(0));
  const float used = mix({mean, mean.half, &mean, {}}, {added_, false, noise ? &*noise : nullptr},
                         flow, level, mixing_, means_[1 - current_]);
  if (used < TURBOCAM_LEAST_AGREEMENT) return used;
  current_ = 1 - current_;
  hot_pixels_.witness(patches, flow, sensor_.geometry);
  if (unlike && exposure > longest_) longest_ = exposure, black_error_ = off.added;
  return used;
}

// The reference's chroma gives its finest detail, where that stands out of the noise.
Tile Burst::with_fine_chroma(const Rect& tile) const {
  const FrameBuffer& mean = means_[current_];
  const Rect cells = tile.halved();
  const auto around = [&](const FrameBuffer& picture) {
    return Window(pick(picture.half, 1, 2), mean.size().halved(), cells.grown(1));
  };
  Tile yuv(tile, 3);
  copy_planes(mean.full, pick(yuv, 0));
  const Tile precision = mixing_.fine.precision(crop(mean.half, cells), cells);
  check(kernel::restore_chroma(pick(reference_.full, 1, 2), around(reference_), around(mean),
                               pick(precision, 1, 2), 0, fixed(kDetailFrom, 5),
                               fixed(kDetailSlope, 9, 128), pick(yuv, 1, 2)));
  return yuv;
}

void Burst::finish(const turbocam_image& counts, const turbocam_image& noise_left) const {
  require(counts.type == TURBOCAM_F32 && counts.width == like_.width &&
              counts.height == like_.height && counts.channels == like_.channels,
          "the merged frame is of floats, in the shape of the others");
  require(noise_left.type == TURBOCAM_F32 && noise_left.channels == 1 &&
              noise_left.width == (like_.width + 7) / 8 &&
              noise_left.height == (like_.height + 7) / 8,
          "the noise map is of floats, with a pixel for each 8x8");
  const FrameBuffer& mean = means_[current_];
  const Curve& curve = sensor_.curve;
  const Geometry& g = sensor_.geometry;
  std::array<float, 4> per_square{}, at_zero{};  // see kernels/motion/counts.py
  for (int i = 0; i < sensor_.gains.channels(); ++i) {
    const float per_light = 1 / (sensor_.levels.unit[i] * sensor_.gains(0, 0, i));
    per_square[i] = per_light / (curve.scale * curve.scale);
    const int colour = like_.channels == 3 ? i : (i + 1) / 2;
    const int site = capture_.pattern <= TURBOCAM_BGGR ? i ^ capture_.pattern : i;
    at_zero[i] = stated_black_[site] - per_light * (curve.offset + black_error_[colour]);
  }
  for_each_tile(mean.size(), 0, [&](const Rect& tile) {
    const Rect rect = tile.clipped(sensor_.crop);
    if (rect.width == 0 || rect.height == 0) return;
    const auto kernel = like_.channels == 3 ? kernel::to_counts_rgb : kernel::to_counts_mosaic;
    check(kernel(with_fine_chroma(tile), view_of(per_square), view_of(at_zero), capture_.white,
                 Window(counts, rect, g.origin_x, g.origin_y)));
  });
  for (const Sample& sample : hot_pixels_.acquitted()) {
    const int site = like_.channels == 3 ? sample.channel : sample.y % 2 * 2 + sample.x % 2;
    Window(counts, {sample.x, sample.y, 1, 1}).as<float>()(sample.x, sample.y, sample.channel) =
        stated_black_[site] + (sample.count - capture_.black[site]) / exposure_;
  }
  const Buffer<float, 3> left = mean.noise_left();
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
