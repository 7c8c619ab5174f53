// Tiles of one picture against another, on one level of their luma pyramids. See
// kernels/motion/match.py.
#pragma once

#include <vector>

#include "runtime/tile.h"

namespace turbocam {

struct Vector {
  float x = 0, y = 0;
  Vector operator+(Vector b) const { return {x + b.x, y + b.y}; }
  Vector operator-(Vector b) const { return {x - b.x, y - b.y}; }
  Vector operator*(float factor) const { return {x * factor, y * factor}; }
  float square() const { return x * x + y * y; }
  Vector rounded() const { return {std::floor(x + 0.5f), std::floor(y + 0.5f)}; }
};

// Luma at half size, and at each halving of that until a search can span it.
class LumaPyramid {
 public:
  // `half` covers padded(size). It is copied only to be held under a `ceiling`.
  LumaPyramid(const Planes& half, Size size, int16_t ceiling = kOne);
  int count() const { return static_cast<int>(levels_.size()); }
  const Buffer<int16_t, 2>& operator[](int level) const { return levels_[level]; }

 private:
  std::vector<Buffer<int16_t, 2>> levels_;
  std::vector<Tile> memory_;
};

// Means over a tile. The difference of the two pictures' own means is taken out.
struct Fit {
  float xx, xy, yy;  // of the reference's gradient with itself
  Vector
      pull;  // and with the difference: the shift would be better by minus pull / gradient squared
  float error;        // the variance of the difference
  float kept, moved;  // the two means

  // Both pictures are level here, as where they are clipped, and that says nothing of the motion.
  bool blank() const { return error <= 1 && xx + yy <= 1; }
};

struct Trial {
  Vector centre, shift;
};

constexpr int kTileSide = 16;

// A tile that would leave either picture moves inwards in both.
std::vector<Fit> try_out(Buffer<int16_t, 2> reference, Buffer<int16_t, 2> other,
                         const std::vector<Trial>& trials);

}  // namespace turbocam
