#include "api/develop_steps.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Lifted shadows show what Turbo has left, and colour noise first. So for each stop of lift it
// assumes this share more noise in Y, U and V. Chosen by eye, on real dark frames.
constexpr float kMoreByStop[] = {0.06f, 0.22f, 0.22f};
constexpr float kMostStops = 5;

// A merge in full colour has less of the finest noise in luma than a mosaic, and more in chroma.
// Factors on Turbo's sigmas at full size and at half, chosen by trial on simulated bursts.
constexpr float kInFullColour[2][2] = {{0.8f, 1.3f}, {1, 1.15f}};

Lighting decide_lighting(turbocam_context& context, const Frame& frame, const Scene& scene) {
  Lighting lighting = choose_lighting(scene, frame.sensor, frame.capture);
  if (std::optional<Lighting>& last = context.last_lighting) {
    if (const float stops = frame.denoiser.exposure_change; stops != 0)
      last->expose(power_of_two(stops), /*metered=*/frame.capture.auto_exposure > 0);
    lighting.steady(*last, frame.denoiser.steadiness);
  }
  context.last_lighting = lighting;
  return lighting;
}

// `gain` is what the picture will be brightened by, which picks Turbo's tuning.
Noise noise_by_model(turbocam_context& context, const Frame& frame, float gain) {
  const Sensor& sensor = frame.sensor;
  const float factor = noise_factor(frame.denoiser);
  const float shown = factor * noise_level(sensor, gain) / sensor.reduction;
  Noise noise{{}, {}, {}, raw_tuning, shown, frame.route.net_kind};
  for (int level = 0; level < kPyramidLevels; ++level) {
    noise.for_net[level] = noise.fields[level] = context.noise.field(sensor, level, factor);
    noise.total[level] = context.noise.field(sensor, level, 1);
  }
  if (sensor.from_mosaic && sensor.pattern == TURBOCAM_RGB) {
    for (int level = 0; level < 2; ++level) {
      for (int plane = 0; plane < 3; ++plane)
        noise.fields[level].factors[plane] *= kInFullColour[level][plane > 0];
    }
  }
  if (const float* shares = frame.capture.noise_map) {
    const auto [rows, columns] = frame.capture.noise_map_size;
    noise.apply_map(NoiseMap(Buffer<const float, 2>(shares, columns, rows), sensor.geometry));
  }
  return noise;
}

Noise decide_noise(turbocam_context& context, const Frame& frame, const Measurements& measured,
                   const Lighting& lighting) {
  const float exposure = lighting.exposure * power_of_two(frame.capture.brightness);
  const float unit = frame.sensor.curve.unit;
  // Most of a lifted picture has about half the lift, in stops.
  const float typical_gain = measured.scene ? exposure * std::sqrt(lighting.lift) : 0;
  Noise noise = noise_by_model(context, frame, std::max(typical_gain, 1 / unit));
  if (measured.correlated_noise)
    noise = steadied(context, *measured.correlated_noise, frame.denoiser);
  if (!measured.scene) return noise;

  const float stops = std::clamp(log_two(exposure * lighting.lift * unit), 0.f, kMostStops);
  for (NoiseField& field : noise.fields) {
    for (int plane = 0; plane < 3; ++plane) field.factors[plane] *= 1 + kMoreByStop[plane] * stops;
  }
  return noise;
}

}  // namespace

Decisions decide(turbocam_context& context, const Frame& frame, const Measurements& measured) {
  Decisions decided;
  decided.lighting.exposure = frame.capture.exposure;
  if (measured.scene) decided.lighting = decide_lighting(context, frame, *measured.scene);
  if (frame.route.on_pyramid)
    decided.noise = decide_noise(context, frame, measured, decided.lighting);
  return decided;
}

}  // namespace turbocam
