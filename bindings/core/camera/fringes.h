// Lateral chromatic aberration: a lens draws red and blue at another size than green.
#pragma once

#include "camera/site_patches.h"

namespace turbocam {

struct Fringe {
  float larger;   // one of the `fringes` of Faults, or 0 if it would not show or is not certain
  bool doubtful;  // more patches might tell
};

Fringe find_fringe(const SitePatches& patches, bool blue);

// The correction of some cells. See kernels/camera/fringes.py.
class Unfringer {
 public:
  Unfringer(const Sensor& sensor, const Rect& cells);

  Rect needed() const { return for_green_.grown(2); }
  void apply(Planes sites, Planes out) const;  // from sites that cover that

 private:
  std::array<float, 2> fringes_;
  float centre_x_, centre_y_;  // in working coordinates
  int reach_;                  // pixels
  Rect blocks_, for_green_;
};

}  // namespace turbocam
