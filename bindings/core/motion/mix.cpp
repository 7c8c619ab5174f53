#include "motion/mix.h"

#include <atomic>

#include "kernels.h"
#include "motion/suspicion.h"

namespace turbocam {
namespace {

constexpr int kApron = 8;
constexpr int kShare = 0, kLeft = 1;  // the planes that `agreement` writes

// The `by_broad` and `zoom` of kernels/motion/blend.py, chosen by trial on simulated bursts and
// brackets. A long exposure would take a place over altogether, so a faint ghost counts for more
// there.
constexpr float kByBroad = 1 / 24.f, kByBroadIfUnlike = 1;
constexpr float kZoom = 4;  // long exposures differ by far less than a short one's noise

// Of the moved picture's pixels that are not clipped: how many were looked at, and the sum of their
// shares in the mean, each as a part (Q15) of what it would get if it agreed in full.
struct Tally {
  std::atomic<int64_t> probes{0}, shares{0};

  void count(const Planes& kept_left, const Planes& moved_left, const Planes& weights, Size half) {
    constexpr int kProbeStep = 8;
    const Rect inside = rect_of(weights.raw_buffer()).clipped({0, 0, half.width, half.height});
    int64_t sum = 0, number = 0;
    for (int y = inside.y; y < inside.y + inside.height; y += kProbeStep) {
      for (int x = inside.x; x < inside.x + inside.width; x += kProbeStep) {
        const int16_t kept = kept_left(x, y, 0), moved = moved_left(x, y, 0);
        if (moved > kOneFrame + kOneFrame / 8) continue;
        const float own = variance_left(kept), other = variance_left(moved);
        const float due = kept > kOneFrame ? 1 : own / (own + other);
        sum += std::min(static_cast<int>(weights(x, y, kShare) / due), kOne);
        ++number;
      }
    }
    shares += sum, probes += number;
  }

  float used() const { return probes ? static_cast<float>(double(shares) / probes / kOne) : 1; }
};

Tile one_frame(const Rect& rect) {
  Tile left(rect, 1);
  fill(left, kOneFrame);
  return left;
}

}  // namespace

Tile left_of(const Moved& moved, const Planes& half, const Flow& flow, const Rect& own) {
  const auto its_left = [&](const Rect& rect) {
    return resampled(moved.picture.left, moved.picture.size().halved(), 1, flow, rect);
  };
  if (moved.noise) return moved.noise->left(half, its_left(own.grown(2)), own);
  return moved.counted ? its_left(own) : one_frame(own);
}

Tile RelativeNoise::left(const Planes& half, const Planes& unclipped, const Rect& rect) const {
  Tile found(rect, 1);
  check(kernel::noise_left(plane(half, 0), plane(unclipped, 0), black, shot, read, other_shot,
                           other_read, plane(found, 0)));
  return found;
}

float mix(const Kept& kept, const Moved& moved, const Flow& flow, const Levelling& level,
          const Mixing& mixing, FrameBuffer& out, const Blender& blender) {
  const Size size = kept.source.size(), half = size.halved();
  NoiseField fine = mixing.fine, coarse = mixing.coarse;
  const float zoom = mixing.unlike ? kZoom : 1;
  for (NoiseField* field : {&fine, &coarse}) {
    for (float& factor : field->factors) factor /= zoom;
  }
  coarse.level = 0;  // looked up for each half-size pixel
  out.shape_like(kept.source);
  Buffer<float, 3> suspicion(1, 1, 1);
  suspicion.fill(0);
  if (mixing.unlike) suspicion = suspicion_of(*kept.mean, moved, flow, level, mixing.coarse);

  Tally tally;
  for_each_even_tile(size, [&](const Rect& core) {
    const Rect rect = core.grown(kApron), own = core.halved();
    const bool subsampled = out.subsampled();
    std::optional<Tile> read;
    std::optional<Window> viewed;
    const Planes a =
        kept.mean ? Planes(viewed
                               .emplace(pick(kept.mean->full, 0, blender ? 1 : out.full.channels()),
                                        size, rect)
                               .as<int16_t>())
                  : read.emplace(subsampled ? kept.source.read_luma(rect) : kept.source.read(rect));
    MovedBlocks blocks(flow, 0, core.grown(4));
    Tile b = moved.make ? blocks.resample(moved.make(blocks.source), /*sharp=*/true)
                        : blocks.resample(Window(moved.picture.full, size, blocks.source));
    Window a_half(kept.half, half, rect.halved());
    Tile b_half(own.grown(2), 3);
    check(kernel::downsample(b, pick(b_half, 0, b.channels())));
    if (subsampled)
      copy_planes(resampled(pick(moved.picture.half, 1, 2), half, 1, flow, own.grown(2)),
                  pick(b_half, 1, 2));

    std::optional<Tile> made;
    const Planes& a_left =
        kept.mean ? kept.mean->left : made.emplace(kept.left ? kept.left(own) : one_frame(own));
    const Tile b_left = left_of(moved, b_half, flow, own);
    Tile weights(own, 2);
    check(kernel::agreement(plane(a, 0), plane(b, 0), a_half, b_half, plane(a_left, 0),
                            plane(b_left, 0), plane(fine.precision(a_half, own.grown(2), 1), 0),
                            coarse.precision(a_half, own), suspicion, level.gain, level.bias,
                            mixing.caution, mixing.unlike ? kByBroadIfUnlike : kByBroad,
                            mixing.most, zoom, mixing.unlike, mixing.aliasing, weights));
    copy_planes(pick(weights, kLeft), crop(out.left, own));
    tally.count(a_left, b_left, weights, half);

    if (blender) blender(core, blocks, b, plane(weights, kShare));
    for (int c = 0; c < 3; ++c) {
      Buffer<int16_t, 1>& bias = c ? level.no_bias : level.bias;
      if (c >= b.channels()) {
        check(kernel::blend_half(plane(a_half.as<int16_t>(), c), plane(b_half, c),
                                 plane(weights, kShare), level.gain, bias,
                                 plane(crop(out.half, own), c)));
        continue;
      }
      if (!blender)
        check(kernel::blend(plane(a, c), plane(b, c), plane(weights, kShare), level.gain, bias,
                            plane(crop(out.full, core), c)));
      check(kernel::downsample(pick(out.full, c), pick(crop(out.half, own), c)));
    }
  });
  return tally.used();
}

}  // namespace turbocam
