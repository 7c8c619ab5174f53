// ProfileHueSatMap, as "Applying the Hue/Saturation/Value Mapping Table" in the DNG specification
// has it.
#pragma once

#include <array>
#include <cstddef>

#include "turbocam.h"

namespace turbocam {

using Rgb = std::array<float, 3>;

Rgb times(const float (&matrix)[9], const Rgb& colour);

// Linear sRGB to linear ProPhoto RGB, and back. Each keeps white.
constexpr float kToProPhoto[9] = {0.529346f, 0.330073f, 0.140581f, 0.098374f, 0.873461f,
                                  0.028165f, 0.016883f, 0.117672f, 0.865445f};
constexpr float kFromProPhoto[9] = {2.034076f,  -0.727334f, -0.306742f, -0.228813f, 1.231730f,
                                    -0.002917f, -0.008570f, -0.153287f, 1.161857f};

class HueMap {
 public:
  explicit HueMap(const turbocam_capture& capture);  // checks the map
  size_t floats() const { return size_t{3} * values_ * hues_ * saturations_; }
  Rgb operator()(const Rgb& srgb) const;

 private:
  Rgb change_at(float hue, float saturation, float value) const;

  const float* entries_;
  int values_, hues_, saturations_;
};

}  // namespace turbocam
