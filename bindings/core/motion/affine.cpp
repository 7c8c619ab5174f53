#include "motion/affine.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kTerms = 6;
constexpr double kDamping = 2e-3;  // of the shift's own terms, as Levenberg has it; chosen by trial

}  // namespace

void Affine::improve(const std::vector<Trial>& trials, const std::vector<Fit>& fits,
                     const std::vector<float>& weights) {
  const Vector middle = (trials.front().centre + trials.back().centre) * 0.5f;
  const double reach = std::max(middle.x, middle.y);
  Equations<kTerms> rows{};
  for (size_t n = 0; n < trials.size(); ++n) {
    if (weights[n] == 0) continue;
    const Fit& fit = fits[n];
    const Vector place = trials[n].centre - middle;
    const double basis[] = {1, place.x / reach, place.y / reach};
    const double gradient[2][2] = {{fit.xx, fit.xy}, {fit.xy, fit.yy}},
                 pull[] = {fit.pull.x, fit.pull.y};
    for (int i = 0; i < kTerms; ++i) {
      const double own = weights[n] * basis[i / 2];
      for (int j = 0; j < kTerms; ++j) rows[i][j] += own * basis[j / 2] * gradient[i % 2][j % 2];
      rows[i][kTerms] -= own * pull[i % 2];
    }
  }
  const double damping = kDamping * (rows[0][0] + rows[1][1]) + 1e-9;
  for (int i = 0; i < kTerms; ++i) rows[i][i] += damping;
  solve<kTerms>(rows);

  const auto step = [&](int term) {
    const auto held = [&](int i) {
      return static_cast<float>(std::clamp(rows[i][kTerms], -1.0, 1.0));
    };
    return Vector{held(2 * term), held(2 * term + 1)} * (term ? static_cast<float>(1 / reach) : 1);
  };
  shift = shift + step(0) - step(1) * middle.x - step(2) * middle.y;
  by_x = by_x + step(1);
  by_y = by_y + step(2);
}

}  // namespace turbocam
