// Lens distortion and colour fringes. Each tile of the result asks for the part of the picture that
// it shows.
#pragma once

#include "camera/sensor.h"
#include "runtime/source_sink.h"

namespace turbocam {

class Warp {
 public:
  static constexpr int kApron = 24;  // for for_each_tile: it makes tiles large, since they overlap

  // `numbers` are turbocam_capture's. `level` is that of the pyramid on which it works.
  Warp(const float* numbers, const Sensor& sensor, int level = 0);

  Tile apply(const Rect& rect, const TileMaker& make) const;

 private:
  Rect source_of(const Rect& rect) const;

  mutable Buffer<float, 2> terms_{6, 3};
  float centre_x_, centre_y_, radius_;
  Rect frame_;
};

}  // namespace turbocam
