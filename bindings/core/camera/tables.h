// The tables at the back of the pipeline. Each is rebuilt only when its inputs change.
#pragma once

#include <vector>

#include "camera/hue_map.h"
#include "camera/sensor.h"

namespace turbocam {

// Whether the picture gets the default look's curve and colour, and not a given or a plain curve.
inline bool has_own_curve(const turbocam_capture& capture) {
  return capture.roll_off && !capture.tone;
}

// The space that the picture is finished in. A look-up table expects sRGB, and is converted after.
inline turbocam_space working_space(const turbocam_capture& capture) {
  return capture.lut ? TURBOCAM_SRGB : capture.space;
}

// The `matrix` of kernels/camera/finish.py, from one on light. `flare` is subtracted before it.
Buffer<float, 2> on_squares(const Matrix& matrix, const Curve& curve, float factor,
                            float flare = 0);

class ToneTable {
 public:
  static constexpr int kEntries = 65536;
  Buffer<void, 1> get(const turbocam_capture& capture, turbocam_type type);

 private:
  std::vector<float> points_;
  bool own_curve_ = false;
  float contrast_ = 1;
  turbocam_space space_ = TURBOCAM_SRGB;
  Buffer<void, 1> table_;
};

// What the hue map adds to the matrix's light, by the samples of R, G and B. See
// kernels/camera/tables.py.
class HueTable {
 public:
  static constexpr int kSize = 33;

  // `after` and `factor` follow the map. Empty if the capture has no map.
  Buffer<float, 2> get(const turbocam_capture& capture, const Curve& curve, const Matrix& after,
                       float factor);

 private:
  std::vector<float> key_;
  Buffer<float, 2> table_;
};

struct Tables {
  ToneTable tones;
  HueTable hues;
};

}  // namespace turbocam
