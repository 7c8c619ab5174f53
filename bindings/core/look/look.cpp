#include "look/look.h"

#include "camera/tables.h"
#include "camera/warp.h"
#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kGainOfCorrection = 3;             // GAIN of kernels/camera/finish.py
constexpr float kTop = ToneTable::kEntries - 1;  // white, as the shoulder counts light

// The surroundings that set a pixel's local gain; chosen for the least halo on wide scenes.
constexpr float kBlackBelowWhite = 500;  // the factor by which light that counts as none is darker
constexpr int kLevel = 4;
constexpr float kRadius = 0.02f;  // as a share of width plus height
constexpr float kEdge = 0.16f;    // in the logarithm of light

// In light, where 1 is the picture's white. The shoulder starts at the knee, and takes what lies up
// to its end into range. These, and the saturation, were fitted with the exposure: see
// lighting.cpp.
constexpr float kKnee = 0.18f, kEnd = 2.5f;
constexpr float kKneeOverGainTables = 0.55f;  // their makers have shaped the highlights already
// Colours start to fade before the sensor clips them, which would shift their hue. Chosen by
// eye: a share of the clipped light, and the least and most exposed light at which fading starts.
constexpr float kPaleOfBlown = 0.33f, kEarliestPale = 0.55f, kLatestPale = 1.1f;
constexpr float kPurest = 0.97f;  // the saturation from which colours are compressed into the gamut
constexpr float kSurelyBlown = 0.99f;  // of clipped light: the shoulder ends just below it
constexpr float kSaturation = 1.05f;

// Sharpening, chosen by eye. Detail below a threshold, in Q5 sigmas, is left alone.
constexpr int16_t kThresholdIfDenoised = 2, kThresholdIfNoisy = 64;
constexpr float kAmount = 1.3f;                        // of the unsharp mask
constexpr float kGrain = 0.0035f, kMostGrain = 0.45f;  // of the finished range; of what was removed

LocalGain local_gain(const turbocam_capture& capture, const Sensor& sensor,
                     const Lighting& lighting, const Pyramid& pyramid) {
  const int number = level_like(kLevel, sensor);
  const Level& level = pyramid[number];
  const Rect all{0, 0, level.size.width, level.size.height};
  std::optional<Tile> warped;
  if (capture.warp) {
    warped.emplace(Warp(capture.warp, sensor, number)
                       .apply({0, 0, padded(level.size).width, padded(level.size).height},
                              [&](const Rect& rect) {
                                Tile copy(rect, 3);
                                copy_planes(Window(level.noisy, level.size, rect).as<int16_t>(),
                                            copy);
                                return copy;
                              }));
  }
  const Curve& curve = sensor.curve;
  const float white = 1 / (lighting.hold * lighting.exposure), square = curve.scale * curve.scale;
  LocalGain gain{Buffer<float, 3>(all.width, all.height, 2)};
  check(kernel::surroundings(crop(warped ? *warped : level.noisy, all),
                             1 + static_cast<int>(kRadius * (all.width + all.height)),
                             square * curve.offset, square * white / kBlackBelowWhite,
                             kEdge * kEdge, gain.bases));

  // This is Lighting::local_gain_at, of light = base * base / square - offset - flare.
  const float rest = std::max(lighting.lift - lighting.hold, 1e-6f);
  gain.hold = lighting.hold;
  gain.least = 1 / rest;
  gain.constant = (1 - (curve.offset + lighting.flare) / lighting.middle) / rest;
  gain.by_square = 1 / (square * lighting.middle * rest);
  gain.pitch = 1 / (capture.scale * (1 << number));
  return gain;
}

}  // namespace

float Shoulder::of(float light) const {
  const float over = light - knee;
  return std::min(knee + over / (1 + std::max(over, 0.f) * bend), kTop);
}

