// The look's exposure, from the meter's readings in look/scene.h.
//
//   1. Flare is subtracted.
//   2. Three things each ask for a gain on the key: the camera, mid-grey and white. The largest
//      wins. A wide range adds to it, a subject bounds it, and night and noise limit it.
//   3. The exposure gives as much of that gain as the bright tenth has room for. The local tone
//      gives the rest, and brings the peak into range. So a bright thing never darkens the others.
//
// The constants were fitted together, with the shoulder and the curve: to a photographer's versions
// of eleven scenes from the MIT-Adobe FiveK set, to six of OpenEXR's wide scenes by TMQI, and to
// views of 18 Poly Haven panoramas. "Shown" light is light after the gain, where 1 is white.
#include "look/lighting.h"

#include "camera/tables.h"
#include "look/noise_limit.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Flare is the weakest light in the scene, within limits. A scene whose darkest place is nearly as
// bright as its shade has no black, and keeps it all: fog, a wall, a blue sky.
float flare_in(const Scene& scene) {
  constexpr float kOfWeakest = 0.95f, kMostOfKey = 0.35f;
  constexpr float kHasBlack = 0.5f, kHasNoBlack = 0.8f;  // darkest over shade
  return std::clamp(kOfWeakest * scene.weakest, 0.f, kMostOfKey * scene.key) *
         ramp(scene.darkest / scene.shade, kHasNoBlack, kHasBlack);
}

// A request for gain, in stops: a constant, less shares of two readings' stops above mid-grey.
// With shares that add up to 1 it corrects the frame's brightness fully, and else in part.
struct Request {
  float constant, by_key, by_bright;
  float stops(float key, float bright) const {
    return constant - by_key * key - by_bright * bright;
  }
};
// The camera has metered the scene already, so dusk stays dim and snow bright.
constexpr Request kCamera{1.52f, 0.125f, 0.45f};
// But the scene is never left far under mid-grey.
constexpr Request kGrey{-0.8f, 1, 0};
// And what is both bright and most of the picture is white, as paper is.
constexpr Request kWhite{2.39f, -0.35f, 1.35f};

constexpr float kMidGrey = 0.18f;
constexpr float kLeastGain = 1.45f;  // makes up for the shoulder

// The larger, with the corner rounded over half a stop.
float softly_larger(float stops, float other) {
  const float near = std::max(0.5f - std::abs(stops - other), 0.f);
  return std::max(stops, other) + near * near / 2;
}

struct Gains {
  float overall;  // for the whole picture
  float key;      // for the key; more than that where the local tone is to lift it
};

// `hint` is the gain that the camera's maker would add.
Gains gains_for(const Scene& scene, float hint) {
  const auto stops_of = [=](float light) { return log_two(hint * light / kMidGrey); };
  const float key = stops_of(scene.key), bright = stops_of(scene.bright),
              shade = stops_of(scene.shade);
  const float grey = kGrey.stops(key, bright);
  const float asked =
      softly_larger(softly_larger(kCamera.stops(key, bright), kWhite.stops(key, bright)), grey);

  // A scene of one tone, such as a grey card or the night sky, does not show how bright it is meant
  // to be. It stays as the camera had it, or if that is dark, goes a few stops towards mid-grey.
  constexpr float kOneTone = 0.1f, kVaried = 0.22f, kMostForOneTone = 3.3f;  // stops
  const float varied = ramp(scene.spread, kOneTone, kVaried);
  const float doubtful = std::clamp(-key, log_two(kLeastGain), kMostForOneTone);
  float overall =
      doubtful + varied * (std::max(asked, log_two(kLeastGain / std::max(hint, 1.f))) - doubtful);

  // In a scene of a wide range, the key is lifted: the more, the deeper the shade lies under it.
  constexpr float kOrdinaryRange = 4.9f, kWideRange = 6;  // stops
  constexpr float kLift = 0.65f, kLiftByDepth = 0.9f;     // stops, and a share
  constexpr float kUsualDepth = 2.6f;                     // stops
  constexpr float kBrightestKey = 0.9f;                   // stops above mid-grey
  const float wide = varied * ramp(bright - shade, kOrdinaryRange, kWideRange);
  const float lifted =
      std::min(grey + wide * (kLift + kLiftByDepth * std::max(key - shade - kUsualDepth, 0.f)),
               kBrightestKey - key);
  float at_key = overall + varied * std::max(lifted - overall, 0.f);

  constexpr float kDarkestSubject = 0.4f, kBrightestSubject = 1.2f;  // stops above mid-grey
  if (scene.subject) {
    const float own = stops_of(*scene.subject);
    at_key = std::clamp(at_key, kDarkestSubject - own, kBrightestSubject - own);
    overall = at_key;
  }

  constexpr float kRoom = 1.1f;  // shown light, for the bright tenth
  const float room = std::max(kRoom / scene.bright, kLeastGain);
  return {std::min(hint * power_of_two(overall), room), hint * power_of_two(at_key)};
}

