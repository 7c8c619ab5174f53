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
  void linearise(const Rect& pixels, Planes out) const;
  Tile sites(const Rect& cells) const;

  turbocam_image raw_;
  Sensor& sensor_;
};

}  // namespace turbocam
