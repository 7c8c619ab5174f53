#include "motion/burst.h"

#include <numeric>

#include "camera/raw.h"
#include "kernels.h"

namespace turbocam {
namespace {

constexpr float kCaution = 1.7f;
constexpr float kMostFrames = 127;
constexpr float kAveraging = 0.8f;
constexpr float kDetailFrom = 1, kDetailSlope = 0.25f;  // in sigmas, and the share by sigma
constexpr int kMostStrips = 4;

// The whole frame as the sensor saw it. White balance stays, for the sake of the demosaic.
turbocam_capture plain(turbocam_capture capture) {
  std::fill_n(capture.crop, 4, 0);
  capture.shading = capture.noise_map = nullptr;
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

 private:
  const Source& whole_;
};

}  // namespace

Burst::Burst(const turbocam_image& reference, const turbocam_capture& capture)
    : like_(reference), sensor_(reference, plain(capture), kAveraging), white_(capture.white) {
  like_.data = nullptr;
  NoiseTable table;
  mixing_ = {table.field(sensor_, 0, 1), table.field(sensor_, kCoarseLevel, 1), kCaution,
             kMostFrames};
  reference_.copy(RawSource(reference, sensor_), false);
  means_[0].copy(Subsampled(reference_), true);
}

float Burst::add(const turbocam_image& raw) {
  require(raw.width == like_.width && raw.height == like_.height && raw.channels == like_.channels,
          "the frames of a burst must have one size");
  const Stored& mean = means_[current_];
  added_.copy(Subsampled(RawSource(raw, sensor_)), false);
  const Size half = mean.size().halved();
  const Flow flow(Lumas(mean.half, half), Lumas(added_.half, half));
  const float used =
      mix({mean, mean.half, &mean}, {added_, false}, flow, mixing_, means_[1 - current_]);
  if (used >= TURBOCAM_LEAST_AGREEMENT) current_ = 1 - current_;
  return used;
}

// The reference's chroma gives its finest detail, where that stands out of the noise.
Tile Burst::with_fine_chroma(const Rect& tile) const {
  const Stored& mean = means_[current_];
  const Rect cells = tile.halved();
  const auto around = [&](const Stored& picture) {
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
  const Stored& mean = means_[current_];
  const Curve& curve = sensor_.curve;
  const Geometry& g = sensor_.geometry;
  Buffer<float, 2> levels(2, static_cast<int>(sensor_.levels.size()));
  for (int i = 0; i < levels.height(); ++i) {
    const float per_light = 1 / (sensor_.levels[i].unit * sensor_.gains(0, 0, i));
    levels(0, i) = per_light / (curve.scale * curve.scale);
    levels(1, i) = sensor_.levels[i].black - per_light * curve.offset;
  }
  for_each_tile(mean.size(), 0, [&](const Rect& tile) {
    const Rect rect = tile.clipped(sensor_.crop);
    if (rect.width == 0 || rect.height == 0) return;
    const auto kernel = like_.channels == 3 ? kernel::to_counts_rgb : kernel::to_counts_mosaic;
    check(kernel(with_fine_chroma(tile), levels, white_,
                 Window(counts, rect, g.origin_x, g.origin_y)));
  });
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
      const Tile half = halve(
          pick(source.read({x, (2 * i + 1) * all / (2 * strips) * kStrip, width, kStrip}), 0));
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
