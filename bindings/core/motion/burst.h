// Raw frames of one scene, merged one at a time into the first.
#pragma once

#include <optional>

#include "motion/mix.h"

namespace turbocam {

class Burst {
 public:
  // `capture` is valid, and describes every frame.
  Burst(const turbocam_image& reference, const turbocam_capture& capture);

  // Returns the share of the frame that agrees with the others. If that is too little, it is left
  // out.
  float add(const turbocam_image& raw);

  void finish(const turbocam_image& counts, const turbocam_image& noise_left) const;

 private:
  Tile with_fine_chroma(const Rect& tile) const;

  turbocam_image like_;  // without its data
  Sensor sensor_;
  float white_;
  Mixing mixing_;
  Stored reference_, means_[2], added_;
  int current_ = 0;
};

// Larger for a sharper frame of the same scene.
float sharpness_of(const turbocam_image& raw, const turbocam_capture& capture);

}  // namespace turbocam
