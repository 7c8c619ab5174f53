// A frame of 4:2:0 video. Its chroma is already the half-size level of Turbo's pyramid.
#pragma once

#include <vector>

#include "runtime/source_sink.h"

namespace turbocam {

class Yuv420 : public Source, public Sink {
 public:
  explicit Yuv420(const turbocam_yuv& frame);
  explicit Yuv420(const turbocam_yuv16& frame);

  float white() const { return static_cast<float>(255 << (bits_ - 8)); }

  // Luma, then chroma as one image of two channels or as two of one.
  const std::vector<turbocam_image>& images() const { return images_; }

  Size size() const override { return {images_[0].width, images_[0].height}; }
  Tile read(const Rect& rect) const override;
  void read_half(Planes half, const LumaReader& reader) const override;
  bool subsampled() const override { return true; }
  Tile read_luma(const Rect& rect) const override;

  void write(Planes yuv) const override;
  void write_subsampled(Planes luma, Planes half) const override;

 private:
  template <typename Frame>
  void describe(const Frame& frame, turbocam_type type);
  void load(size_t image, Planes samples) const;
  void store(Planes samples, size_t image) const;
  Planes chroma_of(const Planes& yuv, size_t image) const;
  void read_chroma(const Planes& half) const;

  std::vector<turbocam_image> images_;
  uint8_t bits_ = 8, padding_ = 0;
  bool v_first_;
  int gap_;  // between the samples of U, and of V, where they lie apart with a pixel stride of 2
};

}  // namespace turbocam
