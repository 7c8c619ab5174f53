// A raw frame as a Source, and the developed picture as a Sink.
#pragma once

#include "camera/sensor.h"
#include "runtime/source_sink.h"

namespace turbocam {

class RawSource : public Source {
 public:
  RawSource(const turbocam_image& raw, Sensor& sensor) : raw_(raw), sensor_(sensor) {}
  Size size() const override { return sensor_.size(); }
  Tile read(const Rect& rect) const override;
  void read_half(Planes half, const LumaReader& reader) const override;

 private:
  void linearise(const Rect& pixels, Planes out) const;
  Tile sites(const Rect& cells) const;

  turbocam_image raw_;
  Sensor& sensor_;
};

// The tone curve as a table, rebuilt only when the curve or the output type changes.
class ToneTable {
 public:
  Buffer<void, 1> get(const turbocam_capture& capture, turbocam_type type);

 private:
  std::vector<float> points_;
  Buffer<void, 1> table_;
};

class DevelopedSink : public Sink {
 public:
  DevelopedSink(const turbocam_image& out, const turbocam_capture& capture, const Sensor& sensor,
                ToneTable& tones);
  void write(Planes yuv) const override;

 private:
  turbocam_image out_;
  Rect crop_;
  int16_t white_;
  char* corner_;             // where the crop's first pixel goes,
  int64_t step_x_, step_y_;  // and its neighbours, in bytes
  mutable Buffer<float, 2> matrix_{4, 3};
  mutable Buffer<void, 1> tone_;
};

}  // namespace turbocam
