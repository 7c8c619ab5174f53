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
  const FrameBuffer& add(const Source& frame, const Pyramid& pyramid, const NoiseByLevel& fields,
                         bool measured);

  // The factor on the noise's standard deviation that follows from them.
  float correction() const;

 private:
  // For each tile of a flow.
  struct Place {
    float variance;  // of one frame's half-size luma
    bool repeated;   // it shows just what it showed in the last frame, noise and all
  };
  std::vector<Place> survey(const Flow& flow, const LumaPyramid& frame, const Level& half,
                            const NoiseField& noise) const;
  // Returns by what factor even the best tiles differ by more than the noise that is believed.
  float correct(const Flow& flow, const std::vector<Place>& places);
  bool is_repeat(const Level& half) const;
  void remember(const Level& half);

  FrameBuffer means_[2];
  Planes last_half_;  // of the last frame itself
  int current_ = 0;
  float correction_ = 1;
};

}  // namespace turbocam
