#include "motion/resample.h"

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr Size kBlock{16, 8};
constexpr int kPhases = MovedBlocks::kPhases, kPhaseBits = 6, kTaps = 6;

// The weight of a sample that lies `away` pixels off, known as Spline36. Put the natural cubic
// spline through six samples, with no bend at either end, and evaluate it between the middle two:
// each sample's share is one of these cubics. It keeps enough detail to be applied again and again.
double spline_weight(double away) {
  const double t = away - std::floor(away);
  if (away < 1) return ((247 * t - 453) * t - 3) * t / 209 + 1;
  if (away < 2) return ((-114 * t + 270) * t - 156) * t / 209;
  return ((19 * t - 45) * t + 26) * t / 209;
}

// Lanczos's kernel under a wider window, chosen by trial on simulated bursts. It keeps more detail,
// but would ring if it were applied again and again.
double sharp_weight(double away) {
  constexpr double kWindow = 3.6;  // pixels
  return sinc(away) * sinc(away / kWindow);
}

// Q15. The nearest tap takes up the rounding, so that a flat picture stays as it is.
Buffer<int16_t, 2> make_taps(double (*weight_at)(double away)) {
  Buffer<int16_t, 2> taps(kTaps, kPhases);
  for (int phase = 0; phase < kPhases; ++phase) {
    double exact[kTaps], sum = 0;
    for (int i = 0; i < kTaps; ++i)
      sum += exact[i] = weight_at(std::abs(i - 2 - double(phase) / kPhases));
    int weights[kTaps], total = 0;
    for (int i = 0; i < kTaps; ++i)
      total += weights[i] = static_cast<int>(std::lround(32768 * exact[i] / sum));
    weights[2 + 2 * phase / kPhases] += 32768 - total;
    for (int i = 0; i < kTaps; ++i)
      taps(i, phase) = static_cast<int16_t>(std::min(weights[i], kOne));
  }
  return taps;
}

Rect blocks_over(const Rect& wanted) {
  const int left = wanted.x >> 4, top = wanted.y >> 3;
  return {left, top, ((wanted.x + wanted.width + 15) >> 4) - left,
          ((wanted.y + wanted.height + 7) >> 3) - top};
}

Rect pixels_of(const Rect& blocks) {
  return {blocks.x * kBlock.width, blocks.y * kBlock.height, blocks.width * kBlock.width,
          blocks.height * kBlock.height};
}

}  // namespace

MovedBlocks::MovedBlocks(const Flow& flow, int level, const Rect& wanted)
    : shifts(2, blocks_over(wanted)) {
  const Rect blocks = shifts.rect();
  const float to_half = level ? 1 : 0.5f;
  int low[] = {INT32_MAX, INT32_MAX}, high[] = {INT32_MIN, INT32_MIN};
  for (int y = blocks.y; y < blocks.y + blocks.height; ++y) {
    for (int x = blocks.x; x < blocks.x + blocks.width; ++x) {
      const Vector centre{(x + 0.5f) * kBlock.width, (y + 0.5f) * kBlock.height};
      const Vector shift = (flow.at(centre * to_half) * (kPhases / to_half)).rounded();
      for (int axis = 0; axis < 2; ++axis) {
        const int whole =
            (shifts(axis, x, y) = static_cast<int>(axis ? shift.y : shift.x)) >> kPhaseBits;
        low[axis] = std::min(low[axis], whole), high[axis] = std::max(high[axis], whole);
      }
    }
  }
  const Rect rect = pixels_of(blocks);
  source = {rect.x + low[0] - 2, rect.y + low[1] - 2, rect.width + high[0] - low[0] + kTaps,
            rect.height + high[1] - low[1] + kTaps};
}

Tile MovedBlocks::resample(halide_buffer_t* planes, bool sharp) {
  static const Buffer<int16_t, 2> kSpline = make_taps(spline_weight),
                                  kSharp = make_taps(sharp_weight);
  Tile moved(pixels_of(shifts.rect()), planes->dim[2].extent);
  check(kernel::resample(planes, shifts, Buffer<int16_t, 2>(sharp ? kSharp : kSpline), moved));
  return moved;
}

Tile resampled(const Planes& planes, Size size, int level, const Flow& flow, const Rect& wanted) {
  MovedBlocks blocks(flow, level, wanted);
  return blocks.resample(Window(planes, size, blocks.source));
}

}  // namespace turbocam
