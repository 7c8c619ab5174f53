// A whole picture in memory, with the noise that is left at each place.
#pragma once

#include "runtime/source_sink.h"

namespace turbocam {

// The noise that is left at a place, in the format of kernels/motion/blend.py: a share of one
// frame's standard deviation, or a mark for a place of which nothing is known.
constexpr int16_t kOneFrame = kFull, kUnknown = 2 * kFull;
inline float variance_left(int16_t left) {
  const float share = std::clamp(static_cast<float>(left) / kOneFrame, 1 / 512.f, 1.f);
  return share * share;
}

class FrameBuffer : public Source {
 public:
  // Keeps its memory if that is enough. The contents are left undefined.
  void shape_like(const Source& source) { shape(source.size(), source.subsampled() ? 1 : 3); }
  void shape(Size size, int full_planes);
  // Worth one frame. Without `counted`, `left` is not written.
  void copy(const Source& source, bool counted, const LumaReader& reader = {});
  // Only the tiles that differ from the source of the last copy.
  void copy_again(const Source& source, const std::function<bool(const Rect&)>& has_changed);
  bool is_like(const Source& source) const;

  Size size() const override { return size_; }
  bool subsampled() const override { return full.channels() == 1; }
  Tile read(const Rect& rect) const override;
  Tile read_luma(const Rect& rect) const override;
  void read_half(Planes out, const LumaReader& reader) const override;

  // The variance that is left, as a share of one frame's, for each 8x8 pixels.
  Buffer<float, 3> noise_left() const;
  // The same for a bracket, whose noise leaps where a frame clips: the worst within `reach`
  // half-size pixels of each point.
  Buffer<float, 3> worst_noise_left(const Rect& frame, int reach) const;

  Planes full;        // YUV, or if subsampled luma alone
  Planes half, left;  // at half size

 private:
  Size size_{};
  Arena arena_;
};

// Planes that cover padded(size), in memory of their own.
class WholePlanes : public Planes {
 public:
  WholePlanes(Size size, int planes);

 private:
  Arena arena_;
};

}  // namespace turbocam
