// A running mean of mosaics that keeps all three colours of every pixel. See
// kernels/motion/colours.py.
#pragma once

#include "motion/running_mean.h"

namespace turbocam {

class ColourMean : public RunningMean {
 public:
  // `reference` outlives this, and becomes its memory. `noise` is its noise_level.
  ColourMean(FrameBuffer& reference, float noise);

  const FrameBuffer& mean() const override { return *means_[current_]; }
  const FrameBuffer& read(const RawSource& frame, const std::optional<Rgb>& limits) override;
  float add(const Flow& flow, const Levelling& level, const Mixing& mixing,
            const RelativeNoise* noise) override;
  Tile result(const Rect& tile) const override;

 private:
  Tile demosaiced(const Rect& rect) const;  // of the frame that was read

  Size size_;
  Buffer<int16_t, 1> nearness_;
  FrameBuffer spare_;
  FrameBuffer* means_[2];
  WholePlanes coverages_[2];
  int current_ = 0;

  // The frame that was read: at half size, and as its sites with the demosaic's first step.
  FrameBuffer added_;
  WholePlanes cells_;
};

}  // namespace turbocam
