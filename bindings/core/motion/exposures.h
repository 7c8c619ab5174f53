// How two frames of one scene differ in exposure.
#pragma once

#include "camera/sensor.h"
#include "motion/flow.h"

namespace turbocam {

// How many times brighter the second is, from their histograms, so they need not be aligned. 0 if
// nothing is seen well enough in both.
float exposure_ratio(const turbocam_image& first, const turbocam_capture& first_capture,
                     const turbocam_image& second, const turbocam_capture& second_capture);

// The capture, made true of shadows that will be lifted far. The steps between counts are noise
// there, and two greens whose black levels differ would draw a maze.
turbocam_capture for_lifting(const turbocam_image& raw, turbocam_capture capture);

// What is left between two aligned pictures: kept light = moved light / ratio + added.
struct Mismatch {
  float ratio = 1;
  Rgb added{};  // a black level that is slightly off, which matters in the darker frame
};

// Of two half-size pictures under the curve of `sensor`, where no colour of the moved one reaches
// its limit.
Mismatch mismatch_of(const Planes& kept, const Planes& moved, Size size, const Flow& flow,
                     const Sensor& sensor, const Rgb& limits, bool with_black);

// What the kept picture's black is too high by in each row of padded(size), in square samples.
// Empty if it is even. The moved picture is exposed for longer, and is taken to be right.
Buffer<float, 1> black_by_rows(const Planes& kept, const Planes& moved, Size size, const Flow& flow,
                               const Sensor& sensor, const Rgb& limits);

}  // namespace turbocam
