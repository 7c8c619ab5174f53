#include "jobs.h"

#include "ala.h"
#include "blind_noise.h"
#include "turbo.h"

namespace turbocam {
namespace {

turbocam_method method_of(const turbocam_denoiser& denoiser) {
  require(denoiser.method >= TURBOCAM_OFF && denoiser.method <= TURBOCAM_ALA, "unknown method");
  require(denoiser.strength >= 0 && denoiser.strength <= 100, "strength must be 0 to 100");
  return denoiser.strength > 0 ? denoiser.method : TURBOCAM_OFF;
}

}  // namespace

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out) {
  const turbocam_method method = method_of(denoiser);
  Sensor sensor(raw, capture, method != TURBOCAM_OFF);
  const RawSource source(raw, sensor);
  const DevelopedSink sink(out, capture, sensor, context.tones);
  if (method == TURBOCAM_ALA) return ala(source, denoiser, sink);
  const float level = noise_level(sensor) * denoiser.strength;
  if (method == TURBOCAM_OFF || level == 0) return copy(source, sink);

  NoiseByLevel noise;
  for (int i = 0; i < kPyramidLevels; ++i) noise[i] = context.noise.field(sensor, i, denoiser.strength);
  if (method == TURBOCAM_TURBO_PAPER) return turbo_paper(source, noise[0], denoiser, sink);
  const Tuning tuning = context.tuning.value_or(raw_tuning(level));
  Turbo(Pyramid(source, context.arena), noise, tuning, denoiser.boost).run(source, sink);
}

void denoise(turbocam_context& context, const Source& source, const turbocam_denoiser& denoiser,
             const Sink& sink) {
  const turbocam_method method = method_of(denoiser);
  if (method == TURBOCAM_OFF) return copy(source, sink);
  if (method == TURBOCAM_ALA) return ala(source, denoiser, sink);

  const Pyramid pyramid(source, context.arena);
  const BlindNoise found(source, pyramid);
  const Tuning tuning = context.tuning.value_or(picture_tuning(found.overall * denoiser.strength));
  NoiseByLevel noise;
  for (int i = 0; i < kPyramidLevels; ++i) noise[i] = found.field(i, tuning, denoiser.strength);
  if (method == TURBOCAM_TURBO_PAPER) return turbo_paper(source, noise[0], denoiser, sink);
  Turbo(pyramid, noise, tuning, denoiser.boost).run(source, sink);
}

}  // namespace turbocam
