#include "kernels.h"
#include "turbo/boost.h"
#include "turbo/turbo.h"

namespace turbocam {
namespace {

constexpr int kApron = 16;
constexpr float kDelta = 0.1f;  // of the census, in sigmas

}  // namespace

Tile noise_guide(Planes noisy) {
  Tile half = halve(noisy);
  Tile even(rect_of(half), 2);
  even.fill(kOne / 2);  // with equal weights the domain transform is a plain blur
  domain_transform(half, even, 1, half);
  return half;
}

void turbo_paper(const Source& source, const NoiseField& noise, const turbocam_denoiser& settings,
                 const Sink& sink) {
  const auto& paper = settings.paper;
  require(paper.sigma_s > 0 && paper.sigma_s <= 8, "sigma_s must be above 0 and at most 8");
  require(paper.sigma_r > 0 && paper.sigma_r <= 1e6f, "sigma_r must be above 0");
  require(paper.noise_weight >= 0 && paper.noise_weight <= 100, "noise_weight must be 0 to 100");
  require(paper.iterations >= 1 && paper.iterations <= 8, "iterations must be 1 to 8");

  Buffer<int16_t, 1> curve =
      weight_curve(paper.sigma_s, paper.sigma_r * kFull / 255, paper.iterations);
  const Booster booster = plain_booster(kDelta);
  NoiseField weighted = noise;
  for (float& factor : weighted.factors) factor *= paper.noise_weight;

  // The noise guide is filtered too, so its sides must be multiples of 16: hence tiles of 32.
  sink.fill(source.size(), kApron, [&](const Rect& wanted) {
    const Rect core{wanted.x, wanted.y, round_up(wanted.width, 32), round_up(wanted.height, 32)};
    const Rect rect = core.grown(kApron);
    Tile noisy = source.read(rect);
    Tile guide = noise_guide(noisy);
    Tile allowance = weighted.sigma(guide, rect.halved());
    Tile weights(rect, 2), smooth(rect, 3);
    check(kernel::edges_plain_half(noisy.bordered(1), allowance, curve, weights));
    domain_transform(noisy, weights, paper.iterations, smooth);
    const Planes result = crop(smooth, core);
    if (settings.boost) {
      check(kernel::edges_plain_half(smooth.bordered(1), allowance, curve, weights));
      booster.boost(noisy, smooth, weights, paper.iterations,
                    noise.precision(guide, rect.halved(), 1), result);
    }
    return smooth;
  });
}

}  // namespace turbocam
