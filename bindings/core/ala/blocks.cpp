#include "ala/blocks.h"

#include "kernels.h"

#ifndef TURBOCAM_WITHOUT_ALA

namespace turbocam {
namespace {

constexpr int kSide = 8;
constexpr Size kPatch{8, 4};  // in blocks
constexpr int kMostPatches = 64;

}  // namespace

std::vector<Block> sample_blocks(const Source& source) {
  const Size size = source.size();
  const Rect all{0, 0, size.width / kSide, size.height / kSide};
  const int across = (all.width + kPatch.width - 1) / kPatch.width;
  const int down = (all.height + kPatch.height - 1) / kPatch.height;
  const int count = std::min(across * down, kMostPatches);

  std::vector<std::vector<Block>> found(count);
  parallel_for(count, [&](int n) {
    // All patches, or a lattice: evenly down the picture, and by the golden ratio across it.
    const bool every = count == across * down;
    const int i = every ? n % across : (n * 40503 + 16384) % 65536 * across / 65536;
    const int j = every ? n / across : (2 * n + 1) * down / (2 * count);
    const Rect patch{i * kPatch.width, j * kPatch.height, kPatch.width, kPatch.height};

    int32_t storage[kPatch.width * kPatch.height * 2];
    Buffer<int32_t, 3> sums(storage, patch.width, patch.height, 2);
    sums.set_min(patch.x, patch.y);
    const Rect pixels{patch.x * kSide, patch.y * kSide, patch.width * kSide, patch.height * kSide};
    check(kernel::ala_blocks(plane(source.read(pixels.grown(8)), 0), sums));

    const Rect used = patch.clipped(all);
    for (int y = used.y; y < used.y + used.height; ++y) {
      for (int x = used.x; x < used.x + used.width; ++x) {
        const auto mean = [&](int c) { return sums(x, y, c) / float{kSide * kSide}; };
        found[n].push_back({mean(0), 4 * mean(1)});
      }
    }
  });
  std::vector<Block> blocks;
  for (const auto& some : found) blocks.insert(blocks.end(), some.begin(), some.end());
  return blocks;
}

}  // namespace turbocam

#endif
