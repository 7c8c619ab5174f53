// Small patches all over a Bayer frame, under the working curve: a sample of it, to find faults in.
#pragma once

#include "camera/sensor.h"

namespace turbocam {

struct SitePatches {
  // In cells, as in kernels/camera/patch_sums.py.
  static constexpr Size kSize{32, 8};
  static constexpr int kApron = 6;

  struct Patch {
    Rect cells;
    Planes sites;
    float x, y;  // its centre, in pixels from the frame's
    float gain;  // of the lens shading there
  };

  // Leaves out those that are clipped anywhere. `density` multiplies their number each way.
  SitePatches(const turbocam_image& raw, const turbocam_capture& capture, const Faults& streaks,
              int density);

  // Runs one of those kernels, which gets its output, and adds up each of its N terms.
  template <int N, typename Kernel>
  static std::array<double, N> sums(const Patch& patch, const Kernel& kernel) {
    alignas(64) float columns[N][kSize.width];  // ARMv7's code for them needs whole vectors
    Buffer<float, 2> out(&columns[0][0], kSize.width, N);
    out.set_min(patch.cells.x, 0);
    check(kernel(out));
    std::array<double, N> totals{};
    for (int x = 0; x < kSize.width; ++x) {
      for (int term = 0; term < N; ++term) totals[term] += columns[term][x];
    }
    return totals;
  }

  std::vector<Patch> all;
  Size frame;
  float count;         // the step of the frame's samples, with white at 1; 0 for floats
  float shared_error;  // what row streaks may leave between the two greens of a patch, in square
                       // samples
  float black, white;  // in square samples: of no light, and from there to white

 private:
  Scratch memory_;
};

}  // namespace turbocam
