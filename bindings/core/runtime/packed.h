// Raw frames of TURBOCAM_RAW10 and TURBOCAM_RAW12.
#pragma once

#include "runtime/tile.h"

namespace turbocam {

inline bool is_packed(turbocam_type type) {
  return type == TURBOCAM_RAW10 || type == TURBOCAM_RAW12;
}

// The type of the samples in a Window.
inline turbocam_type unpacked(turbocam_type type) { return is_packed(type) ? TURBOCAM_U16 : type; }

int64_t packed_row_bytes(turbocam_type type, int width);
float packed_sample_at(const turbocam_image& raw, int x, int y);

// A part of a packed frame, in 16 bits.
struct Unpacked {
  // Holds all that `wanted` shows, also where that is mirrored at the frame's edges.
  Unpacked(const turbocam_image& raw, const Rect& wanted);

  Scratch memory;
  turbocam_image image;
  int left, top;  // of `image`, in the frame
};

}  // namespace turbocam
