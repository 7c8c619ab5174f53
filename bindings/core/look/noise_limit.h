// What a frame's noise means for its exposure.
#pragma once

#include "camera/sensor.h"

namespace turbocam {

// The gain at which mid-grey would show more noise than Turbo removes cleanly. At least 1.
float most_gain_for_noise(const Sensor& sensor, const turbocam_capture& capture);

// The standard deviation of a pixel that got no light, in light.
float noise_of_black(const Sensor& sensor, const turbocam_capture& capture);

}  // namespace turbocam
