// A capture's numbers, rearranged for the kernels.
#pragma once

#include <array>
#include <vector>

#include "runtime/tile.h"

namespace turbocam {

// Working coordinates start at a red site at or just before the crop's corner, so the kernels know
// one pattern only: RGGB.
struct Geometry {
  int origin_x = 0, origin_y = 0;  // in the frame
  Size frame{1, 1};
};

// sample = scale * sqrt(light + offset)
struct Curve {
  float offset, scale;
  float ceiling;  // light is clipped here before the denoiser, which leaves room for the noise
  float white;    // and here after it
  float unit;  // 1, or for a frame that uses little of its range, the light that stands for white
};

void validate(const turbocam_image& raw, const turbocam_capture& capture);

struct Sensor {
  // Of a valid capture. `averaging` is the share of the noise that will be averaged away, 0 or 1 in
  // a denoiser; so much of the curve's bias is offset.
  Sensor(const turbocam_image& raw, const turbocam_capture& capture, float averaging);

  Size size() const { return {crop.x + crop.width, crop.y + crop.height}; }

  turbocam_pattern pattern;
  Geometry geometry;
  Rect crop;  // in working coordinates
  Curve curve;
  Buffer<float, 2> levels;   // see kernels/camera/sensor.py
  Buffer<float, 3> gains;    // lens shading times white balance, for each site or colour
  Buffer<float, 3> shading;  // the colours' mean lens shading
  float mean_shading;
  bool rebuilds;         // clipped colours; see kernels/camera/highlights.py
  float nearly_white;    // the count from which a sample may be clipped
  float saturation = 1;  // the light at which the last colour clips, before lens shading
  Buffer<int16_t, 1> defect_margins;  // see kernels/camera/defects.py; empty if defects stay

  // At a lens-shading gain of 1: variance of white-balanced light = shot * light + read.
  std::array<float, 3> shot, read;
};

}  // namespace turbocam
