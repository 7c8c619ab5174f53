// What the look decides for a frame. Light goes through these steps in the order of the fields.
#pragma once

#include "look/scene.h"

namespace turbocam {

struct Lighting {
  float flare = 0;     // light that is subtracted from every colour
  float exposure = 1;  // a factor on what is left

  // The local tone is the sum of two exposures. The short one is straight, so bright things keep
  // their contrast. The long one adds the rest of `lift`, and levels off softly. So the local gain
  // is `lift` in the dark, `hold` in the light, and halfway between them at `middle`.
  float lift = 1;
  float hold = 1;
  float middle = 1;  // light, before the exposure

  float highlights = 1;  // of the scene, for a screen that has room for them
  float withheld = 0;    // the stops of exposure and lift that would have shown too much noise

  float local_gain_at(float light) const { return hold + (lift - hold) / (1 + light / middle); }

  // For the same scene with `factor` times the light. An exposure that was given stays.
  void expose(float factor, bool metered);

  // Moves most of the way back to the last frame's.
  void steady(const Lighting& last, float steadiness);
};

// Without the user's `brightness`, which goes on top.
Lighting choose_lighting(const Scene& scene, const Sensor& sensor, const turbocam_capture& capture);

}  // namespace turbocam
