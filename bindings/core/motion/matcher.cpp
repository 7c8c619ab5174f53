#include "motion/matcher.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kSmallestSide = 32;  // pixels of the coarsest level: two tiles
constexpr int kTrialsPerTask = 512;

// A straight line between two pixels moves a wave of w radians a pixel by less than its fraction f:
// by w * w / 6 * f * (1 - f) * (1 - 2 * f). This is that factor for the detail of sharp
// photographs.
constexpr float kLag = 0.25f;

// A row of `places` in kernels/motion/match.py. Each field is (x, y).
struct Place {
  int32_t own[2], other[2];  // the tile's corner in each picture
  int32_t fraction[2];       // of a pixel by which the other's lies further on; Q15

  void set(int axis, float centre, float shift, int length) {
    const float room = static_cast<float>(length - kTileSide - 3);
    const float held = std::clamp(shift, -room, room), whole = std::floor(held);
    const int step = static_cast<int>(whole), last = length - kTileSide - 1;
    own[axis] = std::clamp(static_cast<int>(centre) - kTileSide / 2, std::max(1, -step),
                           std::min(last, last - step));
    other[axis] = own[axis] + step;
    const float part = held - whole;
    const float lag = kLag * part * (1 - part) * (1 - 2 * part);
    fraction[axis] = std::min(static_cast<int>((part + lag) * 32768), kOne);
  }
};

constexpr float kLeastError = 0.25f;  // square samples: about what rounding leaves

}  // namespace

LumaPyramid::LumaPyramid(const Planes& half, Size size, int16_t ceiling) {
  Planes level = pick(half, 0);
  const auto room_for = [&](Size pixels) -> Planes {
    return memory_.emplace_back(Rect{0, 0, padded(pixels).width, padded(pixels).height}, 1);
  };
  if (ceiling < kOne) {
    level = room_for(size);
    for_each_tile(size, 0, [&](const Rect& rect) {
      check(kernel::cap(plane(half, 0), ceiling, plane(crop(level, rect), 0)));
    });
  }
  for (;; size = size.halved()) {
    const Size used{std::max(size.width, 24),
                    std::max(size.height, 24)};  // what is missing is mirrored
    levels_.push_back(plane(crop(level, {0, 0, used.width, used.height}), 0));
    if (std::min(size.width, size.height) < 2 * kSmallestSide) return;
    const Planes coarser = room_for(size.halved());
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
    Place places[kTrialsPerTask];
    float sums[kTrialsPerTask][10];
    for (int i = 0; i < tiles; ++i) {
      const auto& [centre, shift] = trials[first + i];
      places[i].set(0, centre.x, shift.x, reference.width());
      places[i].set(1, centre.y, shift.y, reference.height());
    }
    check(kernel::match(reference, other,
                        Buffer<int32_t, 2>(places[0].own, sizeof(Place) / sizeof(int32_t), tiles),
                        Buffer<float, 2>(sums[0], 10, tiles)));
    for (int i = 0; i < tiles; ++i) {
      for (float& sum : sums[i]) sum /= kTileSide * kTileSide;
      const auto [xx, xy, yy, xe, ye, ee, x, y, e, own] = sums[i];
      // The kernel's gradients span two pixels, hence the quarters and halves.
      fits[first + i] = {(xx - x * x) / 4,
                         (xy - x * y) / 4,
                         (yy - y * y) / 4,
                         {(xe - x * e) / 2, (ye - y * e) / 2},
                         std::max(ee - e * e, kLeastError),
                         own,
                         own + e};
    }
  });
  return fits;
}

}  // namespace turbocam
