// The numbers and tables of the default look, for one frame. See kernels/look.
#pragma once

#include "camera/colour.h"
#include "look/lighting.h"

namespace turbocam {

// The inputs of kernels/look/render.py, which describes them.
struct LocalGain {
  mutable Buffer<float, 3> bases{1, 1, 2};
  float pitch = 1;
  float hold = 0;
  float constant = 1, by_square = 0, least = 1;
};

struct Shoulder {
  float knee, bend;
  float purest;
  float paling;

  float of(float light) const;  // `shouldered` of that kernel
};

// On a screen that is brighter than paper; see kernels/look/gain_map.py.
struct Headroom {
  float kept_gain;
  float peak;  // times white
};

class Look {
 public:
  // Without a pyramid there is no local gain.
  Look(const turbocam_capture& capture, const Sensor& sensor, const Lighting& lighting,
       const Pyramid* pyramid);

  float flare;
  float exposure;  // with the user's brightness
  Matrix grading;  // on linear sRGB

  // Whether the picture needs the kernels of kernels/look/render.py, and their arguments.
  bool renders;
  LocalGain local;
  Shoulder shoulder;

  // Fills the gains of a `correction`, if the capture has a table of them.
  bool has_gain_table() const { return gain_table_.data(); }
  void look_up_gains(Planes yuv, int16_t white, Buffer<float, 3>& correction) const;

  void sharpen(const Luma& luma, bool denoised) const;

  Headroom headroom(float most_stops) const;
  void write_gain_map(Planes yuv, bool corrected, Buffer<float, 3>& correction,
                      const Headroom& headroom, Buffer<void, 2> out) const;

 private:
  float local_gain_at(float light) const;
  void set_gain_table(const turbocam_capture& capture, const Curve& curve);

  Curve curve_;
  float blown_, highlights_;  // light before exposure
  float sharpness_;
  int16_t grain_;
  Geometry geometry_;  // at the size that comes out
  mutable Buffer<float, 3> gain_table_;
  mutable Buffer<float, 2> to_prophoto_;
  std::array<float, 5> weights_;  // of R, G, B, their least and their largest
};

}  // namespace turbocam
