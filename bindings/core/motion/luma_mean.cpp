#include "motion/luma_mean.h"

#include "kernels.h"

namespace turbocam {
namespace {

// The reference's finest chroma returns from this many sigmas on, by this share for each further
// one. Chosen by trial on simulated bursts.
constexpr float kDetailFrom = 1, kDetailSlope = 0.25f;

class Subsampled : public Source {
 public:
  explicit Subsampled(const Source& whole) : whole_(whole) {}
  Size size() const override { return whole_.size(); }
  bool subsampled() const override { return true; }
  Tile read(const Rect& rect) const override { return whole_.read(rect); }
  void read_half(Planes half, const LumaReader& reader) const override {
    whole_.read_half(half, reader);
  }
  void read_into(Planes full, Planes half) const override { whole_.read_into(full, half); }

 private:
  const Source& whole_;
};

}  // namespace

LumaMean::LumaMean(const FrameBuffer& reference, const NoiseField& noise)
    : reference_(reference), noise_(noise) {
  means_[0].copy(Subsampled(reference), true);
}

const FrameBuffer& LumaMean::read(const RawSource& frame, const std::optional<Rgb>& limits) {
  const LumaReader marking = [&](const Planes& yuv) { mark_unclipped(yuv, *limits, added_); };
  added_.copy(Subsampled(frame), false, limits ? marking : LumaReader());
  return added_;
}

float LumaMean::add(const Flow& flow, const Levelling& level, const Mixing& mixing,
                    const RelativeNoise* noise) {
  const float used = mix({mean(), mean().half, &mean(), {}}, {added_, false, noise}, flow, level,
                         mixing, means_[1 - current_]);
  if (used >= TURBOCAM_LEAST_AGREEMENT) current_ = 1 - current_;
  return used;
}

// The reference's chroma gives its finest detail, where that stands out of the noise.
Tile LumaMean::result(const Rect& tile) const {
  const Rect cells = tile.halved();
  const auto around = [&](const FrameBuffer& picture) {
    return Window(pick(picture.half, 1, 2), picture.size().halved(), cells.grown(1));
  };
  Tile yuv(tile, 3);
  copy_planes(mean().full, pick(yuv, 0));
  const Tile precision = noise_.precision(crop(mean().half, cells), cells);
  check(kernel::restore_chroma(pick(reference_.full, 1, 2), around(reference_), around(mean()),
                               pick(precision, 1, 2), 0, fixed(kDetailFrom, 5),
                               fixed(kDetailSlope, 9, 128), pick(yuv, 1, 2)));
  return yuv;
}

}  // namespace turbocam
