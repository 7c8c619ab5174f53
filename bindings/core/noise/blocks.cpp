#include "noise/blocks.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kSide = 8;
constexpr Size kPatch{8, 4};  // in blocks
constexpr int kMostPatches = 64;

// `measure(pixels, sums)` runs the kernel on one patch.
template <typename Measure>
std::vector<Block> sample(Size size, const Measure& measure) {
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

    int32_t storage[kPatch.width * kPatch.height * 6];
    Buffer<int32_t, 3> sums(storage, patch.width, patch.height, 6);
    sums.set_min(patch.x, patch.y);
    measure(Rect{patch.x * kSide, patch.y * kSide, patch.width * kSide, patch.height * kSide},
            sums);

    const Rect used = patch.clipped(all);
    for (int y = used.y; y < used.y + used.height; ++y) {
      for (int x = used.x; x < used.x + used.width; ++x) {
        const auto mean = [&](int c) { return sums(x, y, c) / float{kSide * kSide}; };
        found[n].push_back({{mean(0), mean(1), mean(2)}, mean(3), 4 * mean(4), 4 * mean(5)});
      }
    }
  });
  std::vector<Block> blocks;
  for (const auto& some : found) blocks.insert(blocks.end(), some.begin(), some.end());
  return blocks;
}

}  // namespace

std::vector<Block> sample_blocks(const Source& source) {
  return sample(source.size(), [&](const Rect& pixels, halide_buffer_t* sums) {
    check(kernel::block_statistics(source.read(pixels.grown(8)), sums));
  });
}

std::vector<Block> sample_blocks(const Level& level) {
  return sample(level.size, [&](const Rect& pixels, halide_buffer_t* sums) {
    check(kernel::block_statistics(Window(level.noisy, level.size, pixels.grown(1)), sums));
  });
}

float quantile(std::vector<float>& values, float share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<int>(share * (values.size() - 1) + 0.5f);
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

}  // namespace turbocam
