// Raw frames of one scene, merged one at a time into the first.
#pragma once

#include <memory>
#include <optional>

#include "motion/exposures.h"
#include "motion/hot_pixels.h"
#include "motion/running_mean.h"

namespace turbocam {

class Burst {
 public:
  // Captures are valid. A bracket's frames have an exposure: how many times brighter they are than
  // the result's levels.
  Burst(const turbocam_image& reference, const turbocam_capture& capture,
        std::optional<float> exposure = {});

  // Each returns the share of the frame that agrees with the others. If that is too little, it is
  // left out. The first is for a frame like the reference; the second refines `exposure`.
  float add(const turbocam_image& raw);
  float add(const turbocam_image& raw, const turbocam_capture& capture, float& exposure);

  void finish(const turbocam_image& counts, const turbocam_image& noise_left) const;

 private:
  float merge(const turbocam_image& raw, const turbocam_capture& capture, float& exposure);
  Sensor sensor_of(const turbocam_image& raw, const turbocam_capture& capture, float exposure,
                   const Rgb& added = {});
  RelativeNoise noise_of(const Sensor& frame) const;
  bool correct_black_by_rows(const FrameBuffer& longer, const Flow& flow, const Rgb& limits);
  int plane_of(int colour) const;
  // Samples that were taken for hot pixels, and are a part of the scene after all.
  void restore_in_mean(const Sample& sample) const;
  void restore_in_counts(const Sample& sample, const turbocam_image& counts) const;

  turbocam_image like_;       // without its data
  turbocam_capture capture_;  // the reference's, without its tables
  float exposure_;            // and its exposure
  Clipping clipping_;         // as far as the frames have shown it
  Sensor sensor_;             // of the result: the reference's, as if its exposure were 1
  Faults faults_;             // the reference's, with the streaks of the frame at hand
  Mixing mixing_;
  HotPixels hot_pixels_;
  FrameBuffer reference_;
  std::unique_ptr<RunningMean> running_;

  // The longest exposure knows best where black is.
  float longest_;
  Rgb black_error_{};

  bool full_colour_;
  std::array<float, 4> result_black_;
};

// The capture that a merged frame is developed with, but for its noise map.
turbocam_capture merged_capture(turbocam_capture reference);

// Larger for a sharper frame of the same scene.
float sharpness_of(const turbocam_image& raw, const turbocam_capture& capture);

}  // namespace turbocam
