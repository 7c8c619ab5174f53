// For a small picture, a Bayer frame is read once and reduced at once. See
// kernels/camera/reduce_sites.py.
//
// The result is a mosaic again, with a capture of its own. Each of its cells is a pixel of the
// picture, or a whole share of one, so the pipeline goes on as for any picture at half size.
#pragma once

#include "camera/sensor.h"

namespace turbocam {

struct Reduced {
  static bool suits(const turbocam_image& raw, const turbocam_capture& capture);

  // `sensor` is the frame's, with its faults. `shown` is the picture's size before it is turned.
  Reduced(const turbocam_image& raw, const turbocam_capture& given, const Sensor& sensor,
          const Clipping& found, Size shown, Arena& arena);

  turbocam_image image;
  turbocam_capture capture;  // its noise is still that of the frame's own pixels
  Clipping clipping;
  Faults faults;    // those that are still in it
  float reduction;  // pixels of the frame to one of `image`, each way
};

}  // namespace turbocam
