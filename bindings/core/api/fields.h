// The fields of turbocam.h's settings by name: the one list from which the Python module, the
// device runner and JNI fill them. Each has a reader with these calls, which leave a field alone if
// they have no value for it:
//
//   void value(const char* name, T& field);   a number, an enum, or an array of numbers
//   void flag(const char* name, int32_t& field);
//   Table table(const char* name);
//   void bytes(const char* name, const void*& data, int64_t& size);
#pragma once

#include <vector>

#include "runtime/runtime.h"

namespace turbocam {

// Dense floats, which the reader keeps alive. The slowest axis is first.
struct Table {
  const float* values = nullptr;
  std::vector<int32_t> shape;
};

// Each of a table's axes either sets a field, or has a fixed length.
class Axis {
 public:
  Axis(int32_t& field) : field_(&field) {}
  Axis(const int32_t&& length) : length_(length) {}

  // Axes that share a field must agree.
  bool take(int32_t length) const {
    if (field_ && *field_ == 0) *field_ = length;
    return length == (field_ ? *field_ : length_);
  }

 private:
  int32_t* field_ = nullptr;
  int32_t length_ = 0;
};

template <typename Reader>
turbocam_capture read_capture(Reader& from) {
  const auto table = [&](const char* name, const float*& field, const std::vector<Axis>& axes) {
    const Table found = from.table(name);
    if (!(field = found.values)) return;
    bool fits = found.shape.size() == axes.size();
    for (size_t i = 0; fits && i < axes.size(); ++i) fits = axes[i].take(found.shape[i]);
    require(fits, "a table is misshapen");
  };
  turbocam_capture c = turbocam_default_capture();
  from.value("pattern", c.pattern);
  from.value("black", c.black);
  from.value("white", c.white);
  from.value("gains", c.gains);
  from.value("matrix", c.matrix);
  from.value("exposure", c.exposure);
  from.value("shot", c.shot);
  from.value("read", c.read);
  from.value("crop", c.crop);
  from.value("orientation", c.orientation);
  from.flag("clip_highlights", c.clip_highlights);
  from.flag("mend_defects", c.mend_defects);
  from.flag("correlated_noise", c.correlated_noise);
  from.value("auto_exposure", c.auto_exposure);
  from.flag("local_tone", c.local_tone);
  from.flag("roll_off", c.roll_off);
  from.value("sharpness", c.sharpness);
  from.value("gain_table_weights", c.gain_table_weights);
  from.value("brightness", c.brightness);
  from.value("contrast", c.contrast);
  from.value("saturation", c.saturation);
  from.value("scale", c.scale);
  from.value("space", c.space);
  from.value("subject", c.subject);
  from.flag("full_colour", c.full_colour);
  from.value("demosaiced_from", c.demosaiced_from);
  from.flag("mend_streaks", c.mend_streaks);
  from.flag("mend_greens", c.mend_greens);
  from.flag("mend_fringes", c.mend_fringes);

  auto& [values, hues, saturations] = c.hue_map_size;
  auto& [rows, columns, entries] = c.gain_table_size;
  table("shading", c.shading, {c.shading_rows, c.shading_columns, 4});
  table("tone", c.tone, {c.tone_points, 2});
  table("hue_map", c.hue_map, {values, hues, saturations, 3});
  table("lut", c.lut, {c.lut_size, c.lut_size, c.lut_size, 3});
  table("warp", c.warp, {20});
  table("gain_table", c.gain_table, {rows, columns, entries});
  table("noise_map", c.noise_map, {c.noise_map_size[0], c.noise_map_size[1]});
  table("lut_curves", c.lut_curves, {c.lut_curves_size, 3});
  table("lights", c.lights, {c.lights_size, 2});
  table("greens", c.greens, {c.greens_size[0], c.greens_size[1]});
  table("fringes", c.fringes, {2});
  table("masked_rows", c.masked_rows, {c.masked_size[0], 2});
  table("masked_columns", c.masked_columns, {c.masked_size[1], 2});
  return c;
}

template <typename Reader>
turbocam_denoiser read_denoiser(Reader& from) {
  turbocam_denoiser d = turbocam_default_denoiser();
  from.value("method", d.method);
  from.value("strength", d.strength);
  from.flag("boost", d.boost);
  from.value("steadiness", d.steadiness);
  from.value("sigma_s", d.paper.sigma_s);
  from.value("sigma_r", d.paper.sigma_r);
  from.value("noise_weight", d.paper.noise_weight);
  from.value("iterations", d.paper.iterations);
  from.value("threshold", d.ala.threshold);
  from.value("sharpen", d.ala.sharpen);
  from.bytes("weights", d.net.weights, d.net.size);
  from.value("sigma", d.sigma);
  from.flag("temporal", d.temporal);
  from.value("exposure_change", d.exposure_change);
  return d;
}

// An enum is read as its number.
template <typename T>
using NumberOf = std::conditional_t<std::is_floating_point_v<T>, float, int32_t>;

}  // namespace turbocam
