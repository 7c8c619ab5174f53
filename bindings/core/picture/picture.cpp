#include "picture/picture.h"

#include "kernels.h"

namespace turbocam {
namespace {

// By layout and turbocam_type.
constexpr decltype(&kernel::rgb_in_u8) kIn[3][3] = {
    {kernel::grey_in_u8, kernel::grey_in_u16, kernel::grey_in_f32},
    {kernel::rgb_in_u8, kernel::rgb_in_u16, kernel::rgb_in_f32},
    {kernel::rgba_in_u8, kernel::rgba_in_u16, kernel::rgba_in_f32}};
constexpr decltype(&kernel::rgb_out_u8) kOut[3][3] = {
    {kernel::grey_out_u8, kernel::grey_out_u16, kernel::grey_out_f32},
    {kernel::rgb_out_u8, kernel::rgb_out_u16, kernel::rgb_out_f32},
    {kernel::rgba_out_u8, kernel::rgba_out_u16, kernel::rgba_out_f32}};

int layout(const turbocam_image& picture) { return picture.channels / 2; }

}  // namespace

PictureSource::PictureSource(const turbocam_image& picture, const Range& range)
    : picture_(picture), range_(range) {
  require(picture.channels != 2, "a picture is grey, RGB or RGBA");
}

Tile PictureSource::read(const Rect& rect) const {
  Tile yuv(rect, 3);
  check(kIn[layout(picture_)][picture_.type](Window(picture_, rect), range_.black, range_.span,
                                             range_.bend, yuv));
  return yuv;
}

PictureSink::PictureSink(const turbocam_image& original, const Range& range,
                         const turbocam_image& out)
    : original_(original), out_(out), range_(range) {
  require(out.type == original.type && out.channels == original.channels &&
              out.width == original.width && out.height == original.height,
          "the output must have the size, channels and type of the input");
}

void PictureSink::write(Planes yuv) const {
  const Rect rect = rect_of(yuv).clipped({0, 0, out_.width, out_.height});
  if (rect.width == 0 || rect.height == 0) return;
  check(kOut[layout(out_)][out_.type](yuv, Window(original_, rect), range_.black, range_.span,
                                      range_.bend, Window(out_, rect)));
}

}  // namespace turbocam
