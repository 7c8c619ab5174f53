#include "camera/greens.h"

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Six of a quadratic surface. The last is for black levels that differ, which is no matter of gain.
constexpr size_t kTerms = 7, kOfBlack = 6;
using Terms = std::array<double, kTerms>;

// Chosen by trial on simulated frames, and checked on real ones. A lead is (a - b) / mean of a and
// b.
constexpr size_t kFewest = 4;          // patches
constexpr float kMostLead = 0.25f;     // more is a pattern of the scene
constexpr float kLeastError = 0.002f;  // of one patch's lead, since it varies with the colour too
constexpr float kOutlier = 2;  // standard errors from the surface, at which a patch counts half
constexpr float kUsualSlope =
    0.02f;  // of the lead, from the centre to an edge; the fit is held to that
constexpr float kUsualLead = 0.05f;  // likewise
// By which black levels differ; likewise. Of white, and at least this share of a count.
constexpr float kUsualBlack = 0.0005f, kBlackOfCount = 0.5f;
constexpr int kRounds = 3;
// The surface is applied not at all up to the first of each pair, and fully from the second.
constexpr float kEvidence[] = {4.5f, 7};        // standard errors
constexpr float kVisible[] = {0.003f, 0.006f};  // its typical lead

// `x` and `y` run from -1 to 1.
Terms terms_at(double x, double y) { return {1, x, y, x * x - 1 / 3.0, x * y, y * y - 1 / 3.0, 0}; }

double height_at(const Terms& surface, const Terms& place) {
  double sum = 0;
  for (size_t i = 0; i < kTerms; ++i) sum += surface[i] * place[i];
  return sum;
}

struct Point {
  Terms place;
  double lead, weight;  // 1 / variance
};

std::vector<Point> points_of(const SitePatches& patches) {
  constexpr int kCells = SitePatches::kSize.width * SitePatches::kSize.height;
  const float usual_black = std::max(kUsualBlack, kBlackOfCount * patches.count);
  std::vector<Point> points;
  for (SitePatches::Patch patch : patches.all) {
    const auto [leads, squares, lights] = SitePatches::sums<3>(patch, [&](halide_buffer_t* out) {
      return kernel::compare_greens(patch.sites, patch.cells.y, out);
    });
    const double lead = leads / kCells, light = lights / kCells - lead / 2 - patches.black;
    if (!(std::abs(lead) < kMostLead * light)) continue;
    // Neighbouring leads share samples, so their mean varies by 8 / 5 of what independent ones'
    // would.
    const double of_mean = 1.6 * std::max(squares / kCells - lead * lead, 0.0) / kCells;
    const double variance =
        (of_mean + double{patches.shared_error} * patches.shared_error) / (light * light);
    points.push_back(
        {terms_at(2.0 * patch.x / patches.frame.width, 2.0 * patch.y / patches.frame.height),
         lead / light, 1 / (variance + kLeastError * kLeastError)});
    points.back().place[kOfBlack] = usual_black / kUsualSlope * patch.gain * patches.white / light;
  }
  return points;
}

double robust_weight(const Point& point, const Terms& surface) {
  const double off = point.lead - height_at(surface, point.place);
  return point.weight / (1 + point.weight * off * off / (kOutlier * kOutlier));
}

Terms refitted(const std::vector<Point>& points, const Terms& surface) {
  Equations<kTerms> rows{};
  for (const Point& point : points) {
    const double weight = robust_weight(point, surface);
    for (size_t i = 0; i < kTerms; ++i) {
      for (size_t j = 0; j < kTerms; ++j) rows[i][j] += weight * point.place[i] * point.place[j];
      rows[i][kTerms] += weight * point.place[i] * point.lead;
    }
  }
  for (size_t i = 1; i < kTerms; ++i) rows[i][i] += 1 / (kUsualSlope * kUsualSlope);
  rows[0][0] += 1 / (kUsualLead * kUsualLead);
  solve<kTerms>(rows);
  Terms fitted;
  for (size_t i = 0; i < kTerms; ++i) fitted[i] = rows[i][kTerms];
  return fitted;
}

}  // namespace

Buffer<float, 2> find_greens(const SitePatches& patches) {
  const std::vector<Point> points = points_of(patches);
  if (points.size() < kFewest) return {};
  std::vector<double> leads;
  for (const Point& point : points) leads.push_back(point.lead);
  Terms surface{quantile(leads, 0.5)};
  for (int round = 0; round < kRounds; ++round) surface = refitted(points, surface);

  // The evidence is what the surface explains and a difference of black levels could not.
  double explained = 0, total = 0, shared = 0, of_black = 1 / (kUsualSlope * kUsualSlope);
  for (const Point& point : points) {
    const double weight = robust_weight(point, surface), black = point.place[kOfBlack];
    const double height = height_at(surface, point.place) - surface[kOfBlack] * black;
    explained += weight * height * height, total += weight;
    shared += weight * height * black, of_black += weight * black * black;
  }
  const double evidence = std::sqrt(std::max(explained - shared * shared / of_black, 0.0));
  const float share =
      ramp(static_cast<float>(evidence), kEvidence[0], kEvidence[1]) *
      ramp(static_cast<float>(std::sqrt(explained / total)), kVisible[0], kVisible[1]);
  if (!(share > 0)) return {};
  Buffer<float, 2> grid(TURBOCAM_GREENS_COLUMNS, TURBOCAM_GREENS_ROWS);
  grid.for_each_element([&](int x, int y) {
    const Terms place =
        terms_at(2.0 * x / (grid.width() - 1) - 1, 2.0 * y / (grid.height() - 1) - 1);
    const float lead =
        share * std::clamp(static_cast<float>(height_at(surface, place)), -kMostLead, kMostLead);
    grid(x, y) = (2 + lead) / (2 - lead);
  });
  return grid;
}

}  // namespace turbocam
