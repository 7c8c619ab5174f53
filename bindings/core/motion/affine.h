// The motion of the whole picture, which under heavy noise is all that can be known of a flat part.
#pragma once

#include <array>

#include "motion/matcher.h"

namespace turbocam {

struct Affine {
  Vector shift, by_x, by_y;  // the shift at (0, 0), and its slopes

  Vector at(Vector place) const { return shift + by_x * place.x + by_y * place.y; }

  // One Gauss-Newton step, from tiles that were tried at this motion. Those of weight 0 do not
  // count.
  void improve(const std::vector<Trial>& trials, const std::vector<Fit>& fits,
               const std::vector<float>& weights);
};

}  // namespace turbocam
