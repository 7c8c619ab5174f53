// How a frame is to be lit: its exposure, the lift of its shadows, and the light that becomes
// white.
#pragma once

#include "camera/sensor.h"
#include "runtime/pyramid.h"

namespace turbocam {

struct Lighting {
  float exposure = 1;  // a factor on all light
  float lift = 1;      // a further one on the shadows
  float white = 1;     // exposed light that the local gain brings down to 1

  // Moves most of the way back to the last frame's.
  void steady(const Lighting& last, float steadiness);
};

// From a sparse sample of a coarse level.
Lighting choose_lighting(const Pyramid& pyramid, const Sensor& sensor,
                         const turbocam_capture& capture);

// How far the local gain has fallen from `lift` towards 1 / white, at a share of that white.
constexpr float kByRoot = 0.4f, kByLight = 0.6f;

}  // namespace turbocam
