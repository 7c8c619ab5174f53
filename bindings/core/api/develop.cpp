#include "ala/ala.h"
#include "api/calls.h"
#include "api/develop_steps.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

Route route_of(const turbocam_capture& capture, turbocam_method method, const Sensor& sensor,
               bool handed_over) {
  Route route{};
  route.method = method;
  route.net_kind = sensor.from_mosaic ? NetKind::kMosaic : NetKind::kPicture;
  route.on_pyramid = is_learned(method) || (method != TURBOCAM_OFF && method != TURBOCAM_ALA &&
                                            noise_level(sensor, 1) > 0);
  route.at_half = half_is_enough(capture) && method <= TURBOCAM_TURBO && !handed_over;
  route.metered = capture.auto_exposure > 0 || capture.local_tone || has_own_curve(capture);
  return route;
}

// A frame of another size starts a new stream.
void begin_frame(turbocam_context& context, const turbocam_image& raw, float steadiness) {
  if (steadiness == 0 || raw.width != context.last_frame.width ||
      raw.height != context.last_frame.height) {
    context.last_lighting.reset();
    context.last_faults.reset();
    context.last_clipping = {};
  }
  context.last_frame = {raw.width, raw.height};
}

// A lamp shows where the sensor clips, and that still holds when the lamp is out of view.
Clipping remembered(turbocam_context& context, Clipping clipping) {
  if (!clipping.early()) clipping.full = context.last_clipping.full;
  return context.last_clipping = clipping;
}

// The method "off", with sharpening.
void sharpen_only(const Source& source, const NoiseField& noise, const Look& look, bool denoised,
                  const Sink& sink) {
  constexpr int kApron = 8;
  sink.fill(source.size(), kApron, [&](const Rect& core) {
    const Tile noisy = source.read(core.grown(kApron));
    Tile sharp(core, 3);
    copy_planes(noisy, sharp);
    look.sharpen({sharp, noisy, noisy,
                  noise.precision(halve(noisy), rect_of(noisy.raw_buffer()).halved(), 1)},
                 denoised);
    return sharp;
  });
}

// Joins the source to a sink by the route's method. Tiles then flow through all of it at once.
void render(turbocam_context& context, const Frame& frame, const Measurements& measured,
            const Decisions& decided, bool denoised, const turbocam_image& out,
            turbocam_gain_map* gain_map) {
  const turbocam_capture& capture = frame.capture;
  const Sensor& sensor = frame.sensor;
  const Route& route = frame.route;
  const Pyramid* pyramid = measured.pyramid ? &*measured.pyramid : nullptr;

  const Look look(capture, sensor, decided.lighting, pyramid);
  const Rect shown = smaller_crop(sensor, out, capture);
  const DevelopedSink developed(out, shown, capture, sensor, look, context.tables, gain_map);
  const SmallerSink smaller(capture, sensor, look, shown, developed, denoised, route.at_half,
                            context.unreduced);
  const Sink& sink = capture.scale < 1 ? static_cast<const Sink&>(smaller) : developed;

  if (route.on_pyramid) {
    run_on_pyramid(context, frame.source(), *pyramid, *decided.noise, frame.denoiser, sink);
  } else if (route.at_half) {
    sink.fill_from_half((*pyramid)[1].noisy, (*pyramid)[1].size);
  } else if (route.method == TURBOCAM_ALA) {
    ala(frame.source(), frame.denoiser, context.last_threshold, sink);
  } else if (capture.sharpness > 0 && capture.scale == 1) {
    sharpen_only(frame.source(), context.noise.field(sensor, 0, 1), look, denoised, sink);
  } else {
    copy(frame.source(), sink);
  }
}

Measurements measure_handed_over(turbocam_context& context, Frame& frame, const turbocam_image& raw,
                                 const Clipping& clipping, const Handover& handover) {
  Frame earlier(raw, frame.capture, frame.denoiser, clipping, &*handover.metered);
  const Measurements before = measure(context, earlier);
  if (handover.keeps_local_gain) return before;
  Measurements after = measure(context, frame);
  after.scene = before.scene;
  return after;
}

}  // namespace

