#include "turbo/turbo.h"

#include "kernels.h"

namespace turbocam {
namespace {

void denoise_coarse(const Pyramid& pyramid, int index, const NoiseField& noise,
                    const TurboLevel& denoiser) {
  const Level& level = pyramid[index];
  // A wider apron hides seams on the coarser levels, and one tile has none.
  const int apron = Turbo::kApron << (index > 1 && !is_one_tile(level.size, Turbo::kApron));
  for_each_tile(level.size, apron, [&](const Rect& core) {
    const Rect rect = core.grown(apron);
    const Window window(level.noisy, level.size, rect);
    const Planes& noisy = window.as<int16_t>();
    Tile unbordered = halve(noisy);
    const Planes half = unbordered.bordered(1);
    const auto run = [&](Planes clean_half) {
      denoiser.run(noisy, half, clean_half, noise.precision(clean_half, rect.halved()),
                   crop(level.clean, core));
    };
    if (index + 1 == kPyramidLevels) return run(half);
    const Level& coarser = pyramid[index + 1];
    run(Window(coarser.clean, coarser.size, rect.halved().grown(1)).as<int16_t>());
  });
}

}  // namespace

TurboLevel::TurboLevel(const Tuning& tuning, int level, bool boost)
    : tuning_(tuning.at(level)),
      booster_(tuning_, tuning.scores, /*sparse=*/level == 0),
      boost_(boost) {
  for (int i = 0; i < 2; ++i) {
    edges_.feedback[i] = fixed(tuning_.feedback[i], 15);
    edges_.blur[i] = fixed(tuning_.blur[i], 15);
    edges_.threshold[i] = fixed(tuning_.threshold[i], 5);
    edges_.by_luma[i] = fixed(tuning_.by_luma[i], 12);
    edges_.by_chroma[i] = fixed(tuning_.by_chroma[i], 12);
  }
}

Tile TurboLevel::run(const Planes& noisy, const Planes& half, const Planes& clean_half,
                     Planes precision, const Planes& out) const {
  const Rect rect = rect_of(noisy.raw_buffer());
  const int planes = out.channels();
  Tile merged(rect, planes), weights(rect, planes == 1 ? 2 : 4);
  for (int c = 0; c < planes; ++c) {
    check(kernel::merge(pick(noisy, c), pick(half, c), pick(clean_half, c), softness(c),
                        pick(merged, c)));
  }
  check((planes == 1 ? kernel::edges_luma : kernel::edges_yuv)(
      merged.bordered(2), precision, view_of(edges_.feedback), view_of(edges_.blur),
      view_of(edges_.threshold), view_of(edges_.by_luma), view_of(edges_.by_chroma), weights));
  Tile smooth(rect, planes);
  two_iterations(merged, weights, smooth);

  for (int c = boost_; c < planes; ++c) copy_planes(pick(smooth, c), pick(out, c));
  if (!boost_) return smooth;
  check(kernel::edges_clean(plane(smooth.bordered(1), 0), plane(precision, 0),
                            fixed(tuning_.residual_feedback, 15), fixed(tuning_.residual_slope, 12),
                            pick(weights, 0, 2)));
  booster_.boost(pick(merged, 0), pick(smooth, 0), pick(weights, 0, 2), 1, precision, pick(out, 0));
  return smooth;
}

Turbo::Turbo(const Pyramid& pyramid, const NoiseByLevel& noise, const Tuning& tuning, bool boost)
    : half_(pyramid[1]),
      noise_(noise[0]),
      finest_(tuning, 0, boost),
      detail_threshold_(fixed(tuning.detail_threshold, 5)),
      detail_slope_(fixed(tuning.detail_slope, 9, 128)) {
  for (int level = kPyramidLevels - 1; level > 0; --level) {
    denoise_coarse(pyramid, level, noise[level], TurboLevel(tuning, level, boost));
  }
}

Tile Turbo::precision(const Planes& noisy) const {
  const Rect cells = rect_of(noisy.raw_buffer()).halved();
  return noise_.precision(Window(half_.clean, half_.size, cells), cells, noisy.channels());
}

Tile Turbo::finish(const Planes& noisy, const Planes& precision, const Sink* sink) const {
  const Rect rect = rect_of(noisy.raw_buffer());
  Tile unbordered = halve(noisy);
  const Planes half = unbordered.bordered(1);
  Window window(half_.clean, half_.size, rect.halved().grown(1));
  const Planes& clean_half = window.as<int16_t>();

  Tile clean(rect.grown(-kApron), noisy.channels());
  if (noisy.channels() == 3) {
    check(kernel::restore_chroma(pick(noisy, 1, 2), pick(half, 1, 2), pick(clean_half, 1, 2),
                                 pick(precision, 1, 2), finest_.softness(1), detail_threshold_,
                                 detail_slope_, pick(clean, 1, 2)));
  }
  const Tile smooth = finest_.run(noisy, half, clean_half, precision, pick(clean, 0));
  if (sink) sink->sharpen({pick(clean, 0), smooth, noisy, precision});
  return clean;
}

void Turbo::run(const Source& source, const Sink& sink) const {
  if (sink.wants_half()) return sink.fill_from_half(half_.clean, half_.size);
  if (!source.subsampled()) {
    return sink.fill(source.size(), kApron, [&](const Rect& core) {
      const Tile noisy = source.read(core.grown(kApron));
      return finish(noisy, precision(noisy), &sink);
    });
  }
  for_each_tile(source.size(), kApron, [&](const Rect& core) {
    const Tile luma = source.read_luma(core.grown(kApron));
    sink.write_subsampled(finish(luma, precision(luma)), crop(half_.clean, core.halved()));
  });
}

}  // namespace turbocam
