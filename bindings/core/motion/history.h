// Video's running mean: each frame takes over what the frames before it have in common with it.
#pragma once

#include "motion/mix.h"
#include "runtime/pyramid.h"

namespace turbocam {

class History {
 public:
  // The mean with this frame in it. `pyramid` is the frame's, and `fields` its noise at each level
  // in all, with what is coarser. If that was `measured` in the frame, the differences between
  // frames correct it.
  const Stored& add(const Source& frame, const Pyramid& pyramid, const NoiseByLevel& fields,
                    bool measured);

  // The factor on the noise's standard deviation that follows from them.
  float correction() const;

 private:
  void correct(const Flow& flow, const Level& half, const NoiseField& noise);

  Stored means_[2];
  int current_ = 0;
  float correction_ = 1;
};

}  // namespace turbocam