Frame::Frame(const turbocam_image& image, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const Clipping& clipping,
             const turbocam_image* light)
    : capture(capture),
      denoiser(denoiser),
      sensor(image, capture, method_of(denoiser) != TURBOCAM_OFF, clipping, light),
      route(route_of(capture, method_of(denoiser), sensor, light)),
      of_light_(light ? std::optional(sensor.of_light(route.method != TURBOCAM_OFF))
                      : std::nullopt),
      raw(light ? *light : image, light ? *of_light_ : sensor),
      realigned_(raw, sensor.crop) {}

Frame::Frame(const Reduced& reduced, const turbocam_denoiser& denoiser)
    : capture(reduced.capture),
      denoiser(denoiser),
      sensor(reduced.image, capture,
             (method_of(denoiser) != TURBOCAM_OFF) / (reduced.reduction * reduced.reduction),
             reduced.clipping),
      route(route_of(capture, method_of(denoiser), sensor, false)),
      raw(reduced.image, sensor),
      realigned_(raw, sensor.crop) {
  sensor.reduction = reduced.reduction;
  sensor.mend(reduced.faults);
}

const Source& Frame::source() const {
  return route.at_half ? static_cast<const Source&>(realigned_) : raw;
}

turbocam_look describe_look(turbocam_context& context, const turbocam_image& raw,
                            const turbocam_capture& capture) {
  const Clipping clipping = measure_clipping(raw, capture, true);
  Sensor sensor(raw, capture, 1, clipping);
  sensor.mend(find_faults(raw, capture));
  const Pyramid pyramid(RawSource(raw, sensor), context.arena);
  const Lighting lighting =
      choose_lighting(measure_scene(pyramid, sensor, capture), sensor, capture);
  turbocam_look look{};
  look.flare = lighting.flare;
  look.exposure = log_two(lighting.exposure);
  look.shadows = log_two(lighting.lift);
  look.highlights = std::max(-log_two(lighting.local_gain_at(lighting.highlights)), 0.f);
  look.clips_at = *std::min_element(clipping.full.begin(), clipping.full.end());
  look.withheld = lighting.withheld;
  return look;
}

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out,
             turbocam_gain_map* gain_map, const Handover* handover) {
  const bool denoises = method_of(denoiser) != TURBOCAM_OFF;
  begin_frame(context, raw, denoiser.steadiness);
  const Clipping clipping = remembered(context, measure_clipping(raw, capture, denoises));
  Frame whole(raw, capture, denoiser, clipping, handover ? &handover->light : nullptr);
  if (!handover) {
    context.last_faults = find_faults(raw, capture, context.last_faults, denoiser.steadiness);
    whole.sensor.mend(*context.last_faults);
  }

  std::optional<Reduced> reduced;
  std::optional<Frame> small;
  if (whole.route.at_half && !denoiser.temporal && Reduced::suits(raw, capture) &&
      !doubted_noise(context, whole)) {
    const Rect shown = smaller_crop(whole.sensor, out, capture);
    small.emplace(reduced.emplace(raw, capture, whole.sensor, clipping,
                                  Size{shown.width, shown.height}, context.sites),
                  denoiser);
  }
  Frame& frame = small ? *small : whole;

  // A pass over the frame counts its pixels once, and the pyramid's levels a third more.
  const double pixels = static_cast<double>(frame.sensor.area.width) * frame.sensor.area.height;
  Progress::expect(2 * pixels, is_learned(frame.route.method) ? 0.05f : 0.25f);
  const Measurements measured = handover && handover->metered
                                    ? measure_handed_over(context, frame, raw, clipping, *handover)
                                    : measure(context, frame);
  const Decisions decided = decide(context, frame, measured);
  Progress::expect(4 * pixels / 3, 1);
  render(context, frame, measured, decided, denoises || (handover && handover->denoised), out,
         gain_map);
}

}  // namespace turbocam
