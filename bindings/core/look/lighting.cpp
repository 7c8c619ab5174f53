#include "look/lighting.h"

#include "camera/tables.h"
#include "noise/noise_field.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Flare is the weakest light in the scene, within limits. A scene whose darkest place is nearly as
// bright as its shade has no black, and keeps it all: fog, a wall, a blue sky.
constexpr float kOfWeakest = 0.95f, kMostOfTypical = 0.35f;
constexpr float kHasBlack = 0.35f, kHasNoBlack = 0.65f;  // darkest over shade

// A gain and two exponents. With the shoulder and the curve, they were fitted to a photographer's
// versions of eleven everyday scenes from the MIT-Adobe FiveK set.
constexpr float kUsualGain = 1.85f, kByTypical = 0.18f, kByHighlights = 0.22f;

// The rest were chosen by eye, on real frames. All but the stops are exposed light.
// The highlights of a frame that is far too dark are brought up to 1, and those of a dim one less.
constexpr float kFarTooDark = 0.04f, kLessIfDim = 0.22f;  // light before exposure, and an exponent
// Typical light is not raised beyond this, and less far in a scene of one tone, such as a grey
// card.
constexpr float kBrightest = 0.4f, kBrightestFlat = 0.25f;
constexpr float kFlatStops = 0.3f, kVariedStops = 1.3f;  // from typical light to the highlights
constexpr float kLeastGain = 1.45f;  // beyond that limit too, to make up for the shoulder
constexpr float kShoulder = 1.7f;    // highlights up to here need no local tone

// Where highlights lie far above the shade, dim parts go part of the way to a fixed light.
constexpr float kOrdinaryStops = 4.8f, kWideStops = 6.4f;
constexpr float kDimmest = 0.14f, kPartWay = 0.8f;
constexpr float kShade = 4;      // the factor by which shade may lie below typical light
constexpr float kGentle = 0.4f;  // the usual gentleness

// A subject is alone if it lies far above nine tenths of the picture, and is not mostly clipped.
constexpr float kAmongStops = 2.5f, kAloneStops = 4;
constexpr float kHeld = 0.6f, kBlown = 0.9f;
constexpr float kSubjectLight = 0.4f;  // where the shoulder still leaves it its contrast
constexpr float kDarkAround = 0.4f;    // the share of the lift that its surroundings do without

constexpr float kMidGrey = 0.18f;
constexpr float kMostLift = 32;
constexpr float kMostNoise = 0.1f;  // at mid-grey, as `noise_level` gives it

// The factor on the noise's variance where a merge has lowered it most: in a bracket, the shadows.
float noise_in_shadows(const turbocam_capture& capture) {
  constexpr int64_t kProbes = 2000;
  const int64_t count = int64_t{capture.noise_map_size[0]} * capture.noise_map_size[1];
  if (!capture.noise_map) return 1;
  std::vector<float> factors;
  for (int64_t i = 0; i < count; i += 1 | count / kProbes) factors.push_back(capture.noise_map[i]);
  return std::max(1e-4f, quantile(factors, 0.25));
}

// The gain at which mid-grey would show more noise than Turbo removes cleanly.
float most_gain(const Sensor& sensor, const turbocam_capture& capture) {
  const float most_noise = kMostNoise / std::sqrt(noise_in_shadows(capture));
  constexpr float kStep = 1.09f;
  float gain = 1;
  while (gain < 65536 && noise_level(sensor, kStep * gain) < most_noise) gain *= kStep;
  const float below = noise_level(sensor, gain), above = noise_level(sensor, kStep * gain);
  return gain * (1 + (kStep - 1) * ramp(most_noise, below, above + 1e-9f));
}

float flare_in(const Scene& scene) {
  return std::min(kOfWeakest * scene.weakest, kMostOfTypical * scene.typical) *
         ramp(scene.darkest / scene.shade, kHasNoBlack, kHasBlack);
}

// 1 for a bright thing that stands alone in the dark, such as the moon, a stage or a screen.
float isolation_of(const Scene& scene) {
  return ramp(log_two(scene.subject / scene.bright), kAmongStops, kAloneStops) *
         ramp(scene.blown, kBlown, kHeld);
}

