// A user's look-up table on the finished sRGB picture, and from there into the output's space.
#pragma once

#include <vector>

#include "runtime/tile.h"

namespace turbocam {

class Lut {
 public:
  explicit Lut(const turbocam_capture& capture);  // checks the table

  // `picture` is used up. `out` is as in kernels/camera/finish.py.
  void apply(Pixels<uint16_t>& picture, Buffer<void, 3> out) const;

 private:
  // The inputs of `lut` in kernels/camera/tables.py.
  struct Pass {
    mutable Buffer<float, 2> curves, table;
    int size;
  };
  void add_conversion(turbocam_space space);

  std::vector<Pass> passes_;
};

}  // namespace turbocam
