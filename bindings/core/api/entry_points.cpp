// turbocam.h: checks the images, and keeps exceptions from reaching C.
#include <new>

#include "api/calls.h"
#include "camera/binning.h"
#include "camera/white_balance.h"
#include "noise/raw_estimate.h"
#include "runtime/packed.h"
#include "video/yuv420.h"

using namespace turbocam;

namespace {

constexpr int64_t kMaxPixels = int64_t{1} << 29;
constexpr int kMaxSide = 1 << 18;

struct Span {
  uintptr_t first, end;
};

Span validate(const turbocam_image* image, bool is_raw = false) {
  require(image && image->data, "an image is missing");
  require(image->type >= TURBOCAM_U8 && image->type <= TURBOCAM_RAW12, "unknown sample type");
  const bool packed = is_packed(image->type);
  require(!packed || (is_raw && image->channels == 1),
          "only a raw frame of one channel can be packed");
  require(image->width > 0 && image->height > 0, "an image has no pixels");
  require(image->channels >= 1 && image->channels <= 4, "an image has 1 to 4 channels");
  require(image->width <= kMaxSide && image->height <= kMaxSide &&
              int64_t{image->width} * image->height <= kMaxPixels,
          "an image has at most 536 MP, and 262144 pixels a side");
  const int bytes = packed ? 1 : bytes_of(image->type);
  const int64_t row = packed ? packed_row_bytes(image->type, image->width)
                             : int64_t{image->width} * image->channels * bytes;
  const int64_t stride = image->row_stride;
  const auto first = reinterpret_cast<uintptr_t>(image->data);
  require(first % bytes == 0 && stride % bytes == 0, "samples must be aligned to their size");
  require(stride >= row || stride <= -row, "the row stride is shorter than a row");
  require(stride <= 1 << 22 && stride >= -(1 << 22), "the row stride is above 4 MB");
  const uintptr_t last = first + static_cast<uintptr_t>((image->height - 1) * stride);
  return {std::min(first, last), std::max(first, last) + static_cast<uintptr_t>(row)};
}

void validate(const turbocam_image* in, const turbocam_image* out, bool is_raw = false) {
  const Span a = validate(in, is_raw), b = validate(out);
  require(a.end <= b.first || b.end <= a.first, "the output overlaps the input");
}

turbocam_capture checked(const turbocam_image* raw, const turbocam_capture* given) {
  validate(raw, true);
  require(given, "the capture is missing");
  turbocam_capture capture = *given;
  if (capture.pattern == TURBOCAM_NIR) capture.pattern = TURBOCAM_MONO;
  turbocam::validate(*raw, capture);
  return capture;
}

template <typename Frame>
void denoise_frame(turbocam_context& context, const Frame* frame, const turbocam_denoiser* denoiser,
                   const Frame* out) {
  require(frame && denoiser && out, "a frame or the denoiser is missing");
  require(frame->width == out->width && frame->height == out->height,
          "the output must have the size of the input");
  const Yuv420 source(*frame), sink(*out);
  for (const turbocam_image& from : source.images()) {
    for (const turbocam_image& to : sink.images()) validate(&from, &to);
  }
  denoise_video(context, source, *denoiser, source.white(), sink);
}

template <typename Job>
turbocam_status guarded(turbocam_context* context, const Job& job) {
  if (!context) return TURBOCAM_INVALID_ARGUMENT;
  try {
    const Running running;
    context->error.clear();
    Progress progress(context->listener);
    job();
    progress.finish();
    return TURBOCAM_OK;
  } catch (const Error& error) {
    context->error = error.what();
    if (error.status == TURBOCAM_CANCELLED) context->history.reset();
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
  capture.exposure = capture.contrast = capture.saturation = capture.scale = 1;
  capture.orientation = 1;
  capture.clip_highlights = 1;
  capture.mend_defects = capture.mend_streaks = capture.mend_greens = capture.mend_fringes = 1;
  capture.demosaiced_from = TURBOCAM_RGB;
  return capture;
}

turbocam_denoiser turbocam_default_denoiser(void) {
  turbocam_denoiser denoiser{};
  denoiser.method = TURBOCAM_TURBO;
  denoiser.strength = 1;
  denoiser.boost = 1;
  denoiser.paper = {2.5f, 6.5f, 1, 3};
  denoiser.ala = {-1, 0.6f};
  denoiser.sigma = -1;
  return denoiser;
}

void turbocam_use_auto_look(turbocam_capture* capture) {
  if (!capture) return;
  capture->auto_exposure = 5;
  capture->local_tone = capture->roll_off = 1;
  capture->sharpness = 1;
}

turbocam_context* turbocam_create(void) { return new (std::nothrow) turbocam_context; }

void turbocam_destroy(turbocam_context* context) { delete context; }

const char* turbocam_error(const turbocam_context* context) {
  return context ? context->error.c_str() : "the context is missing";
}

void turbocam_set_threads(int32_t count) { set_threads(count); }

void turbocam_set_progress(turbocam_context* context, turbocam_progress progress, void* user) {
  if (context) context->listener = {progress, user};
}

void turbocam_trim(turbocam_context* context) {
  if (!context) return;
  context->history.reset();
  for (Arena* arena : {&context->arena, &context->cells, &context->sites, &context->unreduced})
    arena->trim();
}

turbocam_status turbocam_bin(turbocam_context* context, const turbocam_image* raw, int32_t side,
                             const turbocam_image* out) {
  return guarded(context, [&] {
    validate(raw, out, true);
    bin(*raw, side, *out);
  });
}

turbocam_status turbocam_estimate_noise(turbocam_context* context, const turbocam_image* raw,
                                        turbocam_capture* capture) {
  return guarded(context, [&] {
    turbocam_capture found = checked(raw, capture);
    estimate_noise(*raw, found);
    std::copy_n(found.shot, 3, capture->shot);
    std::copy_n(found.read, 3, capture->read);
    capture->correlated_noise = 1;
  });
}

turbocam_status turbocam_estimate_white_balance(turbocam_context* context,
                                                const turbocam_image* raw,
                                                turbocam_capture* capture) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(raw, capture);
    const auto [red, green, blue] = estimate_white_balance(*raw, given);
    std::copy_n(std::array<float, 4>{red, green, green, blue}.data(), 4, capture->gains);
  });
}

