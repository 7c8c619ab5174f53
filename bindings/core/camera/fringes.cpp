#include "camera/fringes.h"

#include <utility>

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kBlock = 16, kPhases = 64;  // as in kernels/camera/fringes.py
constexpr int kMostShift = 8;             // pixels

// Chosen by trial on simulated lenses, and checked on real frames.
constexpr size_t kFewest = 12;       // patches that show an edge
constexpr float kLeastAlike = 0.5f;  // the share of a colour's gradients that green must explain
// Square samples a cell, in the gradients of green's slope. On a plain ramp, rounding gives 1/6.
constexpr float kLeastCurvature = 4;
// Pixels, of one patch's shift: the scene's own colours mislead it.
constexpr float kLeastError = 0.08f;
constexpr float kOutlier = 2;      // standard errors from the fit, at which a patch counts half
constexpr float kSettled = 0.15f;  // pixels at the corners: a smaller step ends the search
constexpr int kMostRounds = 4;
// The fringe is corrected not at all up to the first of each pair, and fully from the second.
constexpr float kEvidence[] = {4, 6};        // standard errors
constexpr float kVisible[] = {0.2f, 0.35f};  // pixels at the corners

struct Point {
  double radius, shift, weight;  // pixels; 1 / variance
};

// How far out the colour lies in each patch, if it is known to be about `larger`.
std::vector<Point> points_of(const SitePatches& patches, bool blue, float larger) {
  constexpr double kCells = SitePatches::kSize.width * SitePatches::kSize.height;
  constexpr double kIndependent = kCells / 4;  // gradients
  std::vector<Point> points;
  for (SitePatches::Patch patch : patches.all) {
    const float radius = std::sqrt(patch.x * patch.x + patch.y * patch.y) + 1e-3f;
    const float assumed = std::clamp<float>(larger * radius, -kMostShift, kMostShift);
    const auto [gg, ge, ee, rg, re, rr] = SitePatches::sums<6>(patch, [&](halide_buffer_t* out) {
      return kernel::compare_colour(patch.sites, patch.cells.y, blue, patch.x / radius,
                                    patch.y / radius, assumed, out);
    });
    // colour = contrast * (green - shift * slope), by least squares.
    const double determinant = gg * ee - ge * ge;
    if (!(determinant > gg * std::max(1e-3 * ee, kLeastCurvature * kCells) && rr > 0)) continue;
    const double contrast = (rg * ee - re * ge) / determinant,
                 product = (rg * ge - re * gg) / determinant;
    const double unexplained = std::max(rr - contrast * rg + product * re, 0.0);
    if (contrast <= 0 || unexplained > (1 - kLeastAlike) * rr) continue;
    const double variance = unexplained / kIndependent * gg / (determinant * contrast * contrast);
    points.push_back(
        {radius, assumed + product / contrast, 1 / (variance + kLeastError * kLeastError)});
  }
  return points;
}

struct Line {
  double slope = 0, error = 0;
};

// Through 0. Its error is from the points' own scatter, where that is more than they state.
Line fitted(const std::vector<Point>& points) {
  std::vector<double> slopes;
  for (const Point& point : points) slopes.push_back(point.shift / point.radius);
  Line line{quantile(slopes, 0.5)};
  for (int round = 0; round < 4; ++round) {
    double squares = 0, products = 0, scatter = 0;
    for (const Point& point : points) {
      const double off = point.shift - line.slope * point.radius;
      const double weight = point.weight / (1 + point.weight * off * off / (kOutlier * kOutlier));
      squares += weight * point.radius * point.radius;
      products += weight * point.radius * point.shift;
      scatter += weight * point.radius * off * weight * point.radius * off;
    }
    line = {products / squares, std::sqrt(std::max(scatter / squares, 1.0) / squares)};
  }
  return line;
}

// Catmull-Rom's, as Q15.
Buffer<int16_t, 2> make_taps() {
  Buffer<int16_t, 2> taps(4, kPhases);
  for (int phase = 0; phase < kPhases; ++phase) {
    const double t = double(phase) / kPhases, rest = 1 - t;
    const double weights[] = {-t * rest * rest / 2, 1 + t * t * (1.5 * t - 2.5),
                              1 + rest * rest * (1.5 * rest - 2.5), -rest * t * t / 2};
    for (int i = 0; i < 4; ++i)
      taps(i, phase) = static_cast<int16_t>(std::min<long>(std::lround(32768 * weights[i]), kOne));
  }
  return taps;
}

}  // namespace

Fringe find_fringe(const SitePatches& patches, bool blue) {
  const auto [width, height] = patches.frame;
  const double corner = std::sqrt(double(width) * width + double(height) * height) / 2;
  Line line;
  for (int round = 0; round < kMostRounds; ++round) {
    const std::vector<Point> points = points_of(patches, blue, static_cast<float>(line.slope));
    if (points.size() < kFewest) return {0, points.size() >= kFewest / 4};
    const double before = std::exchange(line, fitted(points)).slope;
    if (std::abs(line.slope - before) * corner < kSettled) break;
  }
  const auto evidence = static_cast<float>(std::abs(line.slope) / line.error);
  const auto pixels = static_cast<float>(std::abs(line.slope) * corner);
  if (pixels > kMostShift) return {0, false};
  const float share =
      ramp(evidence, kEvidence[0], kEvidence[1]) * ramp(pixels, kVisible[0], kVisible[1]);
  return {share * static_cast<float>(line.slope),
          pixels > kVisible[0] && evidence > kEvidence[0] / 2 && evidence < kEvidence[1]};
}

Unfringer::Unfringer(const Sensor& sensor, const Rect& cells)
    : fringes_(sensor.faults.fringes),
      centre_x_((sensor.geometry.frame.width - 1) / 2.f - sensor.geometry.origin_x),
      centre_y_((sensor.geometry.frame.height - 1) / 2.f - sensor.geometry.origin_y) {
  // The same for all tiles, so that they agree where they overlap.
  const int side = std::max(sensor.geometry.frame.width, sensor.geometry.frame.height);
  const float most = std::max(std::abs(fringes_[0]), std::abs(fringes_[1])) * side / 2;
  reach_ = std::min(static_cast<int>(most) + 1, kMostShift);
  const int left = cells.x & -kBlock, half_way = (reach_ + 1) / 2;
  blocks_ = {left, cells.y, round_up(cells.x + cells.width - left, kBlock), cells.height};
  const int beside = kBlock + half_way + 2, above = 2 * half_way + 3;
  for_green_ = {left - beside, cells.y - above, blocks_.width + 2 * beside,
                cells.height + 2 * above};
}

void Unfringer::apply(Planes sites, Planes out) const {
  static const Buffer<int16_t, 2> kTaps = make_taps();
  Tile green(for_green_, 4), moved(blocks_, 1);
  check(kernel::green_alone(sites, green));
  for (int site = 0; site < 4; ++site) {
    const bool blue = site == 3, moves = (site == 0 || blue) && fringes_[blue] != 0;
    if (moves) {
      check(kernel::unfringe(plane(sites, site), green, blue, fringes_[blue], centre_x_, centre_y_,
                             reach_, Buffer<int16_t, 2>(kTaps), plane(moved, 0)));
    }
    copy_planes(moves ? Planes(moved) : pick(sites, site), pick(out, site));
  }
}

}  // namespace turbocam
