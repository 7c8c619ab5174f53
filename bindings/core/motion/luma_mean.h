// A running mean with luma at full size and chroma at half, which is all that a mosaic needs.
#pragma once

#include "motion/running_mean.h"

namespace turbocam {

class LumaMean : public RunningMean {
 public:
  // `reference` outlives this. `noise` is that of its single pixels.
  LumaMean(const FrameBuffer& reference, const NoiseField& noise);

  const FrameBuffer& mean() const override { return means_[current_]; }
  const FrameBuffer& read(const RawSource& frame, const std::optional<Rgb>& limits) override;
  float add(const Flow& flow, const Levelling& level, const Mixing& mixing,
            const RelativeNoise* noise) override;
  Tile result(const Rect& tile) const override;

 private:
  const FrameBuffer& reference_;
  NoiseField noise_;
  FrameBuffer means_[2], added_;
  int current_ = 0;
};

}  // namespace turbocam
