#include "camera/tables.h"

namespace turbocam {
namespace {

// The default look's curve, fitted with its exposure: see look/lighting.cpp.
constexpr double kToe = 0.008;     // light well below this is halved
constexpr double kBend = 0.33;     // of the S: the slope in the middle grows by half of this
constexpr double kMidGrey = 0.46;  // of the finished range: 18% under the sRGB curve

double own_curve(double light) {
  const double tone =
      encoded(light * (light + kToe / 2) / (light + kToe) * (1 + kToe) / (1 + kToe / 2));
  return tone + kBend * tone * (1 - tone) * (2 * tone - 1);
}

// Black, mid-grey and white stay. The slope at mid-grey is multiplied by `contrast`.
double with_contrast(double tone, double contrast) {
  if (tone < kMidGrey) return kMidGrey * std::pow(tone / kMidGrey, contrast);
  return 1 - (1 - kMidGrey) * std::pow(std::max(1 - tone, 0.0) / (1 - kMidGrey), contrast);
}

template <typename T>
Buffer<T, 1> tabulate(const std::vector<float>& points, bool own, float contrast,
                      turbocam_space space) {
  constexpr int kSpan = sizeof(T) == 1 ? 4 : 1;  // of the 65536 levels of light, in one entry
  Buffer<T, 1> table(ToneTable::kEntries / kSpan);
  size_t next = 2;
  for (int i = 0; i < table.width(); ++i) {
    const double light = (i * kSpan + (kSpan - 1) / 2.0) / (ToneTable::kEntries - 1);
    double tone;
    if (points.empty()) {
      tone = own ? own_curve(light) : encoded(light);
    } else {
      while (next + 2 < points.size() && points[next] < light) next += 2;
      const float* p = &points[next - 2];
      tone = p[1] + (p[3] - p[1]) * std::clamp((light - p[0]) / (p[2] - p[0]), 0.0, 1.0);
    }
    if (contrast != 1) tone = with_contrast(tone, contrast);
    if (points.empty() && space > TURBOCAM_DISPLAY_P3) tone = i ? encoded(decoded(tone), space) : 0;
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
  const turbocam_space space = working_space(capture);
  const bool own = has_own_curve(capture);
  std::vector<float> points;
  if (capture.tone) {
    require(capture.tone_points >= 2 && capture.tone_points <= ToneTable::kEntries,
            "a tone curve has 2 to 65536 points");
    points.assign(capture.tone, capture.tone + 2 * capture.tone_points);
  }
  if (table_.data() && table_.type() == halide_type(type) && points == points_ &&
      own == own_curve_ && capture.contrast == contrast_ && space == space_)
    return table_;

  for (size_t i = 0; i < points.size(); ++i) {
    require(points[i] >= 0 && points[i] <= 1, "the tone curve must lie within 0 to 1");
    require(i < 2 || i % 2 || points[i] > points[i - 2], "the tone curve's inputs must ascend");
  }
  if (type == TURBOCAM_U8 && points.empty() && own && capture.contrast == 1 &&
      space == TURBOCAM_SRGB) {
    // Outlives the context, since it takes a viewfinder's picture 2% of its time.
    static const Buffer<uint8_t, 1> kUsual = tabulate<uint8_t>({}, true, 1, TURBOCAM_SRGB);
    table_ = kUsual;
  } else if (type == TURBOCAM_U8) {
    table_ = tabulate<uint8_t>(points, own, capture.contrast, space);
  } else {
    table_ = tabulate<uint16_t>(points, own, capture.contrast, space);
  }
  points_ = std::move(points);
  own_curve_ = own;
  space_ = space;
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

}  // namespace turbocam
