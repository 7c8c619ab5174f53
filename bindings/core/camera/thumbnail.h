// A frame's colours at a glance, from a sparse sample.
#pragma once

#include "camera/colour.h"
#include "camera/sensor.h"

namespace turbocam {

// The crop in camera RGB, without lens shading or white balance. 1 is white.
class Thumbnail {
 public:
  Thumbnail(const turbocam_image& raw, const turbocam_capture& capture, int most_side);

  const Rgb& at(int x, int y) const { return pixels_[y * width + x]; }
  bool usable(int x, int y) const { return at(x, y)[1] > 0; }  // neither clipped nor black

  bool clipped(int x, int y) const { return at(x, y)[1] < 0; }

  int width, height;

 private:
  std::vector<Rgb> pixels_;
};

}  // namespace turbocam
