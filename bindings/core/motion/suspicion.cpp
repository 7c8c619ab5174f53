#include "motion/suspicion.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kBlock = 4;  // half-size pixels
constexpr float kUnseen = -1;

// Chosen by trial on simulated brackets. A misfit is a squared difference over its expected
// variance, and so 1 on average where nothing has changed.
constexpr int kReach = 1;         // blocks over which misfits are pooled
constexpr float kMostMisfit = 4;  // of one block: a plain change needs no help, and must not spread
constexpr float kTolerance = 1.5f;  // times the usual misfit
constexpr float kGain = 2;          // on what is beyond that
constexpr float kStill = 0.4f;      // the quantile of the blocks that is taken for the usual

// kUnseen where either picture is clipped.
Buffer<float, 2> misfits_of(const FrameBuffer& kept, const Moved& moved, const Flow& flow,
                            const Levelling& level, const NoiseField& coarse) {
  const Size half = kept.size().halved();
  Buffer<float, 2> misfits((half.width + kBlock - 1) / kBlock, (half.height + kBlock - 1) / kBlock);
  for_each_tile(half, 0, [&](const Rect& tile) {
    const Rect wide{tile.x, tile.y, round_up(tile.width, 16 * kBlock),
                    tile.height};  // whole vectors
    const Tile b_half = resampled(moved.picture.half, half, 1, flow, wide);
    const Tile b_left = left_of(moved, b_half, flow, tile);
    Tile a = halve(halve(Window(kept.half, half, wide).as<int16_t>()));
    const Tile b = halve(halve(crop(b_half, wide)));
    const Tile precision = coarse.precision(a, rect_of(a));
    const Rect blocks = tile.halved().halved().clipped({0, 0, misfits.width(), misfits.height()});
    for (int y = blocks.y; y < blocks.y + blocks.height; ++y) {
      const int row = kBlock * y + kBlock / 2;
      const float gain = level.gain(row) / 16384.f;
      for (int x = blocks.x; x < blocks.x + blocks.width; ++x) {
        const int16_t own = kept.left(kBlock * x + kBlock / 2, row, 0);
        const int16_t other = b_left(kBlock * x + kBlock / 2, row, 0);
        float squares = 0;
        for (int c = 0; c < 3; ++c) {
          const float change = gain * b(x, y, c) + (c ? 0 : level.bias(row)) - a(x, y, c);
          const float sigmas = change * precision(x, y, c) / (kOne * kMinSigma);
          squares += sigmas * sigmas;
        }
        const float misfit = squares / (3 * (variance_left(own) + variance_left(other)));
        misfits(x, y) = std::max(own, other) > kOneFrame ? kUnseen : std::min(misfit, kMostMisfit);
      }
    }
  });
  return misfits;
}

// A block that is unseen counts as one where nothing has changed.
float pooled(const Buffer<float, 2>& misfits, int column, int row) {
  float sum = 0, total = 0;
  for (int y = std::max(row - kReach, 0); y <= std::min(row + kReach, misfits.height() - 1); ++y) {
    for (int x = std::max(column - kReach, 0); x <= std::min(column + kReach, misfits.width() - 1);
         ++x) {
      const auto weight = static_cast<float>((kReach + 1 - std::abs(x - column)) *
                                             (kReach + 1 - std::abs(y - row)));
      sum += weight * (misfits(x, y) == kUnseen ? 1 : misfits(x, y)), total += weight;
    }
  }
  return sum / total;
}

}  // namespace

Buffer<float, 3> suspicion_of(const FrameBuffer& kept, const Moved& moved, const Flow& flow,
                              const Levelling& level, const NoiseField& coarse) {
  const Buffer<float, 2> misfits = misfits_of(kept, moved, flow, level, coarse);
  Buffer<float, 3> found(misfits.width(), misfits.height(), 1);
  parallel_for(found.height(), [&](int y) {
    for (int x = 0; x < found.width(); ++x) found(x, y, 0) = pooled(misfits, x, y);
  });

  // A real sensor has more coarse noise than its model says.
  std::vector<float> some;
  const size_t count = found.number_of_elements();
  for (size_t i = 0; i < count; i += 1 | count / 2000) some.push_back(found.data()[i]);
  const float usual = std::max(quantile(some, kStill), 1.f);
  found.for_each_value(
      [&](float& misfit) { misfit = kGain * std::max(misfit - kTolerance * usual, 0.f); });
  return found;
}

}  // namespace turbocam
