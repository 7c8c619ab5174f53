// The mean of a burst's frames so far. Burst aligns each frame; this holds the pixels.
#pragma once

#include "camera/raw.h"
#include "motion/mix.h"

namespace turbocam {

class RunningMean {
 public:
  virtual ~RunningMean() = default;

  // Its `half` and `left` are always up to date.
  virtual const FrameBuffer& mean() const = 0;

  // Reads the frame that is to be added, at least into `half`. With `limits`, the samples from
  // which R, G and B may be clipped, `left` says where it is clear of them.
  virtual const FrameBuffer& read(const RawSource& frame, const std::optional<Rgb>& limits) = 0;

  // Adds that frame unless too little of it agrees, and returns the share that does.
  virtual float add(const Flow& flow, const Levelling& level, const Mixing& mixing,
                    const RelativeNoise* noise) = 0;

  // YUV, for a tile of for_each_tile.
  virtual Tile result(const Rect& tile) const = 0;
};

// Writes where a full-size tile of YUV is clear of `limits` into the `left` of a picture.
void mark_unclipped(const Planes& yuv, const Rgb& limits, const FrameBuffer& picture);

}  // namespace turbocam
