// Going on from a picture that a user's own stage has made. Only the Python package does that:
// pipeline/turbocam/_api/own_stages.py.
#pragma once

#include <optional>

#include "turbocam.h"

namespace turbocam {

// The raw frame then gives only what is known of the sensor: its noise, and where it clips.
struct Handover {
  // Takes the place of the demosaiced frame: the crop, as floats of white-balanced camera RGB.
  turbocam_image light;
  bool denoised;

  // From the exposure on, the look must not undo what the stage did. So it meters this picture, of
  // the same form, and from the local tone on, takes the local gain from it too.
  std::optional<turbocam_image> metered;
  bool keeps_local_gain;
};

}  // namespace turbocam