// The camera has metered the scene already, and `hint` is what its maker would add. So the exposure
// goes only part of the way to a fixed brightness, which leaves night dark and snow bright.
float exposure_for(const Scene& scene, float hint) {
  const float usual = kUsualGain * hint * power(kMidGrey / (hint * scene.typical), kByTypical) *
                      power(1 / (hint * scene.highlights), kByHighlights);
  const float least = power(std::min(kFarTooDark / scene.highlights, 1.f), kLessIfDim);
  const float filling = std::max(usual, least / scene.highlights);
  const float varied = ramp(log_two(scene.highlights / scene.typical), kFlatStops, kVariedStops);
  const float brightest = kBrightestFlat + varied * (kBrightest - kBrightestFlat);
  return std::min(filling, std::max(brightest / scene.typical, kLeastGain));
}

// The lift that brings `typical` to `wanted`. Both are exposed light.
float lift_for(float typical, float wanted, float white, float gentleness) {
  constexpr float kLeastRoom = 0.15f;  // near the most that the curve can give, the lift would soar
  const float share = std::min(typical / white, 1.f);
  const float fallen = gentleness * std::sqrt(share) + (1 - gentleness) * share;
  return wanted * (1 - fallen) / std::max(typical - wanted * white * fallen, kLeastRoom * typical);
}

}  // namespace

void Lighting::steady(const Lighting& last, float steadiness) {
  for (auto factor :
       {&Lighting::exposure, &Lighting::lift, &Lighting::white, &Lighting::highlights})
    this->*factor *= power(last.*factor / this->*factor, steadiness);
  for (auto amount : {&Lighting::flare, &Lighting::gentleness})
    this->*amount += steadiness * (last.*amount - this->*amount);
}

Lighting choose_lighting(const Scene& measured, const Sensor& sensor,
                         const turbocam_capture& capture) {
  const float given = std::max(capture.exposure, 1e-6f), allowed = most_gain(sensor, capture);
  Lighting lighting{0, given};
  lighting.highlights = measured.highlights;
  if (capture.local_tone && capture.gain_table) return lighting;

  const float flare = flare_in(measured), isolation = isolation_of(measured);
  if (has_own_curve(capture)) lighting.flare = flare;
  Scene scene = measured;
  scene.typical -= flare;
  scene.shade = std::max(scene.shade - flare, scene.shade / 2);
  scene.highlights = std::min(scene.highlights, 1.f);
  // The light that is to become white. A lone subject stays below the shoulder.
  const float usual_top = scene.highlights / kShoulder;
  const float top =
      usual_top * power(std::max(scene.subject / kSubjectLight / usual_top, 1.f), isolation);
  const float plain = std::max(1 / top, std::min(given, 1.f));
  const float ideal = exposure_for(scene, given);
  const float wanted = ideal * power(std::min(plain / ideal, 1.f), isolation);

  if (capture.auto_exposure > 0) {
    lighting.exposure =
        std::min({wanted, std::max(allowed, given), given * power_of_two(capture.auto_exposure)});
  }
  if (!capture.local_tone) return lighting;
  lighting.white = std::max(1.f, top * lighting.exposure);
  lighting.gentleness = kGentle + isolation * (1 - kGentle);

  // The lift follows from the scene's range, and so does not undo an exposure that was chosen or
  // limited.
  const float exposure = std::max(wanted, lighting.exposure);
  const float typical =
      exposure * std::min(scene.typical, std::sqrt(scene.typical * scene.shade * kShade));
  const float need = ramp(log_two(scene.highlights / scene.shade), kOrdinaryStops, kWideStops);
  const float way = kPartWay * need * (1 - kDarkAround * isolation);
  const float lifted = typical * power(std::max(kDimmest / typical, 1.f), way);
  const float lift = lift_for(typical, lifted, std::max(1.f, top * exposure), lighting.gentleness);
  lighting.lift = std::max(std::min({lift, kMostLift, allowed / lighting.exposure}), 1.f);
  return lighting;
}

}  // namespace turbocam
