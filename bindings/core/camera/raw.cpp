#include "camera/raw.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kDemosaicReach = 4;  // in 2x2 cells
constexpr int kToneEntries = 65536;

double srgb(double light) {
  return light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
}

template <typename T>
Buffer<T, 1> tabulate(const std::vector<float>& points) {
  constexpr int kSpan = sizeof(T) == 1 ? 4 : 1;  // of the 65536 levels of light, in one entry
  Buffer<T, 1> table(kToneEntries / kSpan);
  size_t next = 2;
  for (int i = 0; i < table.width(); ++i) {
    const double light = (i * kSpan + (kSpan - 1) / 2.0) / (kToneEntries - 1);
    double tone;
    if (points.empty()) {
      tone = srgb(light);
    } else {
      while (next + 2 < points.size() && points[next] < light) next += 2;
      const float* p = &points[next - 2];
      tone = p[1] + (p[3] - p[1]) * std::clamp((light - p[0]) / (p[2] - p[0]), 0.0, 1.0);
    }
    table(i) = static_cast<T>(tone * std::numeric_limits<T>::max() + 0.5);
  }
  return table;
}

}  // namespace

void RawSource::linearise(const Rect& pixels, Planes out) const {
  static constexpr decltype(&kernel::sensor_bayer_u8) kKernels[2][3] = {
      {kernel::sensor_bayer_u8, kernel::sensor_bayer_u16, kernel::sensor_bayer_f32},
      {kernel::sensor_rgb_u8, kernel::sensor_rgb_u16, kernel::sensor_rgb_f32}};
  const Geometry& g = sensor_.geometry;
  const Curve& curve = sensor_.curve;
  check(kKernels[sensor_.pattern == TURBOCAM_RGB][raw_.type](
      Window(raw_, pixels, g.origin_x, g.origin_y), sensor_.levels, sensor_.gains, g.origin_x,
      g.origin_y, g.frame.width, g.frame.height, curve.ceiling, curve.offset, curve.scale, out));
}

Tile RawSource::sites(const Rect& cells) const {
  const bool mend = sensor_.defect_margins.data();
  Tile found(cells.grown(mend), 4);
  linearise(rect_of(found).doubled(), found);
  if (!mend) return found;
  Tile mended(cells, 4);
  check(kernel::defects(found, sensor_.defect_margins, mended));
  return mended;
}

Tile RawSource::read(const Rect& rect) const {
  Tile yuv(rect, 3);
  if (sensor_.pattern == TURBOCAM_RGB) {
    linearise(rect, yuv);
  } else if (sensor_.pattern == TURBOCAM_MONO) {
    check(kernel::monochrome(sites(rect.halved()), yuv));
  } else {
    check(kernel::demosaic(sites(rect.halved().grown(kDemosaicReach)), yuv));
  }
  return yuv;
}

void RawSource::read_half(Planes half, const LumaReader& reader) const {
  if (reader || sensor_.pattern > TURBOCAM_BGGR) return Source::read_half(half, reader);
  check(kernel::demosaic_half(sites(rect_of(half).grown(kDemosaicReach)), half));
}

Buffer<void, 1> ToneTable::get(const turbocam_capture& capture, turbocam_type type) {
  std::vector<float> points;
  if (capture.tone) {
    require(capture.tone_points >= 2 && capture.tone_points <= kToneEntries,
            "a tone curve has 2 to 65536 points");
    points.assign(capture.tone, capture.tone + 2 * capture.tone_points);
  }
  if (table_.data() && table_.type() == halide_type(type) && points == points_) return table_;

  for (size_t i = 0; i < points.size(); ++i) {
    require(points[i] >= 0 && points[i] <= 1, "the tone curve must lie within 0 to 1");
    require(i < 2 || i % 2 || points[i] > points[i - 2], "the tone curve's inputs must ascend");
  }
  if (type == TURBOCAM_U8) {
    table_ = tabulate<uint8_t>(points);
  } else {
    table_ = tabulate<uint16_t>(points);
  }
  points_ = std::move(points);
  return table_;
}

DevelopedSink::DevelopedSink(const turbocam_image& out, const turbocam_capture& capture,
                             const Sensor& sensor, ToneTable& tones)
    : out_(out), crop_(sensor.crop), corner_(static_cast<char*>(out.data)) {
  const bool linear = out.type == TURBOCAM_F32;
  require(out.channels == 3 || (linear && out.channels == 1),
          "the output has 3 channels, or 1 of floats");

  const int turn = capture.orientation;
  const bool transposed = turn >= 5;
  require(out.width == (transposed ? crop_.height : crop_.width) &&
              out.height == (transposed ? crop_.width : crop_.height),
          "the output must have the size of the upright crop");
  int64_t right = out.channels * bytes_of(out.type), down = out.row_stride;
  if (turn == 2 || turn == 3 || turn == 6 || turn == 7) {
    corner_ += (out.width - 1) * right;
    right = -right;
  }
  if (turn == 3 || turn == 4 || turn == 7 || turn == 8) {
    corner_ += (out.height - 1) * down;
    down = -down;
  }
  step_x_ = transposed ? down : right;
  step_y_ = transposed ? right : down;

  const float factor = capture.exposure * (linear ? 1 : kToneEntries - 1);
  const Curve& curve = sensor.curve;
  for (int row = 0; row < 3; ++row) {
    matrix_(3, row) = linear ? 0 : 0.5f;
    for (int i = 0; i < 3; ++i) {
      const float weight = capture.matrix[3 * row + i] * factor;
      matrix_(i, row) = weight / (curve.scale * curve.scale);
      matrix_(3, row) -= weight * curve.offset;
    }
  }
  white_ = fixed(std::ceil(curve.scale * std::sqrt(curve.white + curve.offset)), 0);
  if (!linear) tone_ = tones.get(capture, out.type);
}

void DevelopedSink::write(Planes yuv) const {
  const Rect r = rect_of(yuv).clipped(crop_);
  if (r.width == 0 || r.height == 0) return;
  const int bytes = bytes_of(out_.type);
  const halide_dimension_t shape[] = {{0, out_.channels, 1},
                                      {r.x, r.width, static_cast<int>(step_x_ / bytes)},
                                      {r.y, r.height, static_cast<int>(step_y_ / bytes)}};
  char* first = corner_ + (r.x - crop_.x) * step_x_ + (r.y - crop_.y) * step_y_;
  Buffer<void, 3> pixels(halide_type(out_.type), first, 3, shape);

  if (out_.type == TURBOCAM_F32) {
    const auto finish = out_.channels == 3 ? kernel::finish_linear : kernel::finish_mosaic;
    check(finish(yuv, white_, matrix_, pixels));
  } else {
    const auto finish = out_.type == TURBOCAM_U8 ? kernel::finish_u8 : kernel::finish_u16;
    check(finish(yuv, white_, matrix_, tone_, pixels));
  }
}

}  // namespace turbocam
