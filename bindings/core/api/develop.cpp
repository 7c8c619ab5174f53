#include "ala/ala.h"
#include "api/calls.h"
#include "api/methods.h"
#include "camera/developed.h"
#include "camera/raw.h"
#include "noise/correlation.h"

namespace turbocam {

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out) {
  const turbocam_method method = method_of(denoiser);
  Sensor sensor(raw, capture, method != TURBOCAM_OFF);
  const RawSource source(raw, sensor);
  const DevelopedSink sink(out, capture, sensor, context.tables);
  if (method == TURBOCAM_ALA) return ala(source, denoiser, context.last_threshold, sink);
  const float factor = noise_factor(denoiser), level = noise_level(sensor) * factor;
  if (method == TURBOCAM_OFF || (level == 0 && method != TURBOCAM_NET)) return copy(source, sink);

  const bool mosaic = sensor.pattern <= TURBOCAM_BGGR;
  Noise noise{{}, {}, raw_tuning(level), mosaic ? NetKind::kMosaic : NetKind::kPicture};
  for (int i = 0; i < kPyramidLevels; ++i) noise.fields[i] = context.noise.field(sensor, i, factor);
  noise.for_net = noise.fields;
  if (!capture.correlated_noise) {
    return run_on_pyramid(context, source, Pyramid(source, context.arena), noise, denoiser, sink);
  }
  const Measured measured(source, context.arena, context.cells);
  BlindNoise found(perceive(measured.cells));
  if (is_correlated(found, context.noise.field(sensor, kTellingLevel, 1), measured.pyramid,
                    mosaic)) {
    noise = steadied(context, std::move(found), denoiser);
  }
  run_on_pyramid(context, source, measured.pyramid, noise, denoiser, sink);
}

}  // namespace turbocam