// Sets the local tone, so that the key gets `gain` in all and the peak comes into range.
void shape_local_tone(const Scene& scene, float gain, const Sensor& sensor, Lighting& lighting) {
  // What the sensor has clipped has no detail to keep.
  const float peak = std::min(scene.peak, sensor.first_saturation);
  const float key = std::min(scene.key, scene.subject.value_or(scene.key));

  // The peak is shown above the tones around the key: those of a room, or none at all around the
  // moon. A large one, such as a window, stays low enough on the shoulder to keep its colour.
  constexpr float kReach = 1.4f, kReachBySpread = 3.7f;     // stops above the key
  constexpr float kLargePeak = 1.05f, kBySmallness = 0.7f;  // shown light, and an exponent
  constexpr float kLowestPeak = 0.6f, kLeastAboveKey = 2;   // shown light, and a factor
  const float reach = gain * key * power_of_two(kReach + kReachBySpread * scene.spread);
  const float by_size = kLargePeak * power(std::max(peak / scene.bright, 1.f), kBySmallness);
  const float top = std::max({std::min({reach, by_size, lighting.exposure * peak}), kLowestPeak,
                              kLeastAboveKey * std::min(gain * key, 1.f)});

  // The long exposure levels off at a share of that, and the short one gives the peak the rest. It
  // is never so short that what the sensor has clipped would be grey.
  constexpr float kLongShare = 0.37f, kSurelyWhite = 1.5f;  // of the peak, and shown light
  // Of the long one's slope, at the key. With less left, its gain would soar in the dark.
  constexpr float kLeastLeft = 0.3f;
  const float level = std::min(kLongShare * top, reach);
  const auto long_gain = [&](float short_gain) {
    const float at_key = gain - short_gain;
    return at_key / std::max(1 - at_key * key / level, kLeastLeft);
  };
  float short_gain = gain;
  for (int round = 0; round < 4; ++round) {
    const float unbent = long_gain(short_gain) * peak;
    const float left = top - unbent / (1 + unbent / level);
    short_gain = std::min(std::max(left / peak, kSurelyWhite / sensor.blown_light()), gain);
  }
  lighting.hold = short_gain / lighting.exposure;
  lighting.lift = (short_gain + long_gain(short_gain)) / lighting.exposure;
  lighting.middle = level / std::max(long_gain(short_gain), gain / 4);
}

}  // namespace

void Lighting::expose(float factor, bool metered) {
  flare *= factor, middle *= factor, highlights *= factor;
  if (metered) exposure /= factor;
}

void Lighting::steady(const Lighting& last, float steadiness) {
  for (auto factor : {&Lighting::exposure, &Lighting::lift, &Lighting::hold, &Lighting::middle,
                      &Lighting::highlights})
    this->*factor *= power(last.*factor / this->*factor, steadiness);
  flare += steadiness * (last.flare - flare);
}

Lighting choose_lighting(const Scene& measured, const Sensor& sensor,
                         const turbocam_capture& capture) {
  const float given = std::max(capture.exposure, 1e-6f);
  Lighting lighting{0, given};
  lighting.highlights = measured.peak;
  if (capture.local_tone && capture.gain_table) return lighting;

  Scene scene = measured;
  const float flare = flare_in(measured);
  if (has_own_curve(capture)) lighting.flare = flare;
  scene.key -= flare;
  if (scene.subject) scene.subject = std::max(*scene.subject - flare, *scene.subject / 2);

  // The lift follows from the scene alone. So it does not undo an exposure that was given, or that
  // night has limited.
  constexpr float kMostLift = 32;
  const bool automatic = capture.auto_exposure > 0;
  const float most = automatic ? power_of_two(capture.auto_exposure) : kMostLift;
  const Gains wanted = gains_for(scene, given);
  const float exposure = automatic ? std::min(wanted.overall, given * most) : given;
  const float lift =
      capture.local_tone ? std::min({wanted.key / wanted.overall, most, kMostLift}) : 1;

  const float allowed = std::max(most_gain_for_noise(sensor, capture), given);
  const float gain = std::min(exposure * lift, allowed);
  lighting.exposure = std::min(exposure, allowed);
  lighting.withheld = std::max(log_two(exposure * lift / gain), 0.f);
  if (capture.local_tone) shape_local_tone(scene, gain, sensor, lighting);
  return lighting;
}

}  // namespace turbocam
