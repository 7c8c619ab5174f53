// The developed picture as a Sink.
#pragma once

#include "camera/tables.h"
#include "runtime/source_sink.h"

namespace turbocam {

class DevelopedSink : public Sink {
 public:
  DevelopedSink(const turbocam_image& out, const turbocam_capture& capture, const Sensor& sensor,
                Tables& tables);
  void write(Planes yuv) const override;

 private:
  Buffer<void, 3> upright(const Rect& rect) const;

  turbocam_image out_;
  Rect crop_;
  int16_t white_;
  char* corner_;             // where the crop's first pixel goes,
  int64_t step_x_, step_y_;  // and its neighbours, in bytes
  mutable Buffer<float, 2> matrix_{4, 3}, hues_, lut_;
  mutable Buffer<void, 1> tone_;
};

}  // namespace turbocam
