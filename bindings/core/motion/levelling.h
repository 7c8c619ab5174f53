// Flicker and fades: the change of brightness between two aligned pictures.
#pragma once

#include "motion/flow.h"

namespace turbocam {

// kept = gain * moved + bias, for each half-size row.
class Levelling {
 public:
  // For `rows` rows and an apron, from the tiles that fit and lie below `ceiling`.
  // Pictures that are `levelled` already get no gain or bias, but for bands.
  Levelling(const Flow& flow, int rows, float ceiling = kOne, bool levelled = false);

  // A rolling shutter turns the flicker of lamps into bands, which scale the light above `black`.
  void follow_bands(const Flow& flow, float black);

  mutable Buffer<int16_t, 1> gain, bias, no_bias;  // `gain` is Q14; chroma has `no_bias`

 private:
  bool counts(const Fit& fit) const;

  float ceiling_, usual_error_;
};

}  // namespace turbocam
