// The constants of the default Turbo denoiser. tools/tune_turbo.py fits them and writes
// tuning_*.inc.
#pragma once

#include <algorithm>

namespace turbocam {

// Pairs are (luma, chroma). Noise levels are in local standard deviations.
struct LevelTuning {
  float feedback[2];   // `a` of Eq. 1, in the first iteration
  float blur[2];       // of the guide, 0 to 1
  float threshold[2];  // lambda of Eq. 13
  float by_luma[2];    // distance per sigma of a luma edge
  float by_chroma[2];  // and of a chroma edge
  float softness[2];   // of the upsampling from the next level

  float residual_feedback, residual_slope;  // the second filter, which has one iteration
  float delta;                              // of the census, Eq. 6
  float energy;                             // score per sigma of filtered residual
  float boost;                              // gain on the mask
};

struct Tuning {
  static constexpr int kLevels = 4;  // coarser ones repeat the last
  LevelTuning levels[kLevels];
  float detail_threshold, detail_slope;  // of full-size chroma
  float scores[256];                     // by census code

  const LevelTuning& at(int level) const { return levels[std::min(level, kLevels - 1)]; }
};

// Each lies between a fit at low noise and one at high noise.
Tuning raw_tuning(float noise_level);
Tuning picture_tuning(float noise_level);

}  // namespace turbocam
