// Hot pixels, alone or in clusters, stay put on the sensor while the view moves.
//
// One frame cannot tell a cluster from a star. So the reference's small bright specks are all
// patched over, and the other frames show what lies under them. In the end, those that did not
// stay put are given back.
#pragma once

#include "camera/raw.h"
#include "motion/flow.h"

namespace turbocam {

class HotPixels {
 public:
  // Finds the suspects. `half` is the reference at half size, with its single defects mended.
  void find(const turbocam_image& reference, const turbocam_capture& capture, const Sensor& sensor,
            const Planes& half);

  // For the suspects that stand out in this frame too.
  std::vector<Sample> patches(const turbocam_image& raw, const turbocam_capture& capture) const;

  // Takes the evidence of a frame that was used, from its patches.
  void witness(const std::vector<Sample>& patches, const Flow& flow, const Geometry& geometry);

  // The reference's own samples, where they are a part of the scene after all.
  std::vector<Sample> acquitted() const;

 private:
  struct Suspect {
    Sample sample;
    int stayed = 0, left = 0;  // frames in which the view had moved
  };
  std::vector<Suspect> suspects_;  // in the order of their rows
};

}  // namespace turbocam
