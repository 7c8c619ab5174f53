// The calls of turbocam.h: each joins a source, a method and a sink.
#pragma once

#include "api/context.h"
#include "api/handover.h"

namespace turbocam {

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out,
             turbocam_gain_map* gain_map = nullptr, const Handover* handover = nullptr);

turbocam_look describe_look(turbocam_context& context, const turbocam_image& raw,
                            const turbocam_capture& capture);

void denoise_picture(turbocam_context& context, const turbocam_image& picture,
                     const turbocam_denoiser& denoiser, const turbocam_image& out);

void denoise_video(turbocam_context& context, const Source& source,
                   const turbocam_denoiser& denoiser, float white, const Sink& sink);

}  // namespace turbocam
