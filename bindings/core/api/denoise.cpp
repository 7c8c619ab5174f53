#include "ala/ala.h"
#include "api/calls.h"
#include "api/methods.h"
#include "picture/picture.h"

namespace turbocam {
namespace {

using ByPlane = std::array<float, 3>;

// What white noise of 1 in each channel comes to in Y, U and V: the lengths of BT.601's rows.
constexpr ByPlane kOfGrey{1, 0, 0}, kOfRgb{0.669f, 0.623f, 0.657f};
constexpr ByPlane kOfVideo{1, 2, 2};  // whose chroma is at half size already

void denoise(turbocam_context& context, const Source& source, const turbocam_denoiser& denoiser,
             const Range& range, ByPlane white, const Sink& sink) {
  const turbocam_method method = method_of(denoiser);
  const double passes = denoiser.temporal ? 4.5 : 2.5;  // over the picture
  Progress::expect(passes * source.size().width * source.size().height, 1);
  if (method == TURBOCAM_OFF || denoiser.sigma == 0) return copy(source, sink);
  for (float& sigma : white) sigma *= std::min(denoiser.sigma / range.span, 1.f) * Range::kWhite;
  const bool given = denoiser.sigma > 0;
  if (method == TURBOCAM_ALA)
    return ala(source, denoiser, context.last_threshold, sink, given ? white[0] : -1);
  if (given || context.known_noise) {
    const Noise noise =
        steadied(context, given ? BlindNoise::white(white) : *context.known_noise, denoiser);
    return run_on_pyramid(context, source, Pyramid(source, context.arena), noise, denoiser, sink);
  }
  const AnalysedPyramid measured(source, context.arena, context.cells);
  const Noise noise = steadied(context, BlindNoise(predict_noise(measured.cells)), denoiser);
  run_on_pyramid(context, source, measured.pyramid, noise, denoiser, sink);
}

}  // namespace

void denoise_picture(turbocam_context& context, const turbocam_image& picture,
                     const turbocam_denoiser& denoiser, const turbocam_image& out) {
  // The settings of ALA and of the paper's form are in shares of the type's whole range.
  const bool fitted = denoiser.method == TURBOCAM_TURBO || is_learned(denoiser.method);
  const Range range = fitted ? range_of(picture, denoiser.sigma < 0) : whole_range(picture);
  if (denoiser.steadiness == 0 || !range.near(context.last_range)) {
    context.last_range = range;
    context.last_noise.reset();
  }
  const Range& kept = context.last_range;
  denoise(context, PictureSource(picture, kept), denoiser, kept,
          picture.channels == 1 ? kOfGrey : kOfRgb, PictureSink(picture, kept, out));
}

void denoise_video(turbocam_context& context, const Source& source,
                   const turbocam_denoiser& denoiser, float white, const Sink& sink) {
  denoise(context, source, denoiser, Range{0, white, 0}, kOfVideo, sink);
}

}  // namespace turbocam
