// The noise of a picture, found from the picture alone.
#pragma once

#include "noise/noise_field.h"
#include "noise/perceptron.h"

namespace turbocam {

// A camera's demosaic, smoothing and JPEG leave little noise between neighbouring pixels and much
// at coarser scales, and a picture may be noisy in one part only. So each cell has a level for each
// scale.
class BlindNoise {
 public:
  // (column, row, answer), as `predict_noise` gives them. They are copied.
  explicit BlindNoise(const Buffer<float, 3>& answers);

  // White noise with these standard deviations of Y, U and V, in samples.
  static BlindNoise white(const std::array<float, 3>& sigma);

  // Moves each level most of the way back to the last frame's, unless it has jumped.
  void steady(const BlindNoise& last, float steadiness);

  NoiseByLevel for_turbo(float strength) const { return fields(kAssumed, strength); }
  // At each scale with all that is coarser, as differences between frames show it.
  NoiseByLevel total() const;
  NoiseByLevel for_net(float strength) const;

  // What is there, as white noise of the same roughness would have it: log2 of samples.
  float found(int column, int row, int level, int plane) const {
    return answers_(column, row, kFound + 3 * level + plane);
  }
  Size size() const { return {answers_.width(), answers_.height()}; }

  // Luma and chroma at half size, where there is noise at all, as a share of the range.
  float overall() const;

 private:
  NoiseByLevel fields(int which, float strength) const;

  Buffer<float, 3> answers_;
};

// A source's pyramid, and the cells that were described while it was built.
struct AnalysedPyramid {
  AnalysedPyramid(const Source& source, Arena& for_pyramid, Arena& for_cells);

  Cells cells;
  Pyramid pyramid;
};

}  // namespace turbocam
