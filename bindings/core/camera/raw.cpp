#include "camera/raw.h"

#include "camera/faint.h"
#include "camera/fringes.h"
#include "kernels.h"
#include "runtime/packed.h"

namespace turbocam {
namespace {

constexpr int kReach = 2;         // 2x2 cells, of each of the demosaic's two steps
constexpr int kFringeReach = 16;  // pixels

constexpr int kSites = 4, kKnown = 2;  // planes
constexpr int kStrip = 8;              // rows in which highlights are looked for at a time

// Of every `step`th line from `first`, mirrored as the frame is.
void write_streaks(const Streaks& streaks, int first, int step, Buffer<float, 1> out) {
  const int count = static_cast<int>(streaks.counts.size());
  std::fill(out.begin(), out.end(), 0.f);
  for (int i = 0; i < out.width() && count; ++i)
    out.data()[i] = streaks.counts[mirror(first + i * step, count, false)];
}

}  // namespace

Tile RawSource::linearised(halide_buffer_t* counts, turbocam_type type, const Levels& levels,
                           const Rect& rect) const {
  static constexpr decltype(&kernel::sensor_bayer_u8) kKernels[2][3] = {
      {kernel::sensor_bayer_u8, kernel::sensor_bayer_u16, kernel::sensor_bayer_f32},
      {kernel::sensor_rgb_u8, kernel::sensor_rgb_u16, kernel::sensor_rgb_f32}};
  const bool rgb = sensor_.pattern == TURBOCAM_RGB;
  const Geometry& g = sensor_.geometry;
  const Curve& curve = sensor_.curve;
  const bool has_map = sensor_.noise_map.data();
  const Scratch memory = borrow(sizeof(float) * 2 * (rect.height + rect.width));
  Buffer<float, 1> rows(static_cast<float*>(memory.get()), 2 * rect.height);
  Buffer<float, 2> columns(rows.end(), rect.width, 2);
  rows.set_min(2 * rect.y), columns.set_min(rect.x, 0);
  write_streaks(sensor_.faults.rows, 2 * rect.y + g.origin_y, 1, rows);
  for (int odd = 0; odd < 2; ++odd)
    write_streaks(sensor_.faults.columns, 2 * rect.x + odd + g.origin_x, 2, columns.sliced(1, odd));
  Tile out(rect, rgb ? 3 : 4);
  check(kKernels[rgb][type](
      counts, view_of(levels.black), view_of(levels.unit), view_of(levels.quarter_shot),
      view_of(levels.quarter_read), view_of(levels.floor), view_of(levels.below_floor), rows,
      columns, sensor_.gains, has_map ? sensor_.noise_map : sensor_.gains, has_map, g.origin_x,
      g.origin_y, g.frame.width, g.frame.height, curve.ceiling, curve.offset, curve.scale, out));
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

bool RawSource::is_patched(const Rect& rect) const {
  const Geometry& g = sensor_.geometry;
  const Rect reached = rect.grown(
      2 * (2 * kReach + 1) + (sensor_.faults.fringes == std::array<float, 2>{}
                                  ? 0
                                  : kFringeReach));  // by the demosaic, and the defects before it
  return std::any_of(patches_.begin(), patches_.end(), [&](const Sample& sample) {
    return reached.holds({sample.x - g.origin_x, sample.y - g.origin_y, 1, 1});
  });
}

Tile RawSource::samples(const Rect& rect) const {
  const bool rgb = sensor_.pattern == TURBOCAM_RGB;
  const Rect pixels = rgb ? rect : rect.doubled();
  Window counts(raw_, pixels, sensor_.geometry.origin_x, sensor_.geometry.origin_y);
  patch(counts);
  Tile found = linearised(counts, unpacked(raw_.type), sensor_.levels, rect);
  if (!sensor_.rebuilds || largest_sample(counts) < sensor_.nearly_white) return found;

  Pixels<float> zeros(raw_.channels, {pixels.x, pixels.y, pixels.width, 1});  // one row for all
  zeros.fill(0);
  const halide_dimension_t shape[] = {
      {pixels.x, pixels.width, raw_.channels}, {pixels.y, pixels.height, 0}, {0, raw_.channels, 1}};
  const int step = rgb ? 2 * kStrip : kStrip;
  for (int y = rect.y; y < rect.y + rect.height; y += step) {
    const Rect strip = Rect{rect.x, y, rect.width, step}.clipped(rect);
    const Rect seen = rgb ? strip : strip.doubled();
    if (largest_sample(counts.cropped(1, seen.y, seen.height)) < sensor_.nearly_white) continue;
    Tile limits =
        linearised(Buffer<float, 3>(zeros.data(), 3, shape), TURBOCAM_F32, sensor_.limits, strip);
    Tile rebuilt(strip, found.channels());
    check((rgb ? kernel::highlights_rgb : kernel::highlights_bayer)(found, limits, rebuilt));
    copy_planes(rebuilt, crop(found, strip));
  }
  return found;
}

void RawSource::write_sites(Planes out) const {
  if (sensor_.faults.fringes == std::array<float, 2>{}) return write_without_defects(out);
  const Unfringer unfringer(sensor_, rect_of(out));
  const Tile fringed(unfringer.needed(), kSites);
  write_without_defects(fringed);
  unfringer.apply(fringed, out);
}

void RawSource::write_without_defects(Planes out) const {
  const bool mend = sensor_.defect_margins.data();
  Tile found = samples(rect_of(out).grown(mend));
  mend ? check(kernel::defects(found, sensor_.defect_margins, out)) : copy_planes(found, out);
}

Tile RawSource::known_of(Planes sites, const Rect& cells) const {
  Tile known(cells, kKnown);
  if (sensor_.pattern != TURBOCAM_MONO) check(kernel::demosaic_green(sites, known));
  return known;
}

RawSource::Cells RawSource::cells(const Rect& rect) const {
  Tile sites(rect.grown(kReach), kSites);
  write_sites(sites);
  Tile known = known_of(sites, rect);
  return {std::move(sites), std::move(known)};
}

// A tile's cells, and at the picture's edge `around` more.
Rect RawSource::share_of_kept(Rect cells, int around) const {
  const Size all = padded(size().halved());
  const auto widen = [=](int& first, int& length, int end) {
    if (first + length == end) length += around;
    if (first == 0) first -= around, length += around;
  };
  widen(cells.x, cells.width, all.width);
  widen(cells.y, cells.height, all.height);
  return cells;
}

void RawSource::keep_sites(Arena& arena, int apron) {
  if (sensor_.pattern == TURBOCAM_RGB) return;
  kept_around_ = apron / 2 + kReach;
  const Size cells = padded(size().halved());
  const Rect all = Rect{0, 0, cells.width, cells.height}.grown(kept_around_ + kReach);
  const int row = aligned_row(all.width);
  // The planes of a row lie together, so a tile touches few pages.
  constexpr int kPlanes = kSites + kKnown;
  const halide_dimension_t shape[] = {
      {all.x, all.width, 1}, {all.y, all.height, (kPlanes * row) | kLine}, {0, kPlanes, row}};
  auto* memory = static_cast<int16_t*>(
      arena.reserve(sizeof(int16_t) * (shape[1].stride * size_t(all.height) + kLine)));
  const Planes kept(memory + kLine + all.x, 3, shape);  // with column 0 on a cache line
  kept_sites_ = pick(kept, 0, kSites);
  kept_known_ = crop(pick(kept, kSites, kKnown), all.grown(-kReach));
  for_each_even_tile(size(), [&](const Rect& rect) {
    write_sites(crop(kept_sites_, share_of_kept(rect.halved(), kept_around_ + kReach)));
  });
}

void RawSource::demosaic(Planes sites, Planes known, Planes yuv) const {
  check(sensor_.pattern == TURBOCAM_MONO ? kernel::monochrome(sites, yuv)
                                         : kernel::demosaic(sites, known, yuv));
}

Tile RawSource::read(const Rect& rect) const {
  if (sensor_.pattern == TURBOCAM_RGB) return samples(rect);
  Tile yuv(rect, 3);
  const Rect needed = rect.halved().grown(kReach);
  if (kept_known_.data() && rect_of(kept_known_.raw_buffer()).holds(needed)) {
    demosaic(kept_sites_, kept_known_, yuv);
  } else {
    const Cells found = cells(needed);
    demosaic(found.sites, found.known, yuv);
  }
  return yuv;
}

void RawSource::read_half(Planes half, const LumaReader& reader) const {
  if (sensor_.pattern == TURBOCAM_RGB) return Source::read_half(half, reader);
  const bool grey = sensor_.pattern == TURBOCAM_MONO;
  const Rect wanted = rect_of(half);
  const auto finish = [&](Planes sites, Planes known) {
    if (!reader && !grey) return check(kernel::demosaic_half(sites, known, 0, 0, half));
    Tile full(wanted.doubled(), 3);
    demosaic(sites, known, full);
    if (reader) reader(full);
    check(kernel::downsample(full, half));
  };
  if (!kept_sites_.data()) {
    const Cells found = cells(wanted.grown(kReach));
    return finish(found.sites, found.known);
  }
  const Rect own = share_of_kept(wanted, kept_around_);
  const Tile known = known_of(kept_sites_, own.grown(kReach).clipped(wanted.grown(kept_around_)));
  if (!grey) copy_planes(known, crop(kept_known_, own));
  finish(kept_sites_, known);
}

void RawSource::read_half_shifted(Planes half, int right, int down) const {
  if (sensor_.reduction > 1) {
    Tile sites(rect_of(half), kSites);
    write_sites(sites);
    return check(kernel::join_sites(sites, half));
  }
  Cells found = cells(rect_of(half).grown(1));
  check(kernel::demosaic_half(found.sites, found.known, right, down, half));
}

void RawSource::read_cells(Planes out, Planes half) const {
  auto [sites, known] = cells(rect_of(half).grown(1));
  check(kernel::demosaic_half(sites, known, 0, 0, half));
  copy_planes(sites, pick(out, 0, kSites));
  copy_planes(known, pick(out, kSites, kKnown));
}

void RawSource::read_into(Planes full, Planes half) const {
  if (sensor_.pattern > TURBOCAM_BGGR) return Source::read_into(full, half);
  if (full.channels() == 1) {
    Tile sites(rect_of(half).grown(2), kSites), known(rect_of(half).grown(1), kKnown);
    write_sites(sites);
    check(kernel::quick_green(sites, known));
    check(kernel::quick_luma(sites, known, full));
    return check(kernel::demosaic_half(sites, known, 0, 0, half));
  }
  const Cells found = cells(rect_of(half).grown(kReach));
  demosaic(found.sites, found.known, full);
  check(kernel::downsample(full, half));
}

}  // namespace turbocam
