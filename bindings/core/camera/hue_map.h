// ProfileHueSatMap, as "Applying the Hue/Saturation/Value Mapping Table" in the DNG specification
// has it.
#pragma once

#include <cstddef>

#include "camera/colour.h"

namespace turbocam {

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
