// The developed picture as a Sink.
#pragma once

#include "camera/lut.h"
#include "camera/tables.h"
#include "camera/upright.h"
#include "camera/warp.h"
#include "look/look.h"

namespace turbocam {

class DevelopedSink : public Sink {
 public:
  // `crop` is the part of the tiles that is shown: the sensor's, or that of a smaller picture.
  DevelopedSink(const turbocam_image& out, const Rect& crop, const turbocam_capture& capture,
                const Sensor& sensor, const Look& look, Tables& tables,
                turbocam_gain_map* gain_map);
  void fill(Size size, int apron, const TileMaker& make) const override;
  void sharpen(const Luma& luma) const override { look_.sharpen(luma, true); }
  void write(Planes yuv) const override;

 private:
  const turbocam_capture& capture_;
  const Sensor& sensor_;
  const Look& look_;
  std::optional<Warp> warp_;
  std::optional<Lut> lut_;
  turbocam_image out_;
  Rect crop_;
  Upright picture_;
  std::optional<Upright> gain_map_;
  Headroom headroom_{};
  mutable Buffer<float, 2> matrix_, hues_;
  mutable Buffer<void, 1> tone_;
};

}  // namespace turbocam
