// The jobs of turbocam.h: each joins a source, a method and a sink.
#pragma once

#include <optional>

#include "camera/raw.h"
#include "net/net.h"
#include "noise/blind_noise.h"

// What is kept between calls.
struct turbocam_context {
  std::string error;
  turbocam::Arena arena;
  turbocam::ToneTable tones;
  turbocam::NoiseTable noise;
  std::optional<turbocam::BlindNoise> last_noise;
  std::optional<float> last_threshold;  // of ALA

  // For fitting and training: a tuning in place of the default, and a reader of the network's
  // input, which then takes the network's place.
  std::optional<turbocam::Tuning> tuning;
  std::function<void(const turbocam::NetInput&, const turbocam::Rect& core)> net_input;
};

namespace turbocam {

void develop(turbocam_context& context, const turbocam_image& raw, const turbocam_capture& capture,
             const turbocam_denoiser& denoiser, const turbocam_image& out);

// For any source whose noise is not known.
void denoise(turbocam_context& context, const Source& source, const turbocam_denoiser& denoiser,
             const Sink& sink);

}  // namespace turbocam
