#include "ala/ala.h"
#include "api/calls.h"
#include "api/methods.h"
#include "camera/raw.h"
#include "look/developed.h"
#include "look/smaller.h"
#include "noise/correlation.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Lifted shadows show what Turbo has left, and colour noise first. So it is told of more, by the
// stop.
constexpr float kMoreByStop[] = {0.06f, 0.22f, 0.22f};

bool is_lit(const turbocam_capture& capture) {
  return capture.auto_exposure > 0 || capture.local_tone || has_own_curve(capture);
}

// The bias of noise that was cut off shows only once that noise is averaged.
Clipping clipping_of(const turbocam_image& raw, const turbocam_capture& capture, bool denoised) {
  Clipping clipping;
  if (capture.clip_highlights) clipping.full = find_saturation(raw, capture, greys_of(capture));
  if (denoised) clipping.floor = find_floor(raw, capture.white);
  return clipping;
}

// A frame of another size starts a new stream.
void begin_frame(turbocam_context& context, const turbocam_image& raw, float steadiness) {
  if (steadiness == 0 || raw.width != context.last_frame.width ||
      raw.height != context.last_frame.height) {
    context.last_lighting.reset();
    context.last_clipping = {};
  }
  context.last_frame = {raw.width, raw.height};
}

// A lamp shows where the sensor clips, and that still holds when the lamp is out of view.
Clipping followed(turbocam_context& context, Clipping clipping) {
  if (!clipping.early()) clipping.full = context.last_clipping.full;
  return context.last_clipping = clipping;
}

Lighting followed(turbocam_context& context, Lighting lighting, float steadiness) {
  if (context.last_lighting) lighting.steady(*context.last_lighting, steadiness);
  return *(context.last_lighting = lighting);
}

Noise noise_by_model(turbocam_context& context, const Sensor& sensor, float factor, float gain) {
  const NetKind kind = sensor.pattern <= TURBOCAM_BGGR ? NetKind::kMosaic : NetKind::kPicture;
  Noise noise{{}, {}, {}, raw_tuning, factor * noise_level(sensor, gain), kind};
  for (int i = 0; i < kPyramidLevels; ++i) {
    noise.for_net[i] = noise.fields[i] = context.noise.field(sensor, i, factor);
    noise.total[i] = context.noise.field(sensor, i, 1);
  }
  return noise;
}

NoiseMap noise_map_of(const turbocam_capture& capture, const Sensor& sensor) {
  const auto [rows, columns] = capture.noise_map_size;
  return NoiseMap(Buffer<const float, 2>(capture.noise_map, columns, rows), sensor.geometry);
}

// The method "off", with sharpening.
void sharpen_only(const Source& source, const NoiseField& noise, const Look& look,
                  const Sink& sink) {
  constexpr int kApron = 8;
  sink.fill(source.size(), kApron, [&](const Rect& core) {
    const Tile noisy = source.read(core.grown(kApron));
    Tile sharp(core, 3);
    copy_planes(noisy, sharp);
    look.sharpen({sharp, noisy, noisy,
                  noise.precision(halve(noisy), rect_of(noisy.raw_buffer()).halved(), 1)},
                 false);
    return sharp;
  });
}

}  // namespace

turbocam_look describe_look(turbocam_context& context, const turbocam_image& raw,
                            const turbocam_capture& capture) {
  const Clipping clipping = clipping_of(raw, capture, true);
  Sensor sensor(raw, capture, 1, clipping);
  const Pyramid pyramid(RawSource(raw, sensor), context.arena);
  const Lighting lighting = choose_lighting(measure_scene(pyramid, sensor), sensor, capture);
  const float clips_at = *std::min_element(clipping.full.begin(), clipping.full.end());
  return {lighting.flare, log_two(lighting.exposure), log_two(lighting.lift),
          log_two(lighting.white), clips_at};
}

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out,
             turbocam_gain_map* gain_map) {
  const turbocam_method method = method_of(denoiser);
  const bool denoised = method != TURBOCAM_OFF;
  begin_frame(context, raw, denoiser.steadiness);
  Sensor sensor(raw, capture, denoised, followed(context, clipping_of(raw, capture, denoised)));
  const Rect shown = smaller_crop(sensor, out, capture);
  const bool at_half = half_is_enough(capture) && method <= TURBOCAM_TURBO;
  RawSource frame(raw, sensor);
  const Realigned realigned(frame, sensor.crop);
  const Source& source = at_half ? static_cast<const Source&>(realigned) : frame;
  const bool on_pyramid =
      method == TURBOCAM_NET ||
      (method != TURBOCAM_OFF && method != TURBOCAM_ALA && noise_level(sensor, 1) > 0);
  const bool lit = is_lit(capture);

  const bool measures =
      on_pyramid && capture.correlated_noise &&
      may_be_correlated(source, context.noise.field(sensor, kCorrelationLevel, 1));

  if ((on_pyramid || lit) && !at_half) frame.keep_sites(context.sites);
  std::optional<AnalysedPyramid> measured;
  std::optional<Pyramid> pyramid;
  if (measures) {
    pyramid = measured.emplace(source, context.arena, context.cells).pyramid;
  } else if (on_pyramid || lit || at_half) {
    pyramid.emplace(source, context.arena);
  }
  Lighting lighting{0, capture.exposure};
  if (lit) {
    const Scene scene = measure_scene(*pyramid, sensor);
    lighting = followed(context, choose_lighting(scene, sensor, capture), denoiser.steadiness);
  }
  const Look look(capture, sensor, lighting, pyramid ? &*pyramid : nullptr);
  const DevelopedSink developed(out, shown, capture, sensor, look, context.tables, gain_map);
  const SmallerSink smaller(capture, sensor, look, shown, developed, denoised, context.unreduced);
  const Sink& sink = capture.scale < 1 ? static_cast<const Sink&>(smaller) : developed;

  if (at_half && !on_pyramid) return sink.fill_from_half((*pyramid)[1].noisy, (*pyramid)[1].size);
  if (method == TURBOCAM_ALA) return ala(source, denoiser, context.last_threshold, sink);
  if (!on_pyramid) {
    return capture.sharpness > 0 && capture.scale == 1
               ? sharpen_only(source, context.noise.field(sensor, 0, 1), look, sink)
               : copy(source, sink);
  }
  // Most of a lifted picture has about half the lift.
  const float gain =
      std::max(lit ? look.exposure * std::sqrt(lighting.lift) : 0, 1 / sensor.curve.unit);
  Noise noise = noise_by_model(context, sensor, noise_factor(denoiser), gain);
  if (capture.noise_map) noise.apply_map(noise_map_of(capture, sensor));
  if (measured) {
    BlindNoise found(predict_noise(measured->cells));
    if (is_correlated(found, context.noise.field(sensor, kCorrelationLevel, 1), *pyramid,
                      noise.kind == NetKind::kMosaic)) {
      noise = steadied(context, std::move(found), denoiser);
    }
  }
  const float stops =
      std::clamp(log_two(look.exposure * lighting.lift * sensor.curve.unit), 0.f, 5.f);
  for (int level = 0; level < kPyramidLevels && lit; ++level) {
    for (int plane = 0; plane < 3; ++plane)
      noise.fields[level].factors[plane] *= 1 + kMoreByStop[plane] * stops;
  }
  run_on_pyramid(context, source, *pyramid, noise, denoiser, sink);
}

}  // namespace turbocam
