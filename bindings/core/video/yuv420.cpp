#include "video/yuv420.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int16_t kNoColour = 128;

}  // namespace

template <typename Frame>
void Yuv420::describe(const Frame& f, turbocam_type type) {
  require(f.y && f.u && f.v, "a plane is missing");
  require(f.uv_pixel_stride == 1 || f.uv_pixel_stride == 2,
          "the pixel stride of U and V is 1 or 2");
  v_first_ = f.v + 1 == f.u && f.uv_pixel_stride == 2;
  const bool paired = v_first_ || (f.u + 1 == f.v && f.uv_pixel_stride == 2);
  gap_ = paired ? 0 : f.uv_pixel_stride - 1;
  const int width = f.width - f.width / 2, height = f.height - f.height / 2;
  require(std::abs(int64_t{f.uv_row_stride}) > int64_t{width - 1} * f.uv_pixel_stride,
          "the row stride is shorter than a row");
  images_ = {{f.y, type, f.width, f.height, 1, f.y_row_stride},
             {v_first_ ? f.v : f.u, type, width, height, paired ? 2 : 1, f.uv_row_stride}};
  if (!paired) images_.push_back({f.v, type, width, height, 1, f.uv_row_stride});
}

Yuv420::Yuv420(const turbocam_yuv& frame) { describe(frame, TURBOCAM_U8); }

Yuv420::Yuv420(const turbocam_yuv16& frame) : bits_(frame.bits), padding_(frame.padding) {
  require(
      frame.bits >= 9 && frame.bits <= 12 && frame.padding >= 0 && frame.padding <= 16 - frame.bits,
      "deep video has 9 to 12 bits, within 16");
  describe(frame, TURBOCAM_U16);
  require(gap_ == 0, "in deep video, U and V are planar or interleaved with each other");
}

void Yuv420::load(size_t index, Planes samples) const {
  const bool pairs = images_[index].channels == 2;
  const int16_t zero = index ? kNoColour : 0, gap = index ? gap_ : 0;
  Window video(images_[index], rect_of(samples), 0, 0, gap);
  if (bits_ > 8)
    return check((pairs ? kernel::deep_video_pairs_in : kernel::deep_video_in)(
        video, zero << 5, bits_, padding_, samples));
  check((gap     ? kernel::video_spaced_in
         : pairs ? kernel::video_pairs_in
                 : kernel::video_in)(video, zero, samples));
}

void Yuv420::store(Planes samples, size_t index) const {
  const Rect rect = rect_of(samples).clipped({0, 0, images_[index].width, images_[index].height});
  if (rect.width == 0 || rect.height == 0) return;
  const bool pairs = images_[index].channels == 2;
  const int16_t zero = index ? kNoColour : 0, gap = index ? gap_ : 0;
  Window video(images_[index], rect, 0, 0, gap);
  if (bits_ > 8)
    return check((pairs ? kernel::deep_video_pairs_out : kernel::deep_video_out)(
        samples, zero << 5, bits_, padding_, video));
  check((gap     ? kernel::video_spaced_out
         : pairs ? kernel::video_pairs_out
                 : kernel::video_out)(samples, zero, video));
}

Planes Yuv420::chroma_of(const Planes& yuv, size_t image) const {
  if (!v_first_) return pick(yuv, static_cast<int>(image), images_[image].channels);
  const halide_dimension_t backwards[] = {
      yuv.raw_buffer()->dim[0], yuv.raw_buffer()->dim[1], {0, 2, -yuv.stride(2)}};
  return Planes(pick(yuv, 2).data(), 3, backwards);
}

void Yuv420::read_chroma(const Planes& half) const {
  for (size_t i = 1; i < images_.size(); ++i) load(i, chroma_of(half, i));
}

Tile Yuv420::read(const Rect& rect) const {
  Tile yuv(rect, 3), half(rect.halved().grown(1), 3);
  load(0, pick(yuv, 0));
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
  load(0, luma);
  return luma;
}

void Yuv420::write(Planes yuv) const { write_subsampled(pick(yuv, 0), halve(yuv)); }

void Yuv420::write_subsampled(Planes luma, Planes half) const {
  store(luma, 0);
  for (size_t i = 1; i < images_.size(); ++i) store(chroma_of(half, i), i);
}

}  // namespace turbocam
