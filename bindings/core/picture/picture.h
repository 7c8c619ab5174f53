// A finished picture as a Source and as a Sink.
#pragma once

#include "picture/range.h"
#include "runtime/source_sink.h"

namespace turbocam {

class PictureSource : public Source {
 public:
  PictureSource(const turbocam_image& picture, const Range& range);
  Size size() const override { return {picture_.width, picture_.height}; }
  Tile read(const Rect& rect) const override;

 private:
  turbocam_image picture_;
  Range range_;
};

class PictureSink : public Sink {
 public:
  PictureSink(const turbocam_image& original, const Range& range, const turbocam_image& out);
  void write(Planes yuv) const override;

 private:
  turbocam_image original_, out_;
  Range range_;
};

}  // namespace turbocam
