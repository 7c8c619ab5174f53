// From a turbocam_denoiser to the method that it names.
#pragma once

#include "api/context.h"

namespace turbocam {

// Checks the settings. A strength of 0 is TURBOCAM_OFF.
turbocam_method method_of(const turbocam_denoiser& denoiser);

inline bool is_learned(turbocam_method method) {
  return method == TURBOCAM_NET || method == TURBOCAM_NET_SMALL;
}

// The factor on the noise that a method assumes. Below 1, the network keeps grain instead; see
// net.h.
float noise_factor(const turbocam_denoiser& denoiser);

// Pixels around a tile that the method reads.
int apron_of(const turbocam_denoiser& denoiser, NetKind kind);

// All that a method on the pyramid knows of a frame's noise.
struct Noise {
  NoiseByLevel fields;   // what Turbo assumes
  NoiseByLevel for_net;  // the network's input
  NoiseByLevel total;    // what differences between frames show; only for temporal denoising
  Tuning (*tuning)(float level);  // Turbo's constants, for raw frames or for finished pictures
  float level;  // a typical sigma, as a share of the range, which picks among them
  NetKind kind;

  // For merged frames, whose noise differs from place to place. `factor` is on every sigma.
  void apply_map(const NoiseMap& map, float factor = 1);
};

// `found` is steadied by the last frame's, and then takes its place.
Noise steadied(turbocam_context& context, BlindNoise found, const turbocam_denoiser& denoiser);

// The running mean if that is asked for; either form of Turbo; and the network if that is the
// method.
void run_on_pyramid(turbocam_context& context, const Source& source, const Pyramid& pyramid,
                    Noise noise, const turbocam_denoiser& denoiser, const Sink& sink);

}  // namespace turbocam
