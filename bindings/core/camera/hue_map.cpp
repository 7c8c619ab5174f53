#include "camera/hue_map.h"

#include <algorithm>
#include <cmath>

#include "runtime/runtime.h"

namespace turbocam {

HueMap::HueMap(const turbocam_capture& capture)
    : entries_(capture.hue_map),
      values_(capture.hue_map_size[0]),
      hues_(capture.hue_map_size[1]),
      saturations_(capture.hue_map_size[2]) {
  require(std::min({values_, hues_, saturations_ - 1}) >= 1 &&
              std::max({values_, hues_, saturations_}) <= 512,
          "a hue map has 1 to 512 values and hues, and 2 to 512 saturations");
  require(std::all_of(entries_, entries_ + floats(), [](float v) { return std::abs(v) <= 1000; }),
          "a hue map must hold numbers within -1000 to 1000");
}

// `hue` is in sixths of the circle, which closes.
Rgb HueMap::change_at(float hue, float saturation, float value) const {
  const float at[] = {std::min(value, 1.f) * (values_ - 1), hue / 6 * hues_,
                      saturation * (saturations_ - 1)};
  Rgb change{};
  for (int corner = 0; corner < 8; ++corner) {
    int index[3];
    float weight = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const int first = static_cast<int>(at[axis]), far = corner >> axis & 1;
      index[axis] = first + far;
      weight *= far ? at[axis] - first : 1 - (at[axis] - first);
    }
    const int place = (std::min(index[0], values_ - 1) * hues_ + index[1] % hues_) * saturations_ +
                      std::min(index[2], saturations_ - 1);
    for (int i = 0; i < 3; ++i) change[i] += weight * entries_[3 * place + i];
  }
  return change;
}

Rgb HueMap::operator()(const Rgb& srgb) const {
  // What lies below black is noise or out of gamut. It passes around the map.
  Rgb wide = times(kToProPhoto, srgb), rest;
  for (int c = 0; c < 3; ++c) wide[c] -= rest[c] = std::min(wide[c], 0.f);
  const int top = static_cast<int>(std::max_element(wide.begin(), wide.end()) - wide.begin());
  const float value = wide[top], chroma = value - *std::min_element(wide.begin(), wide.end());
  if (chroma <= 0) return srgb;
  const float hue =
      std::fmod(6 + 2 * top + (wide[(top + 1) % 3] - wide[(top + 2) % 3]) / chroma, 6.f);

  const auto [shift, on_saturation, on_value] = change_at(hue, chroma / value, value);
  const float saturation = std::clamp(chroma / value * on_saturation, 0.f, 1.f);
  for (int c = 0; c < 3; ++c) {
    const float away =
        std::abs(std::fmod(hue + shift / 60 - 2 * c + 27, 6.f) - 3);  // from this primary
    wide[c] = value * on_value * (1 - saturation * std::clamp(away - 1, 0.f, 1.f)) + rest[c];
  }
  return times(kFromProPhoto, wide);
}

}  // namespace turbocam