Look::Look(const turbocam_capture& capture, const Sensor& sensor, const Lighting& lighting,
           const Pyramid* pyramid)
    : flare(lighting.flare),
      exposure(lighting.exposure * power_of_two(capture.brightness)),
      grading(times(from_srgb(working_space(capture)),
                    saturating(capture.saturation * (has_own_curve(capture) ? kSaturation : 1)))),
      renders(capture.local_tone || capture.roll_off),
      curve_(sensor.curve),
      blown_(sensor.blown_light()),
      highlights_(lighting.highlights),
      sharpness_(capture.sharpness),
      grain_(fixed(kGrain * sensor.curve.scale / std::sqrt(exposure * lighting.lift), 0)),
      geometry_(sensor.geometry) {
  for (int* length :
       {&geometry_.origin_x, &geometry_.origin_y, &geometry_.frame.width, &geometry_.frame.height})
    *length = static_cast<int>(std::ceil(*length * double{capture.scale}));
  local.bases.fill(0);
  if (capture.local_tone && capture.gain_table) {
    set_gain_table(capture, sensor.curve);
  } else if (capture.local_tone && pyramid) {
    local = local_gain(capture, sensor, lighting, *pyramid);
  }

  // What the sensor has clipped comes out white, unless the exposure is turned down.
  const Curve& curve = sensor.curve;
  const float blown = (blown_ - flare) * exposure * local_gain_at(blown_);
  const float end = std::clamp(kSurelyBlown * blown, 1.f, kEnd);
  const float knee = has_gain_table() ? kKneeOverGainTables : kKnee;
  const float pale_from = std::clamp(kPaleOfBlown * blown, kEarliestPale, kLatestPale);
  shoulder = {knee * kTop, 0, 1, exposure / (3 * curve.scale * curve.scale * pale_from)};
  if (!capture.roll_off) return;
  shoulder.bend = (1 / (1 - knee) - 1 / (end - knee)) / kTop;
  shoulder.purest = kPurest;
}

float Look::local_gain_at(float light) const {
  const float root = curve_.scale * std::sqrt(light + curve_.offset);
  return local.hold + 1 / std::max(local.constant + root * root * local.by_square, local.least);
}

// Highlights stay true to the mid-tones, which the local tone has lifted, as far as there is room.
Headroom Look::headroom(float most_stops) const {
  constexpr float kLeastPeak = 1.4f;  // times white: so that the map always has a range to code
  float middle = kKnee / exposure;    // the light that the local gain brings to the knee
  for (int round = 0; round < 8; ++round) middle = kKnee / (exposure * local_gain_at(middle));
  const float room = power_of_two(most_stops);
  // The map multiplies the picture, in which the highlights need not reach white.
  const float light = highlights_ * exposure;
  const float on_paper =
      shoulder.of(std::max(kTop * light * local_gain_at(highlights_), shoulder.knee)) / kTop;
  const float gain = std::min(local_gain_at(middle), room * on_paper / light);
  return {gain, std::min(std::max(blown_ * exposure * gain, kLeastPeak), room)};
}

void Look::write_gain_map(Planes yuv, bool corrected, Buffer<float, 3>& correction,
                          const Headroom& headroom, Buffer<void, 2> out) const {
  const LocalGain& g = local;
  check(kernel::gain_map(yuv, corrected, correction, g.bases, g.pitch, g.hold, g.constant,
                         g.by_square, g.least, shoulder.knee, shoulder.bend,
                         kTop * exposure / (curve_.scale * curve_.scale),
                         kTop * exposure * (curve_.offset + flare), headroom.kept_gain,
                         kTop * headroom.peak, 255 / log_two(headroom.peak), out));
}

void Look::set_gain_table(const turbocam_capture& capture, const Curve& curve) {
  const auto [rows, columns, entries] = capture.gain_table_size;
  require(std::min({rows, columns, entries}) >= 2 && int64_t{rows} * columns <= (1 << 26) / entries,
          "a gain table has two or more rows, columns and entries");
  gain_table_ = Buffer<float, 3>(const_cast<float*>(capture.gain_table), entries, columns, rows);
  std::copy_n(capture.gain_table_weights, 5, weights_.begin());
  const auto usable = [](float value) { return std::abs(value) <= 1e4f; };
  require(std::all_of(gain_table_.begin(), gain_table_.end(), usable) &&
              std::all_of(weights_.begin(), weights_.end(), usable),
          "a gain table must hold numbers within -10000 to 10000");
  to_prophoto_ = on_squares(times(kToProPhoto, matrix_of(capture)), curve, exposure);
}

void Look::look_up_gains(Planes yuv, int16_t white, Buffer<float, 3>& correction) const {
  const Geometry& g = geometry_;
  check(kernel::gain_table(yuv, white, to_prophoto_, view_of(weights_), gain_table_, g.origin_x,
                           g.origin_y, g.frame.width, g.frame.height,
                           correction.sliced(0, kGainOfCorrection)));
}

void Look::sharpen(const Luma& luma, bool denoised) const {
  if (sharpness_ == 0) return;
  check(kernel::sharpen(plane(luma.clean, 0), plane(luma.smooth, 0), plane(luma.noisy, 0),
                        plane(luma.precision, 0), fixed(kAmount * sharpness_, 12),
                        denoised ? kThresholdIfDenoised : kThresholdIfNoisy, grain_,
                        fixed(kMostGrain * std::min(sharpness_, 1.f), 15), plane(luma.clean, 0)));
}

}  // namespace turbocam
