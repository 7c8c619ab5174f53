// A sample of a raw frame's 8x8 patches, and the directions along which they vary.
#pragma once

#include <array>
#include <vector>

#include "runtime/tile.h"

namespace turbocam {

using BySite = std::array<float, 4>;  // of the 2x2 cell, row by row

// Signals, in `unit`s of the range from black to white. Flat and saturated patches are left out.
struct Patches {
  static constexpr int kSide = 8, kArea = kSide * kSide;
  static constexpr int site_of(int i) { return i / kSide % 2 * 2 + i % 2; }

  // A frame of three channels is read as an RGGB mosaic.
  Patches(const turbocam_image& raw, const turbocam_capture& capture);
  int count() const { return static_cast<int>(means.size()); }

  std::vector<BySite> means;
  std::vector<std::array<float, kArea>> details;  // less their site's mean
  int split = 0;  // the patches before it hardly overlap those after it
  float unit = 1;
  float floor;  // where samples are clipped, or far below them all
};

// Along the directions in which the patches vary least, and most. 1 where there is only noise.
struct Energy {
  float quiet, busy;
};
std::vector<Energy> energies(const Patches& patches, const std::vector<BySite>& variances);

}  // namespace turbocam