turbocam_status turbocam_describe_look(turbocam_context* context, const turbocam_image* raw,
                                       const turbocam_capture* capture, turbocam_look* look) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(raw, capture);
    require(look, "there is no place for the look");
    *look = describe_look(*context, *raw, given);
  });
}

turbocam_status turbocam_describe_faults(turbocam_context* context, const turbocam_image* raw,
                                         const turbocam_capture* capture, turbocam_faults* faults) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(raw, capture);
    require(faults, "there is no place for the faults");
    *faults = summary_of(find_faults(*raw, given), given);
  });
}

turbocam_status turbocam_develop(turbocam_context* context, const turbocam_image* raw,
                                 const turbocam_capture* capture, const turbocam_denoiser* denoiser,
                                 const turbocam_image* out) {
  return guarded(context, [&] {
    validate(raw, out, true);
    require(denoiser, "the denoiser is missing");
    develop(*context, *raw, checked(raw, capture), *denoiser, *out);
  });
}

turbocam_status turbocam_develop_hdr(turbocam_context* context, const turbocam_image* raw,
                                     const turbocam_capture* capture,
                                     const turbocam_denoiser* denoiser, const turbocam_image* out,
                                     turbocam_gain_map* gain_map) {
  return guarded(context, [&] {
    require(denoiser && gain_map, "the denoiser or the gain map is missing");
    validate(raw, out, true), validate(raw, &gain_map->image, true),
        validate(out, &gain_map->image);
    develop(*context, *raw, checked(raw, capture), *denoiser, *out, gain_map);
  });
}

turbocam_status turbocam_denoise(turbocam_context* context, const turbocam_image* picture,
                                 const turbocam_denoiser* denoiser, const turbocam_image* out) {
  return guarded(context, [&] {
    validate(picture, out);
    require(denoiser, "the denoiser is missing");
    denoise_picture(*context, *picture, *denoiser, *out);
  });
}

turbocam_status turbocam_denoise_yuv(turbocam_context* context, const turbocam_yuv* frame,
                                     const turbocam_denoiser* denoiser, const turbocam_yuv* out) {
  return guarded(context, [&] { denoise_frame(*context, frame, denoiser, out); });
}

turbocam_status turbocam_denoise_yuv16(turbocam_context* context, const turbocam_yuv16* frame,
                                       const turbocam_denoiser* denoiser,
                                       const turbocam_yuv16* out) {
  return guarded(context, [&] { denoise_frame(*context, frame, denoiser, out); });
}

turbocam_status turbocam_merge_begin(turbocam_context* context, const turbocam_image* reference,
                                     const turbocam_capture* capture) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(reference, capture);
    context->burst.emplace(*reference, given);
  });
}

turbocam_status turbocam_merge_add(turbocam_context* context, const turbocam_image* raw,
                                   float* agreement) {
  return guarded(context, [&] {
    validate(raw, true);
    require(context->burst && agreement,
            "no merge has begun, or there is no place for the agreement");
    *agreement = context->burst->add(*raw);
  });
}

turbocam_status turbocam_exposure_ratio(turbocam_context* context, const turbocam_image* first,
                                        const turbocam_capture* first_capture,
                                        const turbocam_image* second,
                                        const turbocam_capture* second_capture, float* ratio) {
  return guarded(context, [&] {
    const turbocam_capture a = checked(first, first_capture), b = checked(second, second_capture);
    require(ratio, "there is no place for the ratio");
    *ratio = exposure_ratio(*first, a, *second, b);
  });
}

turbocam_status turbocam_bracket_begin(turbocam_context* context, const turbocam_image* reference,
                                       const turbocam_capture* capture, float exposure) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(reference, capture);
    context->burst.emplace(*reference, given, exposure);
  });
}

turbocam_status turbocam_bracket_add(turbocam_context* context, const turbocam_image* raw,
                                     const turbocam_capture* capture, float* exposure,
                                     float* agreement) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(raw, capture);
    require(context->burst.has_value(), "no merge has begun");
    require(exposure && agreement, "there is no place for the exposure or the agreement");
    *agreement = context->burst->add(*raw, given, *exposure);
  });
}

turbocam_status turbocam_merge_finish(turbocam_context* context, const turbocam_image* merged,
                                      const turbocam_image* noise_map) {
  return guarded(context, [&] {
    validate(merged, noise_map);
    require(context->burst.has_value(), "no merge has begun");
    context->burst->finish(*merged, *noise_map);
    context->burst.reset();
  });
}

turbocam_capture turbocam_merged_capture(const turbocam_capture* reference) {
  return reference ? merged_capture(*reference) : turbocam_default_capture();
}

void turbocam_merge_discard(turbocam_context* context) {
  if (context) context->burst.reset();
}

turbocam_status turbocam_sharpness(turbocam_context* context, const turbocam_image* raw,
                                   const turbocam_capture* capture, float* sharpness) {
  return guarded(context, [&] {
    const turbocam_capture given = checked(raw, capture);
    require(sharpness, "there is no place for the sharpness");
    *sharpness = sharpness_of(*raw, given);
  });
}
