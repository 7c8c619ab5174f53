// Where a frame's samples really end, above and below. Files and drivers often say otherwise.
#pragma once

#include <array>
#include <optional>

#include "turbocam.h"

namespace turbocam {

struct Clipping {
  // The share of the range at which each site of the 2x2 cell, or each of R, G and B, saturates.
  std::array<float, 4> full{1, 1, 1, 1};

  // The least count, if samples pile up there, as they do where the noise of black was cut off.
  std::optional<float> floor;

  bool early() const { return full != Clipping().full; }
};

// A blown area has the same count in all colours. So has a grey wall, if the white balance is even.
enum class Greys { kMayBeEven, kAreUneven };
Greys greys_of(const turbocam_capture& capture);

std::array<float, 4> find_saturation(const turbocam_image& raw, const turbocam_capture& capture,
                                     Greys greys);

std::optional<float> find_floor(const turbocam_image& raw, float white);

// The mean of a Gaussian's samples that lie below `limit`. Both are in sigmas from its own mean.
float mean_below(float limit);

}  // namespace turbocam
