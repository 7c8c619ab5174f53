// A picture as cells of 32x32 pixels, each described by the bands of kernels/noise/bands.py.
#pragma once

#include "runtime/pyramid.h"

namespace turbocam {

class Cells {
 public:
  static constexpr int kSide = 32;

  // Luma at full size, then Y, U and V at each of three smaller scales. A cell has fewer blocks
  // there, and so fewer statistics worth having.
  static constexpr int kScales = 4;
  static constexpr int kStatistics[kScales] = {16, 16, 10, 5};
  static constexpr int kFeatures = 16 + 3 * (16 + 10 + 5);
  static int first_feature(int scale, int plane);

  // `spare` further planes are left for the caller to work in.
  Cells(Size picture, int spare, Arena& arena);

  void read_finest(const Planes& luma) const;  // a LumaReader for the pyramid
  void read_coarser(const Pyramid& pyramid) const;

  Size size() const { return size_; }
  int count() const { return size_.width * size_.height; }

  // Planes as (column, row, plane), or as (cell, plane) with the cells padded to a multiple of 16.
  Buffer<float, 3> map(int first, int planes) const;
  Buffer<float, 2> list(int first, int planes) const;

 private:
  void read(const Planes& planes, int scale, int index, const Rect& cells) const;

  Size size_;
  int stride_;
  float* memory_;
};

}  // namespace turbocam
