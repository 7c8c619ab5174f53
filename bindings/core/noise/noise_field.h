// The noise of YUV tiles, by colour and by place (Wong and Milanfar 2016, section 2.3).
#pragma once

#include <array>
#include <tuple>

#include "camera/sensor.h"
#include "runtime/pyramid.h"

namespace turbocam {

// Noise that merging has lowered more in some places than in others.
struct NoiseMap {
  NoiseMap() = default;
  // `shares` of the variance, on a grid that spans the frame.
  NoiseMap(const Buffer<const float, 2>& shares, const Geometry& frame);

  Buffer<float, 3> on_sigma, on_precision;
  Geometry geometry;
  float typical = 1;  // on sigma
};

// The noise of one pyramid level. See kernels/noise/noise_map.py.
struct NoiseField {
  // Either from a sensor's model, by colour and lens shading,
  Buffer<uint32_t, 2> table;
  Buffer<float, 3> shading;
  Geometry geometry;
  // or as measured in each cell.
  Buffer<float, 3> variances;

  NoiseMap merged;  // empty, unless frames were merged
  std::array<float, 3> factors{1, 1, 1};
  int level = 0;

  // Maps of the size of `half`, a smooth picture at half the level's size.
  Tile precision(halide_buffer_t* half, const Rect& rect, int planes = 3) const;
  Tile sigma(halide_buffer_t* half, const Rect& rect) const;
};

using NoiseByLevel = std::array<NoiseField, kPyramidLevels>;

// Eqs. 10 to 12 for our order of stages: sensor, white balance, working curve, demosaic, YUV.
// Rebuilt only when the sensor's noise or the curve changes.
class NoiseTable {
 public:
  NoiseField field(const Sensor& sensor, int level, float strength);

 private:
  // Shot and read noise, the curve's offset and scale, and whether it is a mosaic or monochrome.
  using Key = std::tuple<Rgb, Rgb, float, float, bool, bool>;
  Key key_{};
  Buffer<uint32_t, 2> table_;
};

// The standard deviation of a mid-grey sample, as a share of the range, in a picture of this gain.
float noise_level(const Sensor& sensor, float gain);

}  // namespace turbocam
