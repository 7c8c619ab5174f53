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

  for_each_even_tile(source.size(), [&](const Rect& rect) {
    source.read_half(crop(levels_[0].noisy, rect.halved()), reader);
  });
  for (size_t i = 1; i < levels_.size(); ++i) {
    const Level& finer = levels_[i - 1];
    for_each_tile(finer.size, 0, [&](const Rect& rect) {
      check(kernel::downsample(Window(finer.noisy, finer.size, rect),
                               crop(levels_[i].noisy, rect.halved())));
    });
  }
}

}  // namespace turbocam
