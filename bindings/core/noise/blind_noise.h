// The noise of a finished picture, found from the picture alone.
#pragma once

#include "noise/noise_field.h"
#include "runtime/pyramid.h"
#include "turbo/tuning.h"

namespace turbocam {

// A camera's demosaic, smoothing and JPEG leave little noise between neighbouring pixels and much
// at coarser scales, so each level of the pyramid is measured on its own.
struct BlindNoise {
  static constexpr int kBins = 8;  // of brightness, evenly spaced in its square root

  BlindNoise(const Source& source, const Pyramid& pyramid);

  // Moves this estimate most of the way back to the last frame's, unless the noise has jumped.
  void steady(const BlindNoise& last, float steadiness);

  float at(int level, int plane, float luma) const;
  NoiseField field(int level, const Tuning& tuning, float strength) const;

  Size size;

  // In samples, as white noise of the same roughness would have.
  float sigma[kPyramidLevels][3][kBins];
  float blocking;  // the typical step between 8x8 blocks, in samples: the mark of JPEG
  float overall;   // luma and chroma at half size, as a share of the range
};

}  // namespace turbocam
