// turbocam.h: checks the arguments, joins a source, a denoiser and a sink, and stops exceptions.
#include <new>

#include "context.h"
#include "turbo.h"

using namespace turbocam;

namespace {

constexpr int64_t kMaxPixels = int64_t{1} << 29;
constexpr int kMaxSide = 1 << 18;

struct Span {
  uintptr_t first, end;
};

Span validate(const turbocam_image* image) {
  require(image && image->data, "an image is missing");
  require(image->type >= TURBOCAM_U8 && image->type <= TURBOCAM_F32, "unknown sample type");
  require(image->width > 0 && image->height > 0, "an image has no pixels");
  require(image->channels >= 1 && image->channels <= 4, "an image has 1 to 4 channels");
  require(image->width <= kMaxSide && image->height <= kMaxSide &&
              int64_t{image->width} * image->height <= kMaxPixels,
          "an image has at most 536 MP, and 262144 pixels a side");
  const int bytes = bytes_of(image->type);
  const int64_t row = int64_t{image->width} * image->channels * bytes, stride = image->row_stride;
  const auto first = reinterpret_cast<uintptr_t>(image->data);
  require(first % bytes == 0 && stride % bytes == 0, "samples must be aligned to their size");
  require(stride >= row || stride <= -row, "the row stride is shorter than a row");
  require(stride <= 1 << 22 && stride >= -(1 << 22), "the row stride is above 4 MB");
  const uintptr_t last = first + static_cast<uintptr_t>((image->height - 1) * stride);
  return {std::min(first, last), std::max(first, last) + static_cast<uintptr_t>(row)};
}

void validate(const turbocam_image* in, const turbocam_image* out) {
  const Span a = validate(in), b = validate(out);
  require(a.end <= b.first || b.end <= a.first, "the output overlaps the input");
}

turbocam_method method_of(const turbocam_denoiser* denoiser) {
  require(denoiser, "the denoiser is missing");
  require(denoiser->method >= TURBOCAM_OFF && denoiser->method <= TURBOCAM_TURBO_PAPER,
          "unknown method");
  require(denoiser->strength >= 0 && denoiser->strength <= 100, "strength must be 0 to 100");
  return denoiser->strength > 0 ? denoiser->method : TURBOCAM_OFF;
}

template <typename Job>
turbocam_status guarded(turbocam_context* context, const Job& job) {
  if (!context) return TURBOCAM_INVALID_ARGUMENT;
  try {
    const Running running;
    context->error.clear();
    job();
    return TURBOCAM_OK;
  } catch (const Error& error) {
    context->error = error.what();
    return error.status;
  } catch (const std::bad_alloc&) {
    context->error = "out of memory";
    return TURBOCAM_OUT_OF_MEMORY;
  }
}

}  // namespace

turbocam_capture turbocam_default_capture(void) {
  turbocam_capture capture{};
  capture.white = 1023;
  std::fill_n(capture.gains, 4, 1.f);
  capture.matrix[0] = capture.matrix[4] = capture.matrix[8] = 1;
  capture.exposure = 1;
  capture.orientation = 1;
  capture.clip_highlights = 1;
  return capture;
}

turbocam_denoiser turbocam_default_denoiser(void) {
  turbocam_denoiser denoiser{};
  denoiser.method = TURBOCAM_TURBO;
  denoiser.strength = 1;
  denoiser.boost = 1;
  denoiser.paper = {2.5f, 6.5f, 1, 3};
  return denoiser;
}

turbocam_context* turbocam_create(void) { return new (std::nothrow) turbocam_context; }

void turbocam_destroy(turbocam_context* context) { delete context; }

const char* turbocam_error(const turbocam_context* context) {
  return context ? context->error.c_str() : "the context is missing";
}

void turbocam_set_threads(int32_t count) { set_threads(count); }

turbocam_status turbocam_develop(turbocam_context* context, const turbocam_image* raw,
                                 const turbocam_capture* capture,
                                 const turbocam_denoiser* denoiser, const turbocam_image* out) {
  return guarded(context, [&] {
    validate(raw, out);
    require(capture, "the capture is missing");
    const turbocam_method method = method_of(denoiser);
    Sensor sensor(*raw, *capture, method != TURBOCAM_OFF);
    const RawSource source(*raw, sensor);
    const DevelopedSink sink(*out, *capture, sensor, context->tones);
    const float level = noise_level(sensor) * denoiser->strength;
    const auto noise_at = [&](int i) { return context->noise.field(sensor, i, denoiser->strength); };

    if (method == TURBOCAM_OFF || level == 0) return copy(source, sink);
    if (method == TURBOCAM_TURBO_PAPER) return turbo_paper(source, noise_at(0), *denoiser, sink);
    NoiseByLevel noise;
    for (int i = 0; i < kPyramidLevels; ++i) noise[i] = noise_at(i);
    const Tuning tuning = context->tuning.value_or(raw_tuning(level));
    Turbo(Pyramid(source, context->arena), noise, tuning, denoiser->boost).run(source, sink);
  });
}
