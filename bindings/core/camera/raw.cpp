#include "camera/raw.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kDemosaicReach = 4;  // in 2x2 cells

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

}  // namespace turbocam
