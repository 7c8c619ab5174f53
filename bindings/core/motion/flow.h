// Where each part of one picture is found in another: coarse to fine, on tiles, to a fraction of a
// pixel.
//
// On each level the motion of the whole picture is refined first. A tile leaves it only for a shift
// that fits better than chance would, so noise does not shake flat areas.
#pragma once

#include "motion/affine.h"

namespace turbocam {

class Flow {
 public:
  Flow(const LumaPyramid& reference, const LumaPyramid& other);

  // In pixels of the half-size level, as are the tiles' centres.
  Vector at(Vector place) const;
  const std::vector<Trial>& tiles() const { return grid_.tiles; }
  const std::vector<Fit>& fits() const { return fits_; }
  int columns() const { return grid_.columns; }
  int stride() const { return grid_.stride; }

  // The pixels within which three tiles of four follow the whole picture.
  float unevenness() const;

 private:
  struct Grid {
    Grid() = default;
    explicit Grid(const Buffer<int16_t, 2>& level);
    const Trial& nearest(Vector place, int right = 0, int down = 0) const;
    int stride = 1, columns = 0, rows = 0;
    std::vector<Trial> tiles;
  };

  void search(const Buffer<int16_t, 2>& reference, const Buffer<int16_t, 2>& other);
  void refine(const Buffer<int16_t, 2>& reference, const Buffer<int16_t, 2>& other,
              const Grid& before, float growth);

  Grid grid_;
  Affine whole_;
  std::vector<Fit> fits_;
};

}  // namespace turbocam
