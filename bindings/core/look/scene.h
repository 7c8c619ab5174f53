// What the look measures of a frame.
#pragma once

#include "camera/sensor.h"
#include "runtime/pyramid.h"

namespace turbocam {

// All are white-balanced light before any exposure, where 1 is the sensor's white. They are of the
// crop, blurred to a few hundred pixels a side, so noise and sparkles do not count.
struct Scene {
  float weakest;     // the weakest colour, in the darkest places
  float darkest;     // luminance there,
  float shade;       // and at the lower quartile
  float typical;     // its geometric mean
  float bright;      // the strongest colour, that all but a tenth of the picture stays below
  float highlights;  // and all but a 200th
  float subject;     // the same for the brightest thing that is not clipped, however small
  float blown;       // not light: the share of the brightest things that is clipped
};

Scene measure_scene(const Pyramid& pyramid, const Sensor& sensor);

}  // namespace turbocam
