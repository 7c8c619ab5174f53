// The tables at the back of the pipeline. Each is rebuilt only when its inputs change.
#pragma once

#include <vector>

#include "camera/sensor.h"

namespace turbocam {

// The `matrix` of kernels/camera/finish.py, from one on light.
Buffer<float, 2> on_squares(const float (&matrix)[9], const Curve& curve, float factor);

class ToneTable {
 public:
  static constexpr int kEntries = 65536;
  Buffer<void, 1> get(const turbocam_capture& capture, turbocam_type type);

 private:
  std::vector<float> points_;
  bool contrast_ = false;
  Buffer<void, 1> table_;
};

// What the hue map adds to the matrix's light, by the samples of R, G and B. See
// kernels/camera/tables.py.
class HueTable {
 public:
  static constexpr int kSize = 33;

  // `factor` is on the light. Empty if the capture has no map.
  Buffer<float, 2> get(const turbocam_capture& capture, const Curve& curve, float factor);

 private:
  std::vector<float> key_;
  Buffer<float, 2> table_;
};

// The capture's `lut` in the kernels' form. Empty if it has none.
Buffer<float, 2> lut_of(const turbocam_capture& capture);

struct Tables {
  ToneTable tones;
  HueTable hues;
};

}  // namespace turbocam
