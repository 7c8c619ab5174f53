#include "motion/matcher.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kSmallestSide = 32, kTrialsPerTask = 512;

void place(float centre, float shift, int length, int32_t* places) {
  const float room = static_cast<float>(length - kTileSide - 3);
  const float held = std::clamp(shift, -room, room), whole = std::floor(held);
  const int step = static_cast<int>(whole), last = length - kTileSide - 1;
  places[0] = std::clamp(static_cast<int>(centre) - kTileSide / 2, std::max(1, -step),
                         std::min(last, last - step));
  places[2] = places[0] + step;
  places[4] = std::min(static_cast<int>((held - whole) * 32768), kOne);
}

}  // namespace

LumaPyramid::LumaPyramid(const Planes& half, Size size, int16_t ceiling) {
  Planes level = pick(half, 0);
  if (ceiling < kOne) {
    level = Planes(padded(size).width, padded(size).height, 1);
    for_each_tile(size, 0, [&](const Rect& rect) {
      check(kernel::cap(plane(half, 0), ceiling, plane(crop(level, rect), 0)));
    });
  }
  for (;; size = size.halved()) {
    const Size used{std::max(size.width, 24),
                    std::max(size.height, 24)};  // what is missing is mirrored
    levels_.push_back(plane(crop(level, {0, 0, used.width, used.height}), 0));
    if (std::min(size.width, size.height) < 2 * kSmallestSide) return;
    const Planes coarser(padded(size.halved()).width, padded(size.halved()).height, 1);
    for_each_even_tile(size, [&](const Rect& rect) {
      check(kernel::downsample(Window(level, size, rect), crop(coarser, rect.halved())));
    });
    level = coarser;
  }
}

std::vector<Fit> try_out(Buffer<int16_t, 2> reference, Buffer<int16_t, 2> other,
                         const std::vector<Trial>& trials) {
  const int count = static_cast<int>(trials.size());
  std::vector<Fit> fits(count);
  parallel_for((count + kTrialsPerTask - 1) / kTrialsPerTask, [&](int task) {
    const int first = task * kTrialsPerTask, tiles = std::min(kTrialsPerTask, count - first);
    int32_t places[kTrialsPerTask][6];
    float sums[kTrialsPerTask][10];
    for (int i = 0; i < tiles; ++i) {
      const auto& [centre, shift] = trials[first + i];
      place(centre.x, shift.x, reference.width(), places[i]);
      place(centre.y, shift.y, reference.height(), places[i] + 1);
    }
    check(kernel::match(reference, other, Buffer<int32_t, 2>(places[0], 6, tiles),
                        Buffer<float, 2>(sums[0], 10, tiles)));
    for (int i = 0; i < tiles; ++i) {
      for (float& sum : sums[i]) sum /= kTileSide * kTileSide;
      const auto [xx, xy, yy, xe, ye, ee, x, y, e, own] = sums[i];
      fits[first + i] = {(xx - x * x) / 4,
                         (xy - x * y) / 4,
                         (yy - y * y) / 4,
                         {(xe - x * e) / 2, (ye - y * e) / 2},
                         std::max(ee - e * e, 0.25f),
                         own,
                         own + e};
    }
  });
  return fits;
}

}  // namespace turbocam
