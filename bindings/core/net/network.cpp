#include "net/network.h"

#include "kernels.h"
#include "net/float_network.h"
#include "net/integer_network.h"
#include "runtime/platform.h"

namespace turbocam {
namespace {

Tile sigma_at_half_size(NoiseField field, Tile& half) {
  field.level = 0;
  return field.sigma(half, rect_of(half).grown(-1));
}

}  // namespace

NetInput::NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
                   const Rect& core, int apron)
    : noisy(source.read(core.grown(apron))),
      precision(turbo.precision(noisy)),
      smooth(turbo.finish(noisy, precision)),
      half(halve(smooth)),
      fine_sigma(sigma_at_half_size(noise[0], half)),
      coarse_sigma(sigma_at_half_size(noise[1], half)) {}

std::unique_ptr<Network> Network::of(const NetWeights& weights) {
#ifdef TURBOCAM_DOT_PRODUCTS
  if (weights.in_bytes() && has_dot_products()) return std::make_unique<IntegerNetwork>(weights);
#endif
  return std::make_unique<FloatNetwork>(weights);
}

}  // namespace turbocam
