// A picture that is smaller than the frame: reduced in linear light, and sharpened for its own
// size.
#pragma once

#include "camera/raw.h"
#include "look/developed.h"

namespace turbocam {

// A mosaic at half size is the mean of each cell, and a crop may start within one. This source
// starts a pixel later where it does.
class Realigned : public Source {
 public:
  Realigned(const RawSource& source, const Rect& crop)
      : source_(source), right_(crop.x % 2), down_(crop.y % 2) {}
  Size size() const override { return source_.size(); }
  Tile read(const Rect& rect) const override;
  void read_half(Planes half, const LumaReader& reader) const override;

 private:
  Tile read_shifted(const Rect& rect) const;

  const RawSource& source_;
  int right_, down_;
};

// A demosaiced or monochrome frame may have patterns of single pixels, which the pyramid's mean of
// roots would darken.
inline bool half_is_enough(const turbocam_capture& capture) {
  return capture.scale <= 0.5f && capture.pattern <= TURBOCAM_BGGR;
}

// Where the smaller picture lies, in coordinates that are the working ones times `scale`.
Rect smaller_crop(const Sensor& sensor, const turbocam_image& out, const turbocam_capture& capture);

// Collects the picture at full size or takes it at half, and then writes it small.
class SmallerSink : public Sink {
 public:
  SmallerSink(const turbocam_capture& capture, const Sensor& sensor, const Look& look,
              const Rect& crop, const DevelopedSink& developed, bool denoised, bool at_half,
              Arena& arena);

  void fill(Size size, int apron, const TileMaker& make) const override;
  void write(Planes yuv) const override;

  // From a level of the pyramid of a Realigned source.
  bool wants_half() const override { return at_half_; }
  void fill_from_half(const Planes& half, Size size) const override;

 private:
  void collect(Size size, int level, int apron, const TileMaker& make) const;
  void finish(const Planes& whole, int level) const;

  const turbocam_capture& capture_;
  const Sensor& sensor_;
  const Look& look_;
  Rect crop_;
  const DevelopedSink& developed_;
  bool denoised_, at_half_;
  Arena& arena_;
  mutable Planes whole_;
};

}  // namespace turbocam
