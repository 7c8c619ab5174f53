// What the look's meter reads from a frame.
#pragma once

#include "camera/sensor.h"
#include "runtime/pyramid.h"

namespace turbocam {

// Readings are white-balanced light before any exposure, where 1 is the sensor's white. They are of
// the crop, blurred to a few hundred pixels a side, so noise and sparkles do not count. Nor does
// what the lens leaves unlit. Each is a weighted mean and none is a quantile, so when a thing
// enters the picture they move in step with its area, and never jump.
struct Scene {
  float key;     // a geometric mean in which detail counts most, and nothing as far from the rest
  float shade;   // the geometric mean of the darkest quarter,
  float bright;  // and of the strongest colour in the brightest tenth
  float peak;    // the strongest colour where most of the light is, however small that place
  float spread;  // not light: the stops by which the parts near the key differ from it

  float darkest;  // luminance in the darkest places,
  float weakest;  // and the weakest colour there

  std::optional<float> subject;  // the key of the capture's subject, if that is in the crop
};

// The level whose pixels are as large as those of that level of a frame that is not reduced.
int level_like(int level, const Sensor& sensor);

Scene measure_scene(const Pyramid& pyramid, const Sensor& sensor, const turbocam_capture& capture);

}  // namespace turbocam
