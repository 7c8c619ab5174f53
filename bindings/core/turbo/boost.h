// The second stage of Turbo denoising (Wong and Milanfar 2016, section 2.2).
#pragma once

#include "turbo/domain_transform.h"
#include "turbo/tuning.h"

namespace turbocam {

class Booster {
 public:
  // With `sparse`, two rows share a census.
  Booster(const LevelTuning& level, const float (&scores)[256], bool sparse);

  // Q15, from a filtered residual that reaches four pixels beyond `rect`.
  Tile mask(const Planes& residual, const Planes& precision, const Rect& rect) const;

  // Eq. 5, into `out`. `weights` come from the edges of `smooth`. `noisy` is used up.
  void boost(Planes noisy, Planes smooth, const Planes& weights, int iterations,
             const Planes& precision, Planes out) const;

 private:
  bool sparse_;
  int8_t delta_;
  uint8_t energy_;
  int16_t gain_;
  std::array<uint8_t, 256> scores_;
};

// The paper's form, with scores by rule: it does not print its own.
Booster plain_booster(float delta);

}  // namespace turbocam
