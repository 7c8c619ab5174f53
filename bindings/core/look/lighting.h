// What the look decides for a frame. Light goes through these steps in the order of the fields.
#pragma once

#include "look/scene.h"

namespace turbocam {

struct Lighting {
  float flare = 0;     // light that is subtracted from every colour
  float exposure = 1;  // a factor on what is left

  // The local gain falls from `lift` in the shadows to 1 / `white` where exposed light is `white`.
  float lift = 1;
  float white = 1;
  // The share of that fall which goes with the root of the light, and not with the light. It lifts
  // less, and leaves highlights more of their contrast.
  float gentleness = 0;

  float highlights = 1;  // of the scene, for a screen that has room for them

  // Moves most of the way back to the last frame's.
  void steady(const Lighting& last, float steadiness);
};

// Without the user's `brightness`, which goes on top.
Lighting choose_lighting(const Scene& scene, const Sensor& sensor, const turbocam_capture& capture);

}  // namespace turbocam
