// A whole picture in memory, with how many frames each place of it is worth.
#pragma once

#include "runtime/source_sink.h"

namespace turbocam {

constexpr int kOneFrame = 256;  // the format of a count

class Stored : public Source {
 public:
  // Keeps its memory if that is enough. The contents are left undefined.
  void shape_like(const Source& source);
  // Worth one frame. Without `counted` the counts are not written, and must not be read.
  void copy(const Source& source, bool counted);
  bool is_like(const Source& source) const;

  Size size() const override { return size_; }
  bool subsampled() const override { return full.channels() == 1; }
  Tile read(const Rect& rect) const override;
  Tile read_luma(const Rect& rect) const override;
  void read_half(Planes out, const LumaReader& reader) const override;

  // The variance that is left, as a share of one frame's, for each 8x8 pixels.
  Buffer<float, 3> noise_left() const;

  Planes full;          // YUV, or if subsampled luma alone
  Planes half, counts;  // at half size

 private:
  Size size_{};
  Arena arena_;
};

}  // namespace turbocam
