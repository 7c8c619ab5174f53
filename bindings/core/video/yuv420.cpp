#include "video/yuv420.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int16_t kNoColour = 128;

void load(const turbocam_image& image, int16_t zero, Planes samples, int gap = 0) {
  const auto kernel = gap                   ? kernel::video_spaced_in
                      : image.channels == 2 ? kernel::video_pairs_in
                                            : kernel::video_in;
  check(kernel(Window(image, rect_of(samples), 0, 0, gap), zero, samples));
}

void store(Planes samples, int16_t zero, const turbocam_image& image, int gap = 0) {
  const Rect rect = rect_of(samples).clipped({0, 0, image.width, image.height});
  if (rect.width == 0 || rect.height == 0) return;
  const auto kernel = gap                   ? kernel::video_spaced_out
                      : image.channels == 2 ? kernel::video_pairs_out
                                            : kernel::video_out;
  check(kernel(samples, zero, Window(image, rect, 0, 0, gap)));
}

}  // namespace

Yuv420::Yuv420(const turbocam_yuv& f) : v_first_(f.v + 1 == f.u && f.uv_pixel_stride == 2) {
  require(f.y && f.u && f.v, "a plane is missing");
  require(f.uv_pixel_stride == 1 || f.uv_pixel_stride == 2,
          "the pixel stride of U and V is 1 or 2");
  const bool paired = v_first_ || (f.u + 1 == f.v && f.uv_pixel_stride == 2);
  gap_ = paired ? 0 : f.uv_pixel_stride - 1;
  const int width = f.width - f.width / 2, height = f.height - f.height / 2;
  require(std::abs(int64_t{f.uv_row_stride}) > int64_t{width - 1} * f.uv_pixel_stride,
          "the row stride is shorter than a row");
  images_ = {{f.y, TURBOCAM_U8, f.width, f.height, 1, f.y_row_stride},
             {v_first_ ? f.v : f.u, TURBOCAM_U8, width, height, paired ? 2 : 1, f.uv_row_stride}};
  if (!paired) images_.push_back({f.v, TURBOCAM_U8, width, height, 1, f.uv_row_stride});
}

Planes Yuv420::chroma_of(const Planes& yuv, size_t image) const {
  if (!v_first_) return pick(yuv, static_cast<int>(image), images_[image].channels);
  const halide_dimension_t backwards[] = {
      yuv.raw_buffer()->dim[0], yuv.raw_buffer()->dim[1], {0, 2, -yuv.stride(2)}};
  return Planes(pick(yuv, 2).data(), 3, backwards);
}

void Yuv420::read_chroma(const Planes& half) const {
  for (size_t i = 1; i < images_.size(); ++i) load(images_[i], kNoColour, chroma_of(half, i), gap_);
}

Tile Yuv420::read(const Rect& rect) const {
  Tile yuv(rect, 3), half(rect.halved().grown(1), 3);
  load(images_[0], 0, pick(yuv, 0));
  read_chroma(half);
  check(kernel::upsample(pick(half, 1, 2), pick(yuv, 1, 2)));
  return yuv;
}

void Yuv420::read_half(Planes half, const LumaReader& reader) const {
  Tile luma = read_luma(rect_of(half).doubled());
  if (reader) reader(luma);
  check(kernel::downsample(luma, pick(half, 0)));
  read_chroma(half);
}

Tile Yuv420::read_luma(const Rect& rect) const {
  Tile luma(rect, 1);
  load(images_[0], 0, luma);
  return luma;
}

void Yuv420::write(Planes yuv) const { write_subsampled(pick(yuv, 0), halve(yuv)); }

void Yuv420::write_subsampled(Planes luma, Planes half) const {
  store(luma, 0, images_[0]);
  for (size_t i = 1; i < images_.size(); ++i)
    store(chroma_of(half, i), kNoColour, images_[i], gap_);
}

}  // namespace turbocam
