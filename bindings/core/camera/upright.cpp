#include "camera/upright.h"

namespace turbocam {

Upright::Upright(const turbocam_image& image, const Rect& crop, int turn)
    : image_(image), crop_(crop), corner_(static_cast<char*>(image.data)) {
  const Size size = unturned(image, turn);
  require(size.width == crop.width && size.height == crop.height,
          "the output must have the size of the upright crop");
  int64_t right = image.channels * bytes_of(image.type), down = image.row_stride;
  if (turn == 2 || turn == 3 || turn == 6 || turn == 7) {
    corner_ += (image.width - 1) * right;
    right = -right;
  }
  if (turn == 3 || turn == 4 || turn == 7 || turn == 8) {
    corner_ += (image.height - 1) * down;
    down = -down;
  }
  step_x_ = turn >= 5 ? down : right;
  step_y_ = turn >= 5 ? right : down;
}

Buffer<void, 3> Upright::part(const Rect& r) const {
  const int bytes = bytes_of(image_.type);
  const halide_dimension_t shape[] = {{0, std::min(image_.channels, 3), 1},
                                      {r.x, r.width, static_cast<int>(step_x_ / bytes)},
                                      {r.y, r.height, static_cast<int>(step_y_ / bytes)}};
  char* first = corner_ + (r.x - crop_.x) * step_x_ + (r.y - crop_.y) * step_y_;
  return Buffer<void, 3>(halide_type(image_.type), first, 3, shape);
}

}  // namespace turbocam
