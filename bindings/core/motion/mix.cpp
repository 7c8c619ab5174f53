#include "motion/mix.h"

#include <atomic>

#include "kernels.h"

namespace turbocam {
namespace {

constexpr Size kBlock{16, 8};  // of kernels/motion/resample.py
constexpr int kPhaseBits = 6, kPhases = 1 << kPhaseBits, kTaps = 6, kApron = 8;
constexpr int kShare = 0, kLeft = 1;  // the planes that `agreement` writes

// The `by_broad` and `zoom` of kernels/motion/blend.py, chosen by trial on simulated bursts and
// brackets. A long exposure would take a place over altogether, so a faint ghost counts for more
// there.
constexpr float kByBroad = 1 / 24.f, kByBroadIfUnlike = 0.15f;
constexpr float kZoom = 4;  // long exposures differ by far less than a short one's noise

// The weight of a sample that lies `away` pixels off, known as Spline36. Put the natural cubic
// spline through six samples, with no bend at either end, and evaluate it between the middle two:
// each sample's share is one of these cubics. It keeps enough detail to be applied again and again.
double spline_weight(double away) {
  const double t = away - std::floor(away);
  if (away < 1) return ((247 * t - 453) * t - 3) * t / 209 + 1;
  if (away < 2) return ((-114 * t + 270) * t - 156) * t / 209;
  return ((19 * t - 45) * t + 26) * t / 209;
}

// Q15. The nearest tap takes up the rounding, so that a flat picture stays as it is.
Buffer<int16_t, 2> make_taps() {
  Buffer<int16_t, 2> taps(kTaps, kPhases);
  for (int phase = 0; phase < kPhases; ++phase) {
    int weights[kTaps], total = 0;
    for (int i = 0; i < kTaps; ++i) {
      const double away = std::abs(i - 2 - double(phase) / kPhases);
      total += weights[i] = static_cast<int>(std::lround(32768 * spline_weight(away)));
    }
    weights[2 + 2 * phase / kPhases] += 32768 - total;
    for (int i = 0; i < kTaps; ++i)
      taps(i, phase) = static_cast<int16_t>(std::min(weights[i], kOne));
  }
  return taps;
}

// `planes` of `size` are at full size on level 0, and at half on level 1. The result covers
// `wanted`.
Tile resampled(const Planes& planes, Size size, int level, const Flow& flow, const Rect& wanted) {
  static const Buffer<int16_t, 2> kTable = make_taps();
  const int left = wanted.x >> 4, top = wanted.y >> 3;
  Pixels<int32_t> shifts(2, {left, top, ((wanted.x + wanted.width + 15) >> 4) - left,
                             ((wanted.y + wanted.height + 7) >> 3) - top});
  const Rect blocks = shifts.rect();
  const float to_half = level ? 1 : 0.5f;
  int low[] = {INT32_MAX, INT32_MAX}, high[] = {INT32_MIN, INT32_MIN};
  for (int y = top; y < top + blocks.height; ++y) {
    for (int x = left; x < left + blocks.width; ++x) {
      const Vector centre{(x + 0.5f) * kBlock.width, (y + 0.5f) * kBlock.height};
      const Vector shift = (flow.at(centre * to_half) * (kPhases / to_half)).rounded();
      for (int axis = 0; axis < 2; ++axis) {
        const int whole =
            (shifts(axis, x, y) = static_cast<int>(axis ? shift.y : shift.x)) >> kPhaseBits;
        low[axis] = std::min(low[axis], whole), high[axis] = std::max(high[axis], whole);
      }
    }
  }
  const Rect rect{left * kBlock.width, top * kBlock.height, blocks.width * kBlock.width,
                  blocks.height * kBlock.height};
  const Rect source{rect.x + low[0] - 2, rect.y + low[1] - 2, rect.width + high[0] - low[0] + kTaps,
                    rect.height + high[1] - low[1] + kTaps};
  Tile moved(rect, planes.channels());
  check(kernel::resample(Window(planes, size, source), shifts, Buffer<int16_t, 2>(kTable), moved));
  return moved;
}

}  // namespace

Tile RelativeNoise::left(const Planes& half, const Planes& unclipped, const Rect& rect) const {
  Tile found(rect, 1);
  check(kernel::noise_left(plane(half, 0), plane(unclipped, 0), black, shot, read, other_shot,
                           other_read, plane(found, 0)));
  return found;
}

float mix(const Kept& kept, const Moved& moved, const Flow& flow, const Levelling& level,
          const Mixing& mixing, FrameBuffer& out) {
  const Size size = kept.source.size(), half = size.halved();
  NoiseField fine = mixing.fine, coarse = mixing.coarse;
  const float zoom = mixing.unlike ? kZoom : 1;
  for (NoiseField* field : {&fine, &coarse}) {
    for (float& factor : field->factors) factor /= zoom;
  }
  coarse.level = 0;  // looked up for each half-size pixel
  out.shape_like(kept.source);

  std::atomic<int64_t> shares{0}, probes{0};
  for_each_even_tile(size, [&](const Rect& core) {
    const Rect rect = core.grown(kApron), cells = rect.halved(), own = core.halved();
    const bool subsampled = out.subsampled();
    std::optional<Tile> read;
    std::optional<Window> viewed;
    const Planes a =
        kept.mean ? Planes(viewed.emplace(kept.mean->full, size, rect).as<int16_t>())
                  : read.emplace(subsampled ? kept.source.read_luma(rect) : kept.source.read(rect));
    Tile b = resampled(moved.picture.full, size, 0, flow, core.grown(4));
    Window a_half(kept.half, half, cells);
    Tile b_half(own.grown(2), 3);
    check(kernel::downsample(b, pick(b_half, 0, b.channels())));
    if (subsampled)
      copy_planes(resampled(pick(moved.picture.half, 1, 2), half, 1, flow, own.grown(2)),
                  pick(b_half, 1, 2));

    Tile one(own, 1), weights(own, 2);
    one.fill(kOneFrame);
    std::optional<Tile> a_made, b_made;
    if (kept.left) a_made.emplace(kept.left(own));
    if (moved.counted) b_made.emplace(resampled(moved.picture.left, half, 1, flow, own));
    if (moved.noise) {
      const Tile unclipped = resampled(moved.picture.left, half, 1, flow, own.grown(2));
      b_made.emplace(moved.noise->left(b_half, unclipped, own));
    }
    const Planes& a_left = kept.mean ? kept.mean->left : a_made ? *a_made : one;
    const Planes& b_left = b_made ? *b_made : one;
    check(kernel::agreement(plane(a, 0), plane(b, 0), a_half, b_half, plane(a_left, 0),
                            plane(b_left, 0), plane(fine.precision(a_half, own.grown(2), 1), 0),
                            coarse.precision(a_half, own), level.gain, level.bias, mixing.caution,
                            mixing.unlike ? kByBroadIfUnlike : kByBroad, mixing.most, zoom,
                            mixing.unlike, weights));
    copy_planes(pick(weights, kLeft), crop(out.left, own));

    for (int c = 0; c < 3; ++c) {
      Buffer<int16_t, 1>& bias = c ? level.no_bias : level.bias;
      if (c >= a.channels()) {
        check(kernel::blend_half(plane(a_half.as<int16_t>(), c), plane(b_half, c),
                                 plane(weights, kShare), level.gain, bias,
                                 plane(crop(out.half, own), c)));
        continue;
      }
      check(kernel::blend(plane(a, c), plane(b, c), plane(weights, kShare), level.gain, bias,
                          plane(crop(out.full, core), c)));
      check(kernel::downsample(pick(out.full, c), pick(crop(out.half, own), c)));
    }

    const Rect inside = own.clipped({0, 0, half.width, half.height});
    int64_t share = 0, count = 0;
    for (int y = inside.y; y < inside.y + inside.height; y += 8) {
      for (int x = inside.x; x < inside.x + inside.width; x += 8) {
        if (b_left(x, y, 0) > kOneFrame + kOneFrame / 8) continue;
        // What a picture would get that agrees in full.
        const float own = variance_left(a_left(x, y, 0)), other = variance_left(b_left(x, y, 0));
        const float due = a_left(x, y, 0) > kOneFrame ? 1 : own / (own + other);
        share += std::min(static_cast<int>(weights(x, y, kShare) / due), kOne);
        ++count;
      }
    }
    shares += share, probes += count;
  });
  return probes ? static_cast<float>(double(shares) / probes / kOne) : 1;
}

}  // namespace turbocam
