// The coarse levels of a picture, which are all that is held for the whole frame.
#pragma once

#include <array>

#include "runtime/source_sink.h"

namespace turbocam {

constexpr int kPyramidLevels = 5;  // counting the full size

struct Level {
  Size size;
  Planes noisy, clean;
};

// Level 0 is never stored: its tiles are read from the source again. So the pyramid takes 4 bytes
// for each pixel of the frame.
class Pyramid {
 public:
  Pyramid(const Source& source, Arena& arena, const LumaReader& reader = {});  // fills `noisy`
  const Level& operator[](int level) const { return levels_[level - 1]; }

 private:
  std::array<Level, kPyramidLevels - 1> levels_;
};

}  // namespace turbocam
