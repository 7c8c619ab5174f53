#include "ala/ala.h"

#include "ala/blocks.h"
#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {

#ifdef TURBOCAM_WITHOUT_ALA

void ala(const Source&, const turbocam_denoiser&, std::optional<float>&, const Sink&, float) {
  require(false, "ALA is patented, and is not in this build; export with --with-ala to get it");
}

#else

namespace {

constexpr int kLastRadius = 20;
constexpr int kRadiiPerCall = 4;  // as in kernels/ala/averaging.py
constexpr int kApron = 40;        // the sharpening, the windows and the tables' lead-in
constexpr Size kBlock{64, 16};    // stops growing as soon as all its windows have

// The paper's Eq. 1, read as 2 * sigma + median / 60, with sigma by Immerkaer's estimator.
float automatic_threshold(const Source& source, float sigma) {
  const std::vector<Block> blocks = sample_blocks(source);
  std::vector<float> lumas;
  float response = 0;
  for (const Block& block : blocks) {
    lumas.push_back(block.luma);
    response += block.immerkaer / blocks.size();
  }
  constexpr float kSqrtHalfPi = 1.2533141f;
  return 2 * (sigma < 0 ? kSqrtHalfPi * response / 6 : sigma) + quantile(lumas, 0.5f) / 60;
}

// Into `luma`, which the tables no longer need.
void average(Buffer<uint32_t, 3> tables, float threshold, const Planes& luma) {
  const Rect all = rect_of(luma.raw_buffer());
  for (int y = all.y; y < all.y + all.height; y += kBlock.height) {
    for (int x = all.x; x < all.x + all.width; x += kBlock.width) {
      auto means = plane(crop(luma, Rect{x, y, kBlock.width, kBlock.height}.clipped(all)), 0);
      means.fill(-1);
      int16_t open = 1;
      for (int radius = 1; open; radius += kRadiiPerCall) {
        check(kernel::ala_grow(tables, means, radius, kLastRadius, threshold * threshold, means,
                               Buffer<int16_t, 0>::make_scalar(&open)));
      }
    }
  }
}

}  // namespace

void ala(const Source& source, const turbocam_denoiser& settings, std::optional<float>& last,
         const Sink& sink, float sigma) {
  const auto& [given, sharpen] = settings.ala;
  require(given <= 255, "the threshold must be at most 255");
  require(sharpen >= 0 && sharpen <= 3, "sharpen must be 0 to 3");
  if (given < 0) {
    const float now = automatic_threshold(source, sigma);
    last = now + (last.value_or(now) - now) * settings.steadiness;
  }
  const float threshold = settings.strength * (given < 0 ? *last : given * kFull / 255);

  sink.fill(source.size(), kApron, [&](const Rect& core) {
    Tile yuv = source.read(core.grown(kApron));
    const Rect summed = core.grown(kApron - 8);
    const Scratch memory = borrow(sizeof(uint32_t) * summed.width * summed.height * 2);
    Buffer<uint32_t, 3> tables(static_cast<uint32_t*>(memory.get()), summed.width, summed.height,
                               2);
    tables.set_min(summed.x, summed.y);
    check(kernel::ala_tables(plane(yuv, 0), tables));
    average(tables, threshold, crop(yuv, core.grown(8)));

    Tile sharp(core, 3);
    check(kernel::ala_sharpen(yuv, fixed(sharpen, 13), sharp));
    return sharp;
  });
}

#endif

}  // namespace turbocam
