// A finished picture as a Source and as a Sink.
#pragma once

#include "runtime/source_sink.h"

namespace turbocam {

class PictureSource : public Source {
 public:
  explicit PictureSource(const turbocam_image& picture);
  Size size() const override { return {picture_.width, picture_.height}; }
  Tile read(const Rect& rect) const override;

 private:
  turbocam_image picture_;
};

class PictureSink : public Sink {
 public:
  PictureSink(const turbocam_image& original, const turbocam_image& out);
  void write(Planes yuv) const override;

 private:
  turbocam_image original_, out_;
};

}  // namespace turbocam
