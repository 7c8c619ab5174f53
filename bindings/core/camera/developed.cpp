#include "camera/developed.h"

#include "kernels.h"

namespace turbocam {

DevelopedSink::DevelopedSink(const turbocam_image& out, const turbocam_capture& capture,
                             const Sensor& sensor, const Look& look, Tables& tables)
    : look_(look), out_(out), crop_(sensor.crop), corner_(static_cast<char*>(out.data)) {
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

  const float factor = look.exposure * (linear ? 1 : ToneTable::kEntries - 1);
  const Curve& curve = sensor.curve;
  matrix_ = on_squares(times(look.grading, matrix_of(capture)), curve, factor, look.flare);
  for (int row = 0; row < 3 && !linear; ++row) matrix_(3, row) += 0.5f;  // to round
  if (capture.warp) warp_.emplace(capture.warp, sensor);
  white_ = fixed(std::ceil(curve.scale * std::sqrt(curve.white + curve.offset)), 0);
  hues_ = tables.hues.get(capture, curve, look.grading, factor);
  if (linear) return;
  lut_ = lut_of(capture);
  lut_curves_ = lut_curves_of(capture);
  tone_ = tables.tones.get(capture, lut_.data() ? TURBOCAM_U16 : out.type);
}

Buffer<void, 3> DevelopedSink::upright(const Rect& r) const {
  const int bytes = bytes_of(out_.type);
  const halide_dimension_t shape[] = {{0, out_.channels, 1},
                                      {r.x, r.width, static_cast<int>(step_x_ / bytes)},
                                      {r.y, r.height, static_cast<int>(step_y_ / bytes)}};
  char* first = corner_ + (r.x - crop_.x) * step_x_ + (r.y - crop_.y) * step_y_;
  return Buffer<void, 3>(halide_type(out_.type), first, 3, shape);
}

void DevelopedSink::fill(Size size, int apron, const TileMaker& make) const {
  constexpr int kForWarp = 24;  // an apron that makes tiles large, since they overlap
  for_each_tile(size, warp_ ? kForWarp : apron, [&](const Rect& core) {
    const Rect shown = core.clipped(crop_);
    if (shown.width == 0 || shown.height == 0) return;
    warp_ ? write(warp_->apply(core, make)) : write(crop(make(core), core));
  });
}

void DevelopedSink::write(Planes yuv) const {
  const Rect r = rect_of(yuv).clipped(crop_);
  if (r.width == 0 || r.height == 0) return;
  const bool corrected = hues_.data() || look_.has_gain_table();
  Pixels<float> correction(4, rect_of(yuv));
  if (hues_.data()) {
    check(kernel::hue_table(yuv, white_, hues_, HueTable::kSize, correction));
  } else if (corrected) {
    std::fill(correction.begin(), correction.end(), 0.f);
  }
  if (look_.has_gain_table()) look_.look_up_gains(yuv, white_, correction);

  const auto run = [&](auto kernel, auto&&... rest) {
    check(kernel(yuv, white_, matrix_, corrected, correction, rest...));
  };
  if (out_.channels == 1) return run(kernel::finish_mosaic, upright(r));
  const auto render = [&](auto kernel, auto&&... rest) {
    const LocalGain& g = look_.local;
    run(kernel, g.bases, g.constant, g.by_base, g.by_square, g.least, g.most, rest...);
  };
  if (out_.type == TURBOCAM_F32) {
    return look_.renders ? render(kernel::look_linear, upright(r))
                         : run(kernel::finish_linear, upright(r));
  }
  const auto encode = [&](Buffer<void, 3> out) {
    const bool bytes = out.type().bits == 8;
    if (!look_.renders) return run(bytes ? kernel::finish_u8 : kernel::finish_u16, tone_, out);
    const Shoulder& s = look_.shoulder;
    render(bytes ? kernel::look_u8 : kernel::look_u16, s.knee, s.bend, s.purest, s.paling, tone_,
           out);
  };
  if (!lut_.data()) return encode(upright(r));
  Pixels<uint16_t> deep(3, r);
  encode(deep);
  const int size = static_cast<int>(std::cbrt(lut_.height()) + 0.5);
  check((out_.type == TURBOCAM_U8 ? kernel::lut_u8 : kernel::lut_u16)(deep, lut_curves_, lut_, size,
                                                                      upright(r)));
}

}  // namespace turbocam
