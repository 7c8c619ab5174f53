#include "api/calls.h"

#include "ala/ala.h"
#include "turbo/turbo.h"

namespace turbocam {
namespace {

turbocam_method method_of(const turbocam_denoiser& denoiser) {
  require(denoiser.method >= TURBOCAM_OFF && denoiser.method <= TURBOCAM_NET, "unknown method");
  require(denoiser.strength >= 0 && denoiser.strength <= 100, "strength must be 0 to 100");
  require(denoiser.steadiness >= 0 && denoiser.steadiness <= 1, "steadiness must be 0 to 1");
  return denoiser.strength > 0 ? denoiser.method : TURBOCAM_OFF;
}

// See net.h.
float noise_factor(const turbocam_denoiser& denoiser) {
  return denoiser.method == TURBOCAM_NET ? std::max(denoiser.strength, 1.f) : denoiser.strength;
}

// Turbo, and the network after it if that is the method.
void run_pyramid(turbocam_context& context, const Source& source, const Pyramid& pyramid,
                 const NoiseByLevel& noise, const Tuning& tuning, const turbocam_denoiser& denoiser,
                 NetKind kind, const Sink& sink) {
  const bool learned = denoiser.method == TURBOCAM_NET;
  const float* parameters =
      learned ? net_parameters(denoiser.net.weights, denoiser.net.size, kind) : nullptr;
  const Turbo turbo(pyramid, noise, tuning, learned || denoiser.boost);
  if (context.net_input) {
    for_each_tile(source.size(), NetInput::kApron, [&](const Rect& core) {
      context.net_input(NetInput(source, turbo, noise, core), core);
    });
  } else if (learned) {
    net(source, turbo, noise, parameters, denoiser.strength, sink);
  } else {
    turbo.run(source, sink);
  }
}

}  // namespace

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out) {
  const turbocam_method method = method_of(denoiser);
  Sensor sensor(raw, capture, method != TURBOCAM_OFF);
  const RawSource source(raw, sensor);
  const DevelopedSink sink(out, capture, sensor, context.tones);
  if (method == TURBOCAM_ALA) return ala(source, denoiser, context.last_threshold, sink);
  const float factor = noise_factor(denoiser), level = noise_level(sensor) * factor;
  if (method == TURBOCAM_OFF || (level == 0 && method != TURBOCAM_NET)) return copy(source, sink);

  NoiseByLevel noise;
  for (int i = 0; i < kPyramidLevels; ++i) noise[i] = context.noise.field(sensor, i, factor);
  if (method == TURBOCAM_TURBO_PAPER) return turbo_paper(source, noise[0], denoiser, sink);
  run_pyramid(context, source, Pyramid(source, context.arena), noise,
              context.tuning.value_or(raw_tuning(level)), denoiser,
              sensor.pattern <= TURBOCAM_BGGR ? NetKind::kMosaic : NetKind::kPicture, sink);
}

void denoise(turbocam_context& context, const Source& source, const turbocam_denoiser& denoiser,
             const Sink& sink) {
  const turbocam_method method = method_of(denoiser);
  if (method == TURBOCAM_OFF) return copy(source, sink);
  if (method == TURBOCAM_ALA) return ala(source, denoiser, context.last_threshold, sink);

  const Pyramid pyramid(source, context.arena);
  BlindNoise found(source, pyramid);
  if (context.last_noise) found.steady(*context.last_noise, denoiser.steadiness);
  context.last_noise = found;
  const float factor = noise_factor(denoiser);
  const Tuning tuning = context.tuning.value_or(picture_tuning(found.overall * factor));
  NoiseByLevel noise;
  for (int i = 0; i < kPyramidLevels; ++i) noise[i] = found.field(i, tuning, factor);
  if (method == TURBOCAM_TURBO_PAPER) return turbo_paper(source, noise[0], denoiser, sink);
  run_pyramid(context, source, pyramid, noise, tuning, denoiser, NetKind::kPicture, sink);
}

}  // namespace turbocam
