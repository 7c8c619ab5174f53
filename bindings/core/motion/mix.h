// Two pictures of one scene into one with less noise: the step that bursts and video share.
#pragma once

#include "motion/frame_buffer.h"
#include "motion/levelling.h"
#include "motion/resample.h"
#include "noise/noise_field.h"

namespace turbocam {

// The inputs of `noise_left` in kernels/motion/exposures.py.
struct RelativeNoise {
  float black, shot, read, other_shot, other_read;

  Tile left(const Planes& half, const Planes& unclipped, const Rect& rect) const;
};

struct Mixing {
  NoiseField fine, coarse;  // of one frame, in all: of single pixels, and of their means over 8x8
  float caution;            // see kernels/motion/blend.py
  float most;               // frames that a place may be worth
  float aliasing = 0;       // the share of the local contrast by which sharp frames may differ
  bool unlike = false;      // the frames differ in exposure, and so in noise
};

// The noise that is left in a rectangle of half-size pixels, in the format of FrameBuffer::left.
using LeftMaker = std::function<Tile(const Rect&)>;

// A picture whose geometry stays.
struct Kept {
  const Source& source;
  Planes half;
  const FrameBuffer* mean;  // the source, if it is a mean of frames
  LeftMaker left;           // else its noise, if that is not one frame's everywhere
};

// One that is moved onto it.
struct Moved {
  const FrameBuffer& picture;
  bool counted;  // its `left` holds its noise
  // Or its `left` holds where it is unclipped, and its noise follows from these.
  const RelativeNoise* noise = nullptr;
  TileMaker make = {};  // if it holds no full size: YUV that covers any rectangle
};

// The moved picture's noise on half-size pixels. `half` is that picture, resampled.
Tile left_of(const Moved& moved, const Planes& half, const Flow& flow, const Rect& own);

// The level at which `fine`'s field becomes `coarse`'s.
constexpr int kCoarseLevel = 3;

// Writes a tile of the result's full size, in place of the plain weighted mean. `share` is that of
// the moved picture at half size (Q15).
using Blender = std::function<void(const Rect& tile, MovedBlocks& blocks, Planes moved,
                                   Buffer<int16_t, 2> share)>;

// Returns how much of the moved picture was used where it is not clipped, 0 to 1.
float mix(const Kept& kept, const Moved& moved, const Flow& flow, const Levelling& level,
          const Mixing& mixing, FrameBuffer& out, const Blender& blender = {});

}  // namespace turbocam
