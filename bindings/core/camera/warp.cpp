#include "camera/warp.h"

#include "kernels.h"

namespace turbocam {
namespace {

// Places in turbocam_capture's `warp`, after six terms for each of three colours.
constexpr int kCentreX = 18, kCentreY = 19, kNumbers = 20;

constexpr int kProbes = 8;       // on each side of a tile
constexpr int kMargin = 4;       // the filter's reach, and what lies between probes
constexpr int kMostGrowth = 16;  // of a tile's area

}  // namespace

Warp::Warp(const float* numbers, const Sensor& sensor, int level) {
  require(std::all_of(numbers, numbers + kNumbers, [](float v) { return std::abs(v) <= 100; }),
          "the warp must hold numbers within -100 to 100");
  std::copy_n(numbers, kCentreX, terms_.data());
  const Geometry& g = sensor.geometry;
  const float shrink = 1.f / (1 << level), x = numbers[kCentreX] * g.frame.width,
              y = numbers[kCentreY] * g.frame.height;
  const float across = std::max(x, g.frame.width - x), down = std::max(y, g.frame.height - y);
  centre_x_ = (x - g.origin_x) * shrink - 0.5f;
  centre_y_ = (y - g.origin_y) * shrink - 0.5f;
  radius_ = std::sqrt(across * across + down * down) * shrink;
  frame_ = {-g.origin_x >> level, -g.origin_y >> level, (g.frame.width >> level) + 1,
            (g.frame.height >> level) + 1};
}

Rect Warp::source_of(const Rect& rect) const {
  float low[] = {1e9f, 1e9f}, high[] = {-1e9f, -1e9f};
  for (int probe = 0; probe < 3 * (kProbes + 1) * (kProbes + 1); ++probe) {
    const auto term = [&](int i) { return terms_(i, probe % 3); };
    const float kr0 = term(0), kr1 = term(1), kr2 = term(2), kr3 = term(3), kt0 = term(4),
                kt1 = term(5);
    const float dx =
        (rect.x + rect.width * (probe / 3 % (kProbes + 1)) / kProbes - centre_x_) / radius_;
    const float dy =
        (rect.y + rect.height * (probe / 3 / (kProbes + 1)) / kProbes - centre_y_) / radius_;
    const float square = dx * dx + dy * dy,
                factor = kr0 + square * (kr1 + square * (kr2 + square * kr3));
    const float x =
        centre_x_ + radius_ * (dx * factor + kt0 * 2 * dx * dy + kt1 * (square + 2 * dx * dx));
    const float y =
        centre_y_ + radius_ * (dy * factor + kt1 * 2 * dx * dy + kt0 * (square + 2 * dy * dy));
    const float held[] = {std::clamp<float>(x, frame_.x, frame_.x + frame_.width),
                          std::clamp<float>(y, frame_.y, frame_.y + frame_.height)};
    for (int axis = 0; axis < 2; ++axis) {
      low[axis] = std::min(low[axis], held[axis]);
      high[axis] = std::max(high[axis], held[axis]);
    }
  }
  const auto first = [&](int axis) { return (static_cast<int>(low[axis]) - kMargin) & ~15; };
  const auto extent = [&](int axis) {
    return std::max(32, round_up(static_cast<int>(high[axis]) + kMargin - first(axis), 16));
  };
  return {first(0), first(1), extent(0), extent(1)};
}

Tile Warp::apply(const Rect& rect, const TileMaker& make) const {
  const Rect source = source_of(rect);
  require(int64_t{source.width} * source.height <= int64_t{kMostGrowth} * rect.width * rect.height,
          "the warp is far beyond any lens's");
  const Tile given = make(source);
  Tile warped(rect, 3);
  check(kernel::warp(crop(given, source), terms_, centre_x_, centre_y_, radius_, warped));
  return warped;
}

}  // namespace turbocam
