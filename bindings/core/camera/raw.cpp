#include "camera/raw.h"

#include "camera/faint.h"
#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kDemosaicReach = 4;  // in 2x2 cells

}  // namespace

Tile RawSource::linearised(halide_buffer_t* counts, turbocam_type type, const Rect& rect) const {
  static constexpr decltype(&kernel::sensor_bayer_u8) kKernels[2][3] = {
      {kernel::sensor_bayer_u8, kernel::sensor_bayer_u16, kernel::sensor_bayer_f32},
      {kernel::sensor_rgb_u8, kernel::sensor_rgb_u16, kernel::sensor_rgb_f32}};
  const bool rgb = sensor_.pattern == TURBOCAM_RGB;
  const Geometry& g = sensor_.geometry;
  const Curve& curve = sensor_.curve;
  Tile out(rect, rgb ? 3 : 4);
  check(kKernels[rgb][type](counts, sensor_.levels, sensor_.gains, g.origin_x, g.origin_y,
                            g.frame.width, g.frame.height, curve.ceiling, curve.offset, curve.scale,
                            out));
  return out;
}

Tile RawSource::samples(const Rect& rect) const {
  const bool rgb = sensor_.pattern == TURBOCAM_RGB;
  const Rect pixels = rgb ? rect : rect.doubled();
  Window counts(raw_, pixels, sensor_.geometry.origin_x, sensor_.geometry.origin_y);
  Tile found = linearised(counts, raw_.type, rect);
  if (!sensor_.rebuilds || largest_sample(counts) < sensor_.nearly_white) return found;

  Pixels<float> white(raw_.channels,
                      {pixels.x, pixels.y, pixels.width, 1});  // one row stands for all
  white.fill(sensor_.nearly_white);
  const halide_dimension_t shape[] = {
      {pixels.x, pixels.width, raw_.channels}, {pixels.y, pixels.height, 0}, {0, raw_.channels, 1}};
  Tile limits = linearised(Buffer<float, 3>(white.data(), 3, shape), TURBOCAM_F32, rect),
       rebuilt(rect, found.channels());
  check((rgb ? kernel::highlights_rgb : kernel::highlights_bayer)(found, limits, rebuilt));
  return rebuilt;
}

Tile RawSource::sites(const Rect& cells) const {
  const bool mend = sensor_.defect_margins.data();
  Tile found = samples(cells.grown(mend));
  if (!mend) return found;
  Tile mended(cells, 4);
  check(kernel::defects(found, sensor_.defect_margins, mended));
  return mended;
}

Tile RawSource::read(const Rect& rect) const {
  if (sensor_.pattern == TURBOCAM_RGB) return samples(rect);
  Tile yuv(rect, 3);
  if (sensor_.pattern == TURBOCAM_MONO) {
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

}  // namespace turbocam
