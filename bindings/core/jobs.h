// The jobs of turbocam.h: each joins a source, a method and a sink.
#pragma once

#include <optional>

#include "noise.h"
#include "raw.h"
#include "tuning.h"

// What is kept between calls.
struct turbocam_context {
  std::string error;
  turbocam::Arena arena;
  turbocam::ToneTable tones;
  turbocam::NoiseTable noise;
  std::optional<turbocam::Tuning> tuning;  // in place of the default; for tools/tune_turbo.py
};

namespace turbocam {

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out);

// For any source whose noise is not known.
void denoise(turbocam_context& context, const Source& source, const turbocam_denoiser& denoiser,
             const Sink& sink);

}  // namespace turbocam
