#include "net/integer_network.h"

#include <optional>

#include "kernels.h"

#ifdef TURBOCAM_DOT_PRODUCTS

namespace turbocam {
namespace {

constexpr int kNarrowest = 16;  // pixels that kernels/net/cells.py moves at once
constexpr int kUnitPlanes = 3;  // of kernels/net/features.py; the first is the unit itself

}  // namespace

IntegerNetwork::IntegerNetwork(const NetWeights& weights) : weights_(weights) {
  const IntegerMatrix* matrices = weights.integers.data();
  for (size_t number = 0; number < weights.layers.size(); ++number) {
    layers_.emplace_back(weights, number, matrices);
    matrices += weights.layers[number].matrices();
  }
}

// Maps of a small tile are wider than it. What lies beyond its features is unset, and so is what
// comes of that; none of it reaches the tile.
Tile IntegerNetwork::clean(NetInput& in, const Rect& core, const Blend& blend) const {
  const Rect cells = core.halved(), known = weights_.extents(cells)[0];
  const std::vector<Rect> rects = weights_.extents(cells, kNarrowest);
  std::vector<std::optional<IntegerMap>> maps(layers_.size());

  Tile units(known, kUnitPlanes);
  check(kernel::noise_units(in.fine_sigma, in.coarse_sigma, units));
  const IntegerMap& features =
      maps[0].emplace(rects[0], kNetFeatures / IntegerMap::kGroup, rects[0].width);
  check(kernel::integer_features(in.noisy, in.smooth, in.half, in.fine_sigma, in.coarse_sigma,
                                 units, features.channels().cropped(1, known.x, known.width)));
  for (size_t i = 1; i < maps.size(); ++i) {
    const uint32_t skip = weights_.layers[i - 1].skip;
    maps[i].emplace(layers_[i - 1].run(*maps[i - 1], skip ? &*maps[skip] : nullptr, rects[i]));
    release_unneeded(maps, i, weights_.layers);
  }

  const IntegerMap& last = *maps.back();
  const int length = last.length_of(cells), between = aligned_row(length);
  const Scratch memory = borrow(sizeof(int16_t) * between * kNetAnswers);
  auto* answers = static_cast<int16_t*>(memory.get());
  const halide_dimension_t as_rows[] = {{0, length, 1}, {0, kNetAnswers, between}};
  const halide_dimension_t as_planes[] = {
      {cells.x, cells.width, 1}, {cells.y, cells.height, last.row}, {0, kNetAnswers, between}};
  layers_.back().answer(last, cells, Buffer<int16_t, 2>(answers, 2, as_rows));

  Tile clean(core, 3);
  check(kernel::integer_answers(in.noisy, in.smooth, Planes(answers, 3, as_planes), plane(units, 0),
                                fixed(blend.trust, 15), fixed(blend.share, 15), clean));
  return clean;
}

}  // namespace turbocam

#endif
