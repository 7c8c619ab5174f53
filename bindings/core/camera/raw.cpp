#include "camera/raw.h"

#include "camera/faint.h"
#include "kernels.h"
#include "runtime/packed.h"

namespace turbocam {
namespace {

constexpr int kDemosaicReach = 4;  // in 2x2 cells
constexpr int kKeptAround = 8;     // as much again, for Turbo's apron

}  // namespace

Tile RawSource::linearised(halide_buffer_t* counts, turbocam_type type, std::vector<Levels>& levels,
                           const Rect& rect) const {
  static constexpr decltype(&kernel::sensor_bayer_u8) kKernels[2][3] = {
      {kernel::sensor_bayer_u8, kernel::sensor_bayer_u16, kernel::sensor_bayer_f32},
      {kernel::sensor_rgb_u8, kernel::sensor_rgb_u16, kernel::sensor_rgb_f32}};
  const bool rgb = sensor_.pattern == TURBOCAM_RGB;
  const Geometry& g = sensor_.geometry;
  const Curve& curve = sensor_.curve;
  Tile out(rect, rgb ? 3 : 4);
  check(kKernels[rgb][type](counts, buffer_of(levels), sensor_.gains, g.origin_x, g.origin_y,
                            g.frame.width, g.frame.height, curve.ceiling, curve.offset, curve.scale,
                            out));
  return out;
}

void RawSource::patch(Window& counts) const {
  const Geometry& g = sensor_.geometry;
  const Rect rect = rect_of(counts);
  const auto above = [](const Sample& sample, int row) { return sample.y < row; };
  auto next = std::lower_bound(patches_.begin(), patches_.end(), rect.y + g.origin_y, above);
  for (; next != patches_.end() && next->y < rect.y + rect.height + g.origin_y; ++next) {
    const int x = next->x - g.origin_x, y = next->y - g.origin_y;
    if (rect.holds({x, y, 1, 1})) counts.set(x, y, next->channel, next->count);
  }
}

Tile RawSource::samples(const Rect& rect) const {
  const bool rgb = sensor_.pattern == TURBOCAM_RGB;
  const Rect pixels = rgb ? rect : rect.doubled();
  Window counts(raw_, pixels, sensor_.geometry.origin_x, sensor_.geometry.origin_y);
  patch(counts);
  Tile found = linearised(counts, unpacked(raw_.type), sensor_.levels, rect);
  if (!sensor_.rebuilds || largest_sample(counts) < sensor_.nearly_white) return found;

  Pixels<float> zeros(raw_.channels,
                      {pixels.x, pixels.y, pixels.width, 1});  // one row stands for all
  zeros.fill(0);
  const halide_dimension_t shape[] = {
      {pixels.x, pixels.width, raw_.channels}, {pixels.y, pixels.height, 0}, {0, raw_.channels, 1}};
  Tile limits =
           linearised(Buffer<float, 3>(zeros.data(), 3, shape), TURBOCAM_F32, sensor_.limits, rect),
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

void RawSource::keep_sites(Arena& arena) {
  if (sensor_.pattern == TURBOCAM_RGB) return;
  const Size cells = padded(size().halved());
  const Rect all = Rect{0, 0, cells.width, cells.height}.grown(kKeptAround);
  // The four sites of a row lie together, so a tile touches few pages.
  const halide_dimension_t shape[] = {
      {all.x, all.width, 1}, {all.y, all.height, 4 * all.width}, {0, 4, all.width}};
  kept_ = Planes(static_cast<int16_t*>(arena.reserve(sizeof(int16_t) * 4 * all.width * all.height)),
                 3, shape);
}

Tile RawSource::demosaiced(Planes sites, const Rect& rect) const {
  Tile yuv(rect, 3);
  check((sensor_.pattern == TURBOCAM_MONO ? kernel::monochrome : kernel::demosaic)(sites, yuv));
  return yuv;
}

Tile RawSource::read(const Rect& rect) const {
  if (sensor_.pattern == TURBOCAM_RGB) return samples(rect);
  const Rect cells = rect.halved().grown(kDemosaicReach);
  if (!kept_.data() || !rect_of(kept_.raw_buffer()).holds(cells))
    return demosaiced(sites(cells), rect);
  return demosaiced(crop(kept_, cells), rect);
}

void RawSource::read_half(Planes half, const LumaReader& reader) const {
  if (sensor_.pattern == TURBOCAM_RGB) return Source::read_half(half, reader);
  const Rect cells = rect_of(half);
  Rect own = cells;  // with what is kept beyond it, at the picture's edge
  if (kept_.data()) {
    const Rect all = rect_of(kept_.raw_buffer());
    const auto widen = [](int& first, int& length, int most) {
      if (first + length + 2 * kKeptAround == most) length += kKeptAround;
      if (first == 0) first -= kKeptAround, length += kKeptAround;
    };
    widen(own.x, own.width, all.width);
    widen(own.y, own.height, all.height);
  }
  Tile found = sites(own.grown(kDemosaicReach).clipped(cells.grown(kKeptAround)));
  if (kept_.data()) copy_planes(found, crop(kept_, own));
  if (!reader && sensor_.pattern != TURBOCAM_MONO) return check(kernel::demosaic_half(found, half));
  Tile full = demosaiced(found, cells.doubled());
  if (reader) reader(full);
  check(kernel::downsample(full, half));
}

}  // namespace turbocam
