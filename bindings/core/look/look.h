// The numbers and tables of the default look, for one frame. See kernels/look.
#pragma once

#include "look/exposure.h"

namespace turbocam {

class Look {
 public:
  // Without a pyramid there is no local gain.
  Look(const turbocam_capture& capture, const Sensor& sensor, const Lighting& lighting,
       const Pyramid* pyramid);

  // Whether the picture needs the kernels of kernels/look/render.py, and their arguments.
  bool renders() const { return renders_; }
  mutable Buffer<float, 3> bases{1, 1, 2};
  mutable Buffer<float, 1> settings{7};

  // Fills the gains of a `correction`, if the capture has a table of them.
  bool has_gain_table() const { return gain_table_.data(); }
  void look_up_gains(Planes yuv, int16_t white, Buffer<float, 3>& correction) const;

  void sharpen(const Luma& luma, bool denoised) const;

 private:
  void set_local_gain(const turbocam_capture& capture, const Sensor& sensor,
                      const Lighting& lighting, const Pyramid& pyramid);
  void set_gain_table(const turbocam_capture& capture, const Curve& curve, float exposure);

  bool renders_;
  float sharpness_;
  int16_t grain_;
  Geometry geometry_;
  mutable Buffer<float, 3> gain_table_;
  mutable Buffer<float, 2> to_prophoto_;
  mutable std::array<float, 5> weights_;
};

}  // namespace turbocam
