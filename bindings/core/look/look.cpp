#include "look/look.h"

#include "camera/hue_map.h"
#include "camera/tables.h"
#include "camera/warp.h"
#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kLevel = 4;
constexpr float kRadius = 0.02f;  // of the surroundings, as a share of width plus height
constexpr float kEdge = 0.16f;    // in the logarithm of light

constexpr float kKnee = 0.55f, kWhite = 1.25f, kWhiteOverGainTables = 2;
constexpr float kPurest = 0.97f;  // saturation

constexpr float kAmount = 1.3f;
constexpr float kGrain = 0.0035f, kMostGrain = 0.45f;  // of the finished range; of what was removed

}  // namespace

Look::Look(const turbocam_capture& capture, const Sensor& sensor, const Lighting& lighting,
           const Pyramid* pyramid)
    : renders_(capture.local_tone || capture.roll_off),
      sharpness_(capture.sharpness),
      grain_(fixed(kGrain * sensor.curve.scale / std::sqrt(lighting.exposure * lighting.lift), 0)),
      geometry_(sensor.geometry) {
  bases.fill(0);
  settings.fill(0);
  settings(3) = 1;
  if (capture.local_tone && capture.gain_table) {
    set_gain_table(capture, sensor.curve, lighting.exposure);
  } else if (capture.local_tone && pyramid) {
    set_local_gain(capture, sensor, lighting, *pyramid);
  }

  // What the sensor has clipped comes out white, unless the exposure is turned down.
  const float clipped = std::min(sensor.saturation, sensor.curve.white);
  const float root = sensor.curve.scale * std::sqrt(clipped + sensor.curve.offset);
  const float shown =
      clipped * lighting.exposure /
      std::max(settings(0) + root * (settings(1) + root * settings(2)), settings(3));
  const float white =
      std::clamp(0.99f * shown, 1.f, has_gain_table() ? kWhiteOverGainTables : kWhite);
  constexpr float kTop = ToneTable::kEntries - 1;
  settings(4) = kKnee * kTop;
  settings(5) = capture.roll_off ? (1 / (1 - kKnee) - 1 / (white - kKnee)) / kTop : 0;
  settings(6) = capture.roll_off ? kPurest : 1;
}

void Look::set_local_gain(const turbocam_capture& capture, const Sensor& sensor,
                          const Lighting& lighting, const Pyramid& pyramid) {
  const Level& level = pyramid[kLevel];
  const Rect all{0, 0, level.size.width, level.size.height};
  std::optional<Tile> warped;
  if (capture.warp) {
    warped.emplace(Warp(capture.warp, sensor, kLevel)
                       .apply({0, 0, padded(level.size).width, padded(level.size).height},
                              [&](const Rect& rect) {
                                Tile copy(rect, 3);
                                copy.copy_from(Window(level.noisy, level.size, rect).as<int16_t>());
                                return copy;
                              }));
  }
  const Curve& curve = sensor.curve;
  const float white = lighting.white / lighting.exposure, square = curve.scale * curve.scale;
  bases = Buffer<float, 3>(all.width, all.height, 2);
  check(kernel::surroundings(crop(warped ? *warped : level.noisy, all),
                             1 + static_cast<int>(kRadius * (all.width + all.height)),
                             square * curve.offset, square * white / 500, kEdge * kEdge, bases));

  // The gain is lift / (1 + fall * (kByRoot * root + kByLight * light)), where both are 1 at white.
  const float fall = lighting.lift * lighting.white - 1;
  const float black = curve.scale * std::sqrt(curve.offset),
              span = curve.scale * std::sqrt(white + curve.offset) - black;
  settings(0) =
      (1 - fall * (kByRoot * black / span + kByLight * curve.offset / white)) / lighting.lift;
  settings(1) = fall * kByRoot / span / lighting.lift;
  settings(2) = fall * kByLight / (square * white) / lighting.lift;
  settings(3) = 1 / lighting.lift;
}

void Look::set_gain_table(const turbocam_capture& capture, const Curve& curve, float exposure) {
  const auto [rows, columns, entries] = capture.gain_table_size;
  require(std::min({rows, columns, entries}) >= 2 && int64_t{rows} * columns <= (1 << 26) / entries,
          "a gain table has two or more rows, columns and entries");
  gain_table_ = Buffer<float, 3>(const_cast<float*>(capture.gain_table), entries, columns, rows);
  std::copy_n(capture.gain_table_weights, 5, weights_.begin());
  const auto usable = [](float value) { return std::abs(value) <= 1e4f; };
  require(std::all_of(gain_table_.begin(), gain_table_.end(), usable) &&
              std::all_of(weights_.begin(), weights_.end(), usable),
          "a gain table must hold numbers within -10000 to 10000");
  float matrix[9];
  for (int i = 0; i < 3; ++i) {
    const Rgb column =
        times(kToProPhoto, {capture.matrix[i], capture.matrix[3 + i], capture.matrix[6 + i]});
    for (int row = 0; row < 3; ++row) matrix[3 * row + i] = column[row];
  }
  to_prophoto_ = on_squares(matrix, curve, exposure);
}

void Look::look_up_gains(Planes yuv, int16_t white, Buffer<float, 3>& correction) const {
  const Geometry& g = geometry_;
  check(kernel::gain_table(yuv, white, to_prophoto_, Buffer<float, 1>(weights_.data(), 5),
                           gain_table_, g.origin_x, g.origin_y, g.frame.width, g.frame.height,
                           correction.sliced(0, 3)));
}

void Look::sharpen(const Luma& luma, bool denoised) const {
  if (sharpness_ == 0) return;
  check(kernel::sharpen(plane(luma.clean, 0), plane(luma.smooth, 0), plane(luma.noisy, 0),
                        plane(luma.precision, 0), fixed(kAmount * sharpness_, 12),
                        denoised ? 2 : 64, grain_,
                        fixed(kMostGrain * std::min(sharpness_, 1.f), 15), plane(luma.clean, 0)));
}

}  // namespace turbocam
