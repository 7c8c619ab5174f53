// What a cheap sensor and lens have done wrong to a frame, which no file describes.
#pragma once

#include <optional>
#include <vector>

#include "runtime/tile.h"

namespace turbocam {

// Offsets of all rows, or of all columns.
struct Streaks {
  float sigma = 0;            // counts
  std::vector<float> counts;  // empty if there are none
};

struct Faults {
  Streaks rows, columns;

  // How many times as sensitive the greens in red rows are as the others, on a grid that spans the
  // frame. Empty if they are equal.
  Buffer<float, 2> greens;

  // The shares by which red and blue are larger than green, about the frame's centre.
  std::array<float, 2> fringes{};
};

// Those that the capture asks to be mended. In a stream, `steadiness` of the `last` frame's is
// kept.
Faults find_faults(const turbocam_image& raw, const turbocam_capture& capture,
                   const std::optional<Faults>& last = {}, float steadiness = 0);

turbocam_faults summary_of(const Faults& faults, const turbocam_capture& capture);

// Bilinear, at shares of the width and the height that a grid spans.
float between_points(const Buffer<const float, 2>& grid, float across, float down);

}  // namespace turbocam
