#include "api/develop_steps.h"
#include "noise/correlation.h"

namespace turbocam {

Clipping measure_clipping(const turbocam_image& raw, const turbocam_capture& capture,
                          bool denoised) {
  Clipping clipping;
  if (capture.clip_highlights) clipping.full = find_saturation(raw, capture, greys_of(capture));
  // The bias of noise that was cut off shows only once that noise is averaged.
  if (denoised) clipping.floor = find_floor(raw, capture.white);
  return clipping;
}

std::optional<NoiseField> doubted_noise(turbocam_context& context, const Frame& frame) {
  if (!frame.route.on_pyramid || !frame.capture.correlated_noise) return {};
  const NoiseField model = context.noise.field(frame.sensor, kCorrelationLevel, 1);
  return may_be_correlated(frame.source(), model) ? std::optional(model) : std::nullopt;
}

Measurements measure(turbocam_context& context, Frame& frame) {
  const Route& route = frame.route;
  Measurements measured;
  if (!route.on_pyramid && !route.metered && !route.at_half) return measured;

  const std::optional<NoiseField> doubted_model = doubted_noise(context, frame);
  // Rendering reads the frame again.
  if (!route.at_half) frame.raw.keep_sites(context.sites, apron_of(frame.denoiser, route.net_kind));
  if (doubted_model) {
    const AnalysedPyramid analysed(frame.source(), context.arena, context.cells);
    measured.pyramid = analysed.pyramid;
    BlindNoise found(predict_noise(analysed.cells));
    if (is_correlated(found, *doubted_model, analysed.pyramid, frame.sensor.from_mosaic))
      measured.correlated_noise = std::move(found);
  } else {
    measured.pyramid.emplace(frame.source(), context.arena);
  }
  if (route.metered) measured.scene = measure_scene(*measured.pyramid, frame.sensor, frame.capture);
  return measured;
}

}  // namespace turbocam
