// Developing a raw frame takes three steps: measure it, decide what to do, and render it.
//
//   Frame --measure--> Measurements --decide--> Decisions --render--> picture
//
// Only the first and the last look at pixels.
#pragma once

#include "api/methods.h"
#include "camera/raw.h"
#include "camera/reduced.h"
#include "look/smaller.h"

namespace turbocam {

// Which parts of the pipeline a frame needs. It follows from the settings alone.
struct Route {
  turbocam_method method;
  NetKind net_kind;  // which of a weights file's two networks suits the sensor's noise
  bool on_pyramid;   // Turbo or the network runs; a frame without noise needs neither
  bool at_half;      // the picture is so small that the full size is never made
  bool metered;      // the look depends on the scene
};

// A raw frame, its settings, and the Source that reads it.
class Frame {
 public:
  // `light`, if any, is read in place of the image's own pixels; see handover.h.
  Frame(const turbocam_image& image, const turbocam_capture& capture,
        const turbocam_denoiser& denoiser, const Clipping& clipping, const turbocam_image* light);
  Frame(const Reduced& reduced, const turbocam_denoiser& denoiser);
  Frame(const Frame&) = delete;

  const Source& source() const;

  const turbocam_capture& capture;
  const turbocam_denoiser& denoiser;
  Sensor sensor;
  const Route route;

 private:
  std::optional<Sensor> of_light_;

 public:
  RawSource raw;

 private:
  Realigned realigned_;
};

// What the frame's pixels say. Each part is there only if the route needs it.
struct Measurements {
  std::optional<Pyramid> pyramid;
  std::optional<Scene> scene;
  std::optional<BlindNoise> correlated_noise;  // only if there is clearly more than the model says
};

struct Decisions {
  Lighting lighting;
  std::optional<Noise> noise;  // for the methods on the pyramid
};

// Comes before the rest, since no tile can be read without it.
Clipping measure_clipping(const turbocam_image& raw, const turbocam_capture& capture,
                          bool denoised);

// The model of the noise, if the frame may have more coarse noise than that says.
std::optional<NoiseField> doubted_noise(turbocam_context& context, const Frame& frame);

Measurements measure(turbocam_context& context, Frame& frame);

// In a stream, decisions move only part of the way from the last frame's, which `context` keeps.
Decisions decide(turbocam_context& context, const Frame& frame, const Measurements& measured);

}  // namespace turbocam
