#include "turbo/boost.h"

#include <bitset>

#include "kernels.h"

namespace turbocam {

Booster::Booster(const LevelTuning& level, const float (&scores)[256], bool sparse)
    : sparse_(sparse),
      delta_(static_cast<int8_t>(fixed(level.delta, 5, 127))),
      energy_(static_cast<uint8_t>(fixed(level.energy, 7, 255))),
      gain_(fixed(level.boost, 13)) {
  for (int i = 0; i < 256; ++i) scores_[i] = static_cast<uint8_t>(fixed(255 * scores[i], 0, 255));
}

Tile Booster::mask(const Planes& residual, const Planes& precision, const Rect& rect) const {
  Tile mask(rect, 1);
  check((sparse_ ? kernel::structure_mask_sparse : kernel::structure_mask)(
      plane(residual, 0), plane(precision, 0), delta_, energy_, view_of(scores_), plane(mask, 0)));
  return mask;
}

void Booster::boost(Planes noisy, Planes smooth, const Planes& weights, int iterations,
                    const Planes& precision, Planes out) const {
  Planes& residual = noisy;
  check(kernel::subtract(noisy, smooth, residual));
  domain_transform(residual, weights, iterations, residual);
  check(kernel::boost(smooth, residual, plane(mask(residual, precision, rect_of(out)), 0), gain_,
                      out));
}

Booster plain_booster(float delta) {
  // One unbroken arc of brighter neighbours is an edge or a corner; a whole ring, or two arcs, is
  // a dot or a line; anything more broken is noise.
  float scores[256];
  for (unsigned code = 0; code < 256; ++code) {
    const size_t set = std::bitset<8>(code).count();
    const size_t arcs = std::bitset<8>(code ^ (code << 1 | code >> 7)).count() / 2;
    if (arcs == 1 && set >= 2 && set <= 6) {
      scores[code] = 1;
    } else {
      scores[code] = set >= 4 && arcs <= 2 ? 0.5f : 0;
    }
  }
  LevelTuning level{};
  level.delta = delta;
  level.boost = 1;
  return {level, scores, /*sparse=*/false};
}

}  // namespace turbocam
