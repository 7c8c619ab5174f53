#include "camera/site_patches.h"

#include "camera/faint.h"
#include "camera/raw.h"

namespace turbocam {
namespace {

constexpr Size kMostPatches{12, 14};  // across and down: about a twentieth of a frame of 12 MP
constexpr float kClipped = 0.9f;      // of the range; some sensors stop short of their white level
constexpr int kRowsPerTask = 64;      // of cells, where a whole frame is read

}  // namespace

SitePatches::SitePatches(const turbocam_image& raw, const turbocam_capture& given,
                         const Faults& streaks, int density)
    : frame{raw.width, raw.height} {
  turbocam_capture capture = given;
  std::fill_n(capture.crop, 4, 0);
  capture.clip_highlights = capture.mend_defects = 0;
  capture.exposure = 1, capture.brightness = 0;
  Sensor sensor(raw, capture, /*averaging=*/0);
  sensor.mend(streaks);
  const RawSource source(raw, sensor);
  white = sensor.curve.scale * sensor.curve.scale;
  black = sensor.curve.offset * white;

  // All patches in a row share it, so it counts in full for each, though a patch has several rows.
  count = raw.type == TURBOCAM_F32 ? 0 : 1 / range_of(capture);
  shared_error = streaks.rows.sigma / range_of(capture) * sensor.mean_shading * white / 2;

  const Size room{raw.width / 2 - 2 * kApron - 1, raw.height / 2 - 2 * kApron - 1};
  const int across = std::min(room.width / kSize.width, density * kMostPatches.width);
  const int down = std::min(room.height / kSize.height, density * kMostPatches.height);
  if (across <= 0 || down <= 0) return;
  const auto start = [](int i, int count, int length, int side) {
    return 1 + kApron + (2 * i + 1) * length / (2 * count) - side / 2;
  };

  // On a small frame their aprons overlap, and it is less work to read all of it once.
  const Size held{kSize.width + 2 * kApron, kSize.height + 2 * kApron};
  const Rect inner{1, 1, room.width + 2 * kApron, room.height + 2 * kApron};
  const int samples = 4 * held.width * held.height;
  const int64_t all_samples = 4 * int64_t{inner.width} * inner.height;
  const bool as_one = all_samples < samples * across * down;
  memory_ = borrow(sizeof(int16_t) * (as_one ? all_samples : samples * across * down));
  const auto planes_at = [&](int first, const Rect& cells) {
    Planes sites(static_cast<int16_t*>(memory_.get()) + first, cells.width, cells.height, 4);
    sites.set_min(cells.x, cells.y);
    return sites;
  };
  if (as_one) {
    const int bands = 1 + inner.height / kRowsPerTask;
    parallel_for(bands, [&](int band) {
      const int top = inner.height * band / bands, bottom = inner.height * (band + 1) / bands;
      source.write_sites(
          crop(planes_at(0, inner), {inner.x, inner.y + top, inner.width, bottom - top}));
    });
  }

  const Geometry& g = sensor.geometry;
  const float clipped = capture.white - (1 - kClipped) * range_of(capture);
  all.resize(across * down);
  parallel_for(down, [&](int row) {
    for (int column = 0; column < across; ++column) {
      const Rect cells{start(column, across, room.width, kSize.width),
                       start(row, down, room.height, kSize.height), kSize.width, kSize.height};
      if (largest_sample(Window(raw, cells.grown(1).doubled(), g.origin_x, g.origin_y)) > clipped)
        continue;
      const int index = row * across + column;
      const Planes sites = as_one ? crop(planes_at(0, inner), cells.grown(kApron))
                                  : planes_at(index * samples, cells.grown(kApron));
      if (!as_one) source.write_sites(sites);
      all[index] = {cells, sites, 2 * cells.x + kSize.width + g.origin_x - raw.width / 2.f,
                    2 * cells.y + kSize.height + g.origin_y - raw.height / 2.f,
                    between_points(sensor.shading.sliced(2, 0), (column + 0.5f) / across,
                                   (row + 0.5f) / down)};
    }
  });
  all.erase(std::remove_if(all.begin(), all.end(),
                           [](const Patch& patch) { return !patch.sites.data(); }),
            all.end());
}

}  // namespace turbocam
