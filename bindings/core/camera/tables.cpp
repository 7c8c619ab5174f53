#include "camera/tables.h"

namespace turbocam {
namespace {

// The default look's curve, fitted with its exposure: see look/lighting.cpp.
constexpr double kToe = 0.008;     // light well below this is halved
constexpr double kBend = 0.33;     // of the S: the slope in the middle grows by half of this
constexpr double kMidGrey = 0.46;  // of the finished range

double srgb(double light) {
  return light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
}

double own_curve(double light) {
  const double tone =
      srgb(light * (light + kToe / 2) / (light + kToe) * (1 + kToe) / (1 + kToe / 2));
  return tone + kBend * tone * (1 - tone) * (2 * tone - 1);
}

// Black, mid-grey and white stay. The slope at mid-grey is multiplied by `contrast`.
double with_contrast(double tone, double contrast) {
  if (tone < kMidGrey) return kMidGrey * std::pow(tone / kMidGrey, contrast);
  return 1 - (1 - kMidGrey) * std::pow(std::max(1 - tone, 0.0) / (1 - kMidGrey), contrast);
}

template <typename T>
Buffer<T, 1> tabulate(const std::vector<float>& points, bool own, float contrast) {
  constexpr int kSpan = sizeof(T) == 1 ? 4 : 1;  // of the 65536 levels of light, in one entry
  Buffer<T, 1> table(ToneTable::kEntries / kSpan);
  size_t next = 2;
  for (int i = 0; i < table.width(); ++i) {
    const double light = (i * kSpan + (kSpan - 1) / 2.0) / (ToneTable::kEntries - 1);
    double tone;
    if (points.empty()) {
      tone = own ? own_curve(light) : srgb(light);
    } else {
      while (next + 2 < points.size() && points[next] < light) next += 2;
      const float* p = &points[next - 2];
      tone = p[1] + (p[3] - p[1]) * std::clamp((light - p[0]) / (p[2] - p[0]), 0.0, 1.0);
    }
    if (contrast != 1) tone = with_contrast(tone, contrast);
    table(i) = static_cast<T>(tone * std::numeric_limits<T>::max() + 0.5);
  }
  return table;
}

}  // namespace

Buffer<float, 2> on_squares(const Matrix& matrix, const Curve& curve, float factor, float flare) {
  Buffer<float, 2> affine(4, 3);
  for (int row = 0; row < 3; ++row) {
    affine(3, row) = 0;
    for (int i = 0; i < 3; ++i) {
      const float weight = matrix[3 * row + i] * factor;
      affine(i, row) = weight / (curve.scale * curve.scale);
      affine(3, row) -= weight * (curve.offset + flare);
    }
  }
  return affine;
}

Buffer<void, 1> ToneTable::get(const turbocam_capture& capture, turbocam_type type) {
  const bool own = has_own_curve(capture);
  std::vector<float> points;
  if (capture.tone) {
    require(capture.tone_points >= 2 && capture.tone_points <= ToneTable::kEntries,
            "a tone curve has 2 to 65536 points");
    points.assign(capture.tone, capture.tone + 2 * capture.tone_points);
  }
  if (table_.data() && table_.type() == halide_type(type) && points == points_ &&
      own == own_curve_ && capture.contrast == contrast_)
    return table_;

  for (size_t i = 0; i < points.size(); ++i) {
    require(points[i] >= 0 && points[i] <= 1, "the tone curve must lie within 0 to 1");
    require(i < 2 || i % 2 || points[i] > points[i - 2], "the tone curve's inputs must ascend");
  }
  if (type == TURBOCAM_U8) {
    table_ = tabulate<uint8_t>(points, own, capture.contrast);
  } else {
    table_ = tabulate<uint16_t>(points, own, capture.contrast);
  }
  points_ = std::move(points);
  own_curve_ = own;
  contrast_ = capture.contrast;
  return table_;
}

Buffer<float, 2> HueTable::get(const turbocam_capture& capture, const Curve& curve,
                               const Matrix& after, float factor) {
  if (!capture.hue_map) return {};
  const HueMap map(capture);
  std::vector<float> key(capture.hue_map, capture.hue_map + map.floats());
  key.insert(key.end(), capture.hue_map_size, capture.hue_map_size + 3);
  key.insert(key.end(), capture.matrix, capture.matrix + 9);
  key.insert(key.end(), after.begin(), after.end());
  key.insert(key.end(), {curve.offset, curve.scale, factor});
  if (key == key_) return table_;

  Buffer<float, 2> table(4, kSize * kSize * kSize);
  parallel_for(kSize, [&](int blue) {
    const auto light = [&](int step) {
      const float root = static_cast<float>(step * kFull) / (kSize - 1) / curve.scale;
      return root * root - curve.offset;
    };
    for (int i = 0; i < kSize * kSize; ++i) {
      const Rgb plain =
          times(matrix_of(capture), Rgb{light(i % kSize), light(i / kSize), light(blue)});
      const Rgb before = times(after, plain), mapped = times(after, map(plain));
      float* entry = &table(0, blue * kSize * kSize + i);
      for (int c = 0; c < 3; ++c) entry[c] = (mapped[c] - before[c]) * factor;
      entry[3] = 1;
    }
  });
  key_ = std::move(key);
  return table_ = table;
}

Buffer<float, 2> lut_of(const turbocam_capture& capture) {
  if (!capture.lut) return {};
  require(capture.lut_size >= 2 && capture.lut_size <= 256,
          "a look-up table has 2 to 256 points a side");
  Buffer<float, 2> table(4, capture.lut_size * capture.lut_size * capture.lut_size);
  table.for_each_element([&](int c, int i) {
    table(c, i) = c < 3 ? capture.lut[3 * i + c] : 0;
    require(std::isfinite(table(c, i)), "the look-up table must be finite");
  });
  return table;
}

Buffer<float, 2> lut_curves_of(const turbocam_capture& capture) {
  if (!capture.lut_curves) return Buffer<float, 2>(3, 1).fill(0);
  require(capture.lut && capture.lut_curves_size >= 2 && capture.lut_curves_size <= 65536,
          "curves have 2 to 65536 points, and need a look-up table to follow them");
  Buffer<float, 2> curves(const_cast<float*>(capture.lut_curves), 3, capture.lut_curves_size);
  require(std::all_of(curves.begin(), curves.end(), [](float v) { return std::abs(v) <= 1e9f; }),
          "the look-up table's curves must be finite");
  return curves;
}

}  // namespace turbocam
