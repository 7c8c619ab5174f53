// A raw frame as a Source.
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
  Tile linearised(halide_buffer_t* counts, turbocam_type type, const Rect& rect) const;
  Tile samples(const Rect& rect) const;  // four sites by cell, or for an RGB frame YUV by pixel
  Tile sites(const Rect& cells) const;

  turbocam_image raw_;
  Sensor& sensor_;
};

}  // namespace turbocam
