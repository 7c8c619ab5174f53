#include "runtime/pyramid.h"

#include "kernels.h"

namespace turbocam {

Pyramid::Pyramid(const Source& source, Arena& arena, const LumaReader& reader) {
  const auto samples = [](Size s) { return size_t{3} * padded(s).width * padded(s).height; };
  size_t total = 0;
  // With the mirrored padding. Else an odd last column would be a whole pixel of every level, and
  // its noise would pass for an edge.
  Size size = padded(source.size());
  for (Level& level : levels_) {
    level.size = size = size.halved();
    total += 2 * samples(size);
  }
  auto* next = static_cast<int16_t*>(arena.reserve(total * sizeof(int16_t)));
  for (Level& level : levels_) {
    for (Planes* planes : {&level.noisy, &level.clean}) {
      *planes = Planes(next, padded(level.size).width, padded(level.size).height, 3);
      next += samples(level.size);
    }
  }

  const auto halve_part = [&](size_t finer, const Rect& rect) {
    const Level& from = levels_[finer];
    check(kernel::downsample(Window(from.noisy, from.size, rect),
                             crop(levels_[finer + 1].noisy, rect.halved())));
  };
  // A tile is halved again while it is in the cache. What it mirrors at the edge lies within it.
  for_each_even_tile(source.size(), [&](const Rect& rect) {
    source.read_half(crop(levels_[0].noisy, rect.halved()), reader);
    halve_part(0, rect.halved());
  });
  for (size_t finer = 1; finer + 1 < levels_.size(); ++finer)
    for_each_tile(levels_[finer].size, 0, [&](const Rect& rect) { halve_part(finer, rect); });
}

}  // namespace turbocam
