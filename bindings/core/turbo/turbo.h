// Turbo denoising (Wong and Milanfar, ICIP 2016): a domain transform, then boosting.
#pragma once

#include "noise/noise_field.h"
#include "runtime/pyramid.h"
#include "turbo/boost.h"

namespace turbocam {

// Both stages on one level of the pyramid. Only luma is boosted: on chroma it gains nothing.
class TurboLevel {
 public:
  TurboLevel(const Tuning& tuning, int level, bool boost);
  int16_t softness(int plane) const { return fixed(tuning_.softness[plane > 0], 15); }

  // The planes of `out`. `noisy` covers it with an apron; the other inputs are at half size, and
  // all but `precision` reach one pixel further.
  // Returns the smooth picture, before boosting.
  Tile run(const Planes& noisy, const Planes& half, const Planes& clean_half, Planes precision,
           const Planes& out) const;

 private:
  LevelTuning tuning_;
  // The inputs of `edges` in kernels/turbo/edges.py, for luma and for chroma.
  struct Edges {
    std::array<int16_t, 2> feedback, blur, threshold, by_luma, by_chroma;
  } edges_;
  Booster booster_;
  bool boost_;
};

// The default form: both stages on each level of a pyramid, from coarse to fine. Each level starts
// from the one before, so it has little noise left to reach for. Chroma stops at half size.
class Turbo {
 public:
  static constexpr int kApron = 8;

  // Denoises the coarse levels of the pyramid.
  Turbo(const Pyramid& pyramid, const NoiseByLevel& noise, const Tuning& tuning, bool boost);

  // The full-size level of one tile of YUV or of luma, without its apron; sharpened for `sink`, if
  // any.
  Tile precision(const Planes& noisy) const;
  Tile finish(const Planes& noisy, const Planes& precision, const Sink* sink = nullptr) const;

  void run(const Source& source, const Sink& sink) const;

 private:
  Level half_;
  NoiseField noise_;
  TurboLevel finest_;
  int16_t detail_threshold_, detail_slope_;
};

// The paper's form: one scale, one set of weights, distances by Eq. 13.
void turbo_paper(const Source& source, const NoiseField& noise, const turbocam_denoiser& settings,
                 const Sink& sink);

// A half-size guide to look the noise up by, smoothed as the paper asks.
Tile noise_guide(Planes noisy);

}  // namespace turbocam
