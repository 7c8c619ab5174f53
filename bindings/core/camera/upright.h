// Where each pixel of the crop goes in an image that is turned upright.
#pragma once

#include "runtime/tile.h"

namespace turbocam {

class Upright {
 public:
  Upright(const turbocam_image& image, const Rect& crop, int orientation);

  // (channel, x, y) in the crop's coordinates.
  Buffer<void, 3> part(const Rect& rect) const;

 private:
  turbocam_image image_;
  Rect crop_;
  char* corner_;             // where the crop's first pixel goes,
  int64_t step_x_, step_y_;  // and its neighbours, in bytes
};

// The size of an upright image as the sensor lies.
inline Size unturned(const turbocam_image& image, int orientation) {
  return orientation >= 5 ? Size{image.height, image.width} : Size{image.width, image.height};
}

}  // namespace turbocam
