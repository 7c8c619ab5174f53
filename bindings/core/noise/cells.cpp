#include "noise/cells.h"

#include "kernels.h"

namespace turbocam {

int Cells::first_feature(int scale, int plane) {
  int first = plane * kStatistics[scale];
  for (int finer = 0; finer < scale; ++finer) first += (finer ? 3 : 1) * kStatistics[finer];
  return first;
}

Cells::Cells(Size picture, int spare, Arena& arena)
    : size_{2 * padded(picture.halved()).width / kSide,
            2 * padded(picture.halved()).height / kSide},
      stride_(round_up(count(), 32) + 16),  // planes stay off each other's cache sets
      memory_(static_cast<float*>(arena.reserve(sizeof(float) * stride_ * (kFeatures + spare)))) {
  for (size_t i = 0; i < size_t(kFeatures + spare); ++i) {
    std::fill(memory_ + i * stride_ + count(), memory_ + (i + 1) * stride_, 0.f);
  }
}

Buffer<float, 3> Cells::map(int first, int planes) const {
  const halide_dimension_t shape[] = {
      {0, size_.width, 1}, {0, size_.height, size_.width}, {0, planes, stride_}};
  return Buffer<float, 3>(memory_ + int64_t{first} * stride_, 3, shape);
}

Buffer<float, 2> Cells::list(int first, int planes) const {
  const halide_dimension_t shape[] = {{0, round_up(count(), 16), 1}, {0, planes, stride_}};
  return Buffer<float, 2>(memory_ + int64_t{first} * stride_, 2, shape);
}

void Cells::read(const Planes& planes, int scale, int index, const Rect& cells) const {
  Buffer<float, 3> out = map(first_feature(scale, index), kStatistics[scale]);
  out.crop(0, cells.x, cells.width);
  out.crop(1, cells.y, cells.height);
  check(kernel::bands(plane(planes, index), kSide / 4 >> scale, out));
}

void Cells::read_finest(const Planes& luma) const {
  const Rect r = rect_of(luma.raw_buffer());
  read(luma, 0, 0, {r.x / kSide, r.y / kSide, r.width / kSide, r.height / kSide});
}

void Cells::read_coarser(const Pyramid& pyramid) const {
  constexpr int kRows = 4;
  parallel_for((size_.height + kRows - 1) / kRows, [&](int i) {
    const Rect strip{0, i * kRows, size_.width, std::min(kRows, size_.height - i * kRows)};
    for (int scale = 1; scale < kScales; ++scale) {
      for (int index = 0; index < 3; ++index) read(pyramid[scale].noisy, scale, index, strip);
    }
  });
}

}  // namespace turbocam
