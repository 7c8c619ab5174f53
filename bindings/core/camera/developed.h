// The developed picture as a Sink.
#pragma once

#include "camera/tables.h"
#include "camera/warp.h"
#include "look/look.h"

namespace turbocam {

class DevelopedSink : public Sink {
 public:
  DevelopedSink(const turbocam_image& out, const turbocam_capture& capture, const Sensor& sensor,
                const Look& look, Tables& tables);
  void fill(Size size, int apron, const TileMaker& make) const override;
  void sharpen(const Luma& luma) const override { look_.sharpen(luma, true); }
  void write(Planes yuv) const override;

 private:
  Buffer<void, 3> upright(const Rect& rect) const;

  const Look& look_;
  std::optional<Warp> warp_;
  turbocam_image out_;
  Rect crop_;
  int16_t white_;
  char* corner_;             // where the crop's first pixel goes,
  int64_t step_x_, step_y_;  // and its neighbours, in bytes
  mutable Buffer<float, 2> matrix_, hues_, lut_, lut_curves_;
  mutable Buffer<void, 1> tone_;
};

}  // namespace turbocam
