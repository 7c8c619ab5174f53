// From a turbocam_denoiser to the method that it names.
#pragma once

#include "api/context.h"

namespace turbocam {

// Checks the settings. A strength of 0 is TURBOCAM_OFF.
turbocam_method method_of(const turbocam_denoiser& denoiser);

// On the noise that the pyramid's methods are told; see net.h.
float noise_factor(const turbocam_denoiser& denoiser);

struct Noise {
  NoiseByLevel fields;   // what Turbo assumes
  NoiseByLevel for_net;  // what the network is told
  NoiseByLevel total;    // what differences between frames show; only for temporal denoising
  Tuning (*tuning)(float level);
  float level;
  NetKind kind;

  void apply_map(const NoiseMap& map, float factor = 1);
};

// `found` is steadied by the last frame's, and then takes its place.
Noise steadied(turbocam_context& context, BlindNoise found, const turbocam_denoiser& denoiser);

// The running mean if that is asked for; either form of Turbo; and the network if that is the
// method.
void run_on_pyramid(turbocam_context& context, const Source& source, const Pyramid& pyramid,
                    Noise noise, const turbocam_denoiser& denoiser, const Sink& sink);

}  // namespace turbocam
