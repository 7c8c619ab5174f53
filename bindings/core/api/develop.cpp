#include "ala/ala.h"
#include "api/calls.h"
#include "api/methods.h"
#include "camera/developed.h"
#include "camera/raw.h"
#include "noise/correlation.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Lifted shadows show what Turbo has left, and colour noise first. So it is told of more, by the
// stop.
constexpr float kMoreByStop[] = {0.06f, 0.22f, 0.22f};

Lighting followed(turbocam_context& context, Lighting lighting, Size size, float steadiness) {
  const bool same =
      size.width == context.last_frame.width && size.height == context.last_frame.height;
  if (same && context.last_lighting && steadiness > 0)
    lighting.steady(*context.last_lighting, steadiness);
  context.last_frame = size;
  context.last_lighting = lighting;
  return lighting;
}

Noise noise_by_model(turbocam_context& context, const Sensor& sensor, float factor, float gain) {
  const NetKind kind = sensor.pattern <= TURBOCAM_BGGR ? NetKind::kMosaic : NetKind::kPicture;
  Noise noise{{}, {}, {}, raw_tuning, factor * noise_level(sensor, gain), kind};
  for (int i = 0; i < kPyramidLevels; ++i) {
    noise.for_net[i] = noise.fields[i] = context.noise.field(sensor, i, factor);
    noise.in_all[i] = context.noise.field(sensor, i, 1);
  }
  return noise;
}

Uneven noise_map_of(const turbocam_capture& capture, const Sensor& sensor) {
  const auto [rows, columns] = capture.noise_map_size;
  require(rows > 0 && columns > 0 && int64_t{rows} * columns <= 1 << 26,
          "the noise map has no usable size");
  return Uneven(Buffer<const float, 2>(capture.noise_map, columns, rows), sensor.geometry);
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

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out) {
  const turbocam_method method = method_of(denoiser);
  Sensor sensor(raw, capture, method != TURBOCAM_OFF);
  RawSource source(raw, sensor);
  const bool on_pyramid =
      method == TURBOCAM_NET ||
      (method != TURBOCAM_OFF && method != TURBOCAM_ALA && noise_level(sensor, 1) > 0);
  const bool lit = capture.auto_exposure > 0 || capture.local_tone;

  if (on_pyramid || lit) source.keep_sites(context.sites);
  std::optional<Measured> measured;
  std::optional<Pyramid> pyramid;
  if (on_pyramid && capture.correlated_noise) {
    pyramid = measured.emplace(source, context.arena, context.cells).pyramid;
  } else if (on_pyramid || lit) {
    pyramid.emplace(source, context.arena);
  }
  Lighting lighting{capture.exposure};
  if (lit)
    lighting = followed(context, choose_lighting(*pyramid, sensor, capture), source.size(),
                        denoiser.steadiness);
  const Look look(capture, sensor, lighting, pyramid ? &*pyramid : nullptr);
  const DevelopedSink sink(out, capture, sensor, look, lighting.exposure, context.tables);

  if (method == TURBOCAM_ALA) return ala(source, denoiser, context.last_threshold, sink);
  if (!on_pyramid) {
    return capture.sharpness > 0
               ? sharpen_only(source, context.noise.field(sensor, 0, 1), look, sink)
               : copy(source, sink);
  }
  // Most of a lifted picture has about half the lift.
  const float gain =
      std::max(lit ? lighting.exposure * std::sqrt(lighting.lift) : 0, 1 / sensor.curve.unit);
  Noise noise = noise_by_model(context, sensor, noise_factor(denoiser), gain);
  if (capture.noise_map) noise.make_uneven(noise_map_of(capture, sensor));
  if (measured) {
    BlindNoise found(perceive(measured->cells));
    if (is_correlated(found, context.noise.field(sensor, kTellingLevel, 1), *pyramid,
                      noise.kind == NetKind::kMosaic)) {
      noise = steadied(context, std::move(found), denoiser);
    }
  }
  const float stops =
      std::clamp(log_two(lighting.exposure * lighting.lift * sensor.curve.unit), 0.f, 5.f);
  for (int level = 0; level < kPyramidLevels && lit; ++level) {
    for (int plane = 0; plane < 3; ++plane)
      noise.fields[level].factors[plane] *= 1 + kMoreByStop[plane] * stops;
  }
  run_on_pyramid(context, source, *pyramid, noise, denoiser, sink);
}

}  // namespace turbocam
