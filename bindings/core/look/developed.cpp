#include "look/developed.h"

#include <cstring>

#include "kernels.h"

namespace turbocam {

DevelopedSink::DevelopedSink(const turbocam_image& out, const Rect& crop,
                             const turbocam_capture& capture, const Sensor& sensor,
                             const Look& look, Tables& tables, turbocam_gain_map* gain_map)
    : capture_(capture),
      sensor_(sensor),
      look_(look),
      out_(out),
      crop_(crop),
      picture_(out, crop, capture.orientation) {
  const bool linear = out.type == TURBOCAM_F32,
             alpha = out.type == TURBOCAM_U8 && out.channels == 4;
  require(out.channels == 3 || alpha || (linear && out.channels == 1 && capture.scale == 1),
          "the output has 3 channels; or 4 of bytes; or at full size, 1 of floats");
  require(capture.lut || !capture.lut_curves, "curves need a look-up table to follow them");
  if (alpha) {
    parallel_for(out.height, [&](int y) {
      std::memset(static_cast<char*>(out.data) + y * out.row_stride, 255, size_t{4} * out.width);
    });
  }
  if (gain_map) {
    require(gain_map->image.type == TURBOCAM_U8 && gain_map->image.channels == 1,
            "a gain map has one channel of bytes");
    require(capture.roll_off && !linear,
            "a gain map needs a finished picture under the default look");
    require(gain_map->headroom >= 0.5f && gain_map->headroom <= 6,
            "headroom must be 0.5 to 6 stops");
    gain_map_.emplace(gain_map->image, crop, capture.orientation);
    headroom_ = look.headroom(gain_map->headroom);
    gain_map->ratio_max = headroom_.peak;
  }

  const float factor = look.exposure * (linear ? 1 : ToneTable::kEntries - 1);
  const Curve& curve = sensor.curve;
  matrix_ = on_squares(times(look.grading, matrix_of(capture)), curve, factor, look.flare);
  for (int row = 0; row < 3 && !linear; ++row) matrix_(3, row) += 0.5f;  // to round
  if (capture.warp && capture.scale == 1) warp_.emplace(capture.warp, sensor);
  hues_ = tables.hues.get(capture, curve, look.grading, factor);
  if (linear) return;
  if (capture.lut) lut_.emplace(capture);
  tone_ = tables.tones.get(capture, lut_ ? TURBOCAM_U16 : out.type);
}

void DevelopedSink::fill(Size size, int apron, const TileMaker& make) const {
  for_each_tile(size, warp_ ? Warp::kApron : apron, [&](const Rect& core) {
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
  const int16_t white = sensor_.white_sample();
  if (hues_.data()) {
    check(kernel::hue_table(yuv, white, hues_, HueTable::kSize, correction));
  } else if (corrected) {
    std::fill(correction.begin(), correction.end(), 0.f);
  }
  if (look_.has_gain_table()) look_.look_up_gains(yuv, white, correction);

  const auto run = [&](auto kernel, auto&&... rest) {
    check(kernel(yuv, white, matrix_, corrected, correction, rest...));
  };
  if (out_.channels == 1) return run(kernel::finish_mosaic, picture_.part(r));
  const auto render = [&](auto kernel, auto&&... rest) {
    const LocalGain& g = look_.local;
    run(kernel, g.bases, g.pitch, g.hold, g.constant, g.by_square, g.least, rest...);
  };
  if (out_.type == TURBOCAM_F32) {
    return look_.renders ? render(kernel::look_linear, picture_.part(r))
                         : run(kernel::finish_linear, picture_.part(r));
  }
  const auto encode = [&](Buffer<void, 3> out) {
    const bool bytes = out.type().bits == 8;
    if (!look_.renders) return run(bytes ? kernel::finish_u8 : kernel::finish_u16, tone_, out);
    const Shoulder& s = look_.shoulder;
    render(bytes ? kernel::look_u8 : kernel::look_u16, s.knee, s.bend, s.purest, s.paling, tone_,
           out);
  };
  if (gain_map_)
    look_.write_gain_map(yuv, corrected, correction, headroom_, gain_map_->part(r).sliced(0, 0));
  if (!capture_.lut) return encode(picture_.part(r));
  Pixels<uint16_t> deep(3, r);
  encode(deep);
  lut_->apply(deep, picture_.part(r));
}

}  // namespace turbocam
