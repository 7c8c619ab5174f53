// A capture's numbers, rearranged for the kernels.
#pragma once

#include <array>

#include "camera/clipping.h"
#include "camera/colour.h"
#include "camera/faults.h"
#include "runtime/tile.h"

namespace turbocam {

// Working coordinates start at a red site, so the kernels know one pattern only: RGGB. They take in
// a margin around the crop, so that the denoisers see there what they would in the whole frame.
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

// The inputs of kernels/camera/sensor.py that have a value for each site or colour.
struct Levels {
  using ByPlane = std::array<float, 4>;
  ByPlane black;                       // counts
  ByPlane unit;                        // 1 / (white - black)
  ByPlane quarter_shot, quarter_read;  // of the noise that will be averaged
  ByPlane floor, below_floor;          // a count at or under the first stands for the second
};

// Counts from the largest black level to white.
float range_of(const turbocam_capture& capture);

// The least `read` that the capture is developed with.
float rounding_noise(const turbocam_image& raw, const turbocam_capture& capture);

// The crop, or else the whole frame.
Rect crop_of(const turbocam_image& raw, const turbocam_capture& capture);

void validate(const turbocam_image& raw, const turbocam_capture& capture);

struct Sensor {
  // Of a valid capture. `averaging` is the share of the noise that will be averaged away, 0 or 1 in
  // a denoiser; so much of the curve's bias is offset. With `whole_range`, the curve is
  // not fitted to a faint frame.
  Sensor(const turbocam_image& raw, const turbocam_capture& capture, float averaging,
         const Clipping& clipping = {}, bool whole_range = false);

  // Has them mended in all that is read through this sensor.
  void mend(Faults found);

  // For reading the crop as white-balanced light of three colours, onto this sensor's curve.
  Sensor of_light(float averaging) const;

  // Puts a frame that was exposed `exposure` times as much onto the levels and curve of `common`,
  // and then adds a light to each colour. Highlights must not be rebuilt.
  void level_with(const Sensor& common, float exposure, const Rgb& added = {});

  // The sample of a light.
  float sample_of(float light) const { return curve.scale * std::sqrt(light + curve.offset); }
  int16_t white_sample() const { return fixed(std::ceil(sample_of(curve.white)), 0); }

  // The light of what the sensor has clipped in all colours.
  float blown_light() const { return std::min(saturation, curve.white); }

  Size size() const { return area; }

  turbocam_pattern pattern;
  bool from_mosaic;     // it is one, or was merged from mosaics: its noise is that of a demosaic
  float reduction = 1;  // above 1 if it reads a Reduced frame, each of whose cells is a pixel
  Geometry geometry;
  Size area;
  Rect crop, subject;  // in working coordinates
  Curve curve;
  Levels levels{};
  Buffer<float, 3> gains;      // lens shading times white balance, for each site or colour
  Buffer<float, 3> shading;    // the colours' mean lens shading
  Buffer<float, 3> noise_map;  // a view of the capture's, the same for each plane; or empty
  float mean_shading;
  bool rebuilds;       // clipped colours; see kernels/camera/highlights.py
  Levels limits{};     // under which a count of 0 gives the light from which a site may clip
  float nearly_white;  // the least such count
  float first_saturation = 1e9f;      // the light at which the first colour clips,
  float saturation = 0;               // and the last; both before lens shading
  Faults faults;                      // its greens are in `gains`
  Buffer<int16_t, 1> defect_margins;  // see kernels/camera/defects.py; empty if defects stay

  // At a lens-shading gain of 1: variance of white-balanced light = shot * light + read.
  std::array<float, 3> shot, read;
  Rgb full;  // and the light at which each colour clips

 private:
  void set_defect_margins();

  float reach_;  // a light, at most 1, that no sample exceeds
};

}  // namespace turbocam
