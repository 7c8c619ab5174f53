#include "net/integer_network.h"

#include <optional>

#include "kernels.h"

#ifdef TURBOCAM_DOT_PRODUCTS

namespace turbocam {
namespace {

// GROUP and BLOCK of kernels/net/integer_layer.py; the pixels that it makes at once; and by how
// much it stores a byte less.
constexpr int kGroup = 4, kBlock = 8;
#if defined(__aarch64__) || defined(_M_ARM64)
constexpr int kNarrowest = 16, kStoredLess = 128;
#else
constexpr int kNarrowest = 48, kStoredLess = 0;
#endif

constexpr int kSites = 4;  // of a cell
constexpr int kLowestFeature = -128;
constexpr int kUnitPlanes = 3;  // of kernels/net/features.py; the first is the unit itself

}  // namespace

// Activations in scratch memory. Each view has the same bytes.
class IntegerNetwork::Map {
 public:
  Map(const Rect& rect, int groups)
      : rect(rect),
        groups(groups),
        row_(round_up(rect.width, kLine / 2)),
        plane_((row_ * rect.height) | (kLine / 2)),  // an odd number of cache lines
        memory_(borrow(sizeof(uint32_t) * plane_ * groups)) {}

  Buffer<uint32_t, 3> words() const {
    const halide_dimension_t shape[] = {
        {rect.x, rect.width, 1}, {rect.y, rect.height, row_}, {0, groups, plane_}};
    return Buffer<uint32_t, 3>(static_cast<uint32_t*>(memory_.get()), 3, shape);
  }

  // With the parts of a word first.
  template <typename Part>
  Buffer<Part, 4> as() const {
    constexpr int n = sizeof(uint32_t) / sizeof(Part);
    const halide_dimension_t shape[] = {{0, n, 1},
                                        {rect.x, rect.width, n},
                                        {rect.y, rect.height, n * row_},
                                        {0, groups, n * plane_}};
    return Buffer<Part, 4>(static_cast<Part*>(memory_.get()), 4, shape);
  }

  // Of a map whose pixels are cells of a larger one.
  Buffer<uint32_t, 5> sites() const {
    const int own = groups / kSites;
    const halide_dimension_t shape[] = {{rect.x, rect.width, 1},
                                        {rect.y, rect.height, row_},
                                        {0, own, plane_},
                                        {0, 2, own * plane_},
                                        {0, 2, 2 * own * plane_}};
    return Buffer<uint32_t, 5>(static_cast<uint32_t*>(memory_.get()), 5, shape);
  }

  Map cells(const Rect& wanted) const {
    Map result(wanted, kSites * groups);
    check(kernel::to_cells(words(), result.sites()));
    return result;
  }

  const Rect rect;
  const int groups;

 private:
  int row_, plane_;  // strides, in words
  Scratch memory_;
};

IntegerNetwork::IntegerNetwork(const NetWeights& weights) : weights_(weights) {
  const IntegerMatrix* matrices = weights.integers.data();
  for (size_t number = 0; number < weights.layers.size(); ++number) {
    layers_.push_back(packed(number, matrices));
    matrices += weights.layers[number].matrices();
  }
}

// The kernel knows only bytes that count from 0. So the biases take in where each map really
// starts, and the half that rounds the shift.
IntegerNetwork::Layer IntegerNetwork::packed(size_t number, const IntegerMatrix* matrices) const {
  const LayerSpec& spec = weights_.layers[number];
  const auto lowest = [&](size_t map) {
    return map ? weights_.layers[map - 1].lowest() : kLowestFeature;
  };
  const bool last = number + 1 == weights_.layers.size();
  const int zero = lowest(number) + kStoredLess;
  const int offset = (spec.skip ? lowest(spec.skip) : 0) - (last ? 0 : spec.lowest());

  const int side = spec.kind == LayerSpec::kConvolve ? 3 : 1, taps = side * side;
  const int groups = spec.taps() * weights_.channels_of(number) / (taps * kGroup);
  const int outputs = spec.outputs(), all = spec.matrices() * outputs;
  Layer layer{Buffer<int8_t, 6>(kGroup, kBlock, side, side, groups, all / kBlock),
              Buffer<int32_t, 1>(all), Buffer<uint32_t, 1>(all)};
  for (int out = 0; out < all; ++out) {
    const IntegerMatrix& matrix = matrices[out / outputs];
    const int8_t* from = matrix.weights + out % outputs;
    int8_t* const first = &layer.weights(0, out % kBlock, 0, 0, 0, out / kBlock);
    int sum = 0;
    for (int tap = 0; tap < taps; ++tap) {
      for (int group = 0; group < groups; ++group) {
        int8_t* to = first + (group * taps + tap) * kGroup * kBlock;
        for (int i = 0; i < kGroup; ++i, from += outputs) sum += to[i] = *from;
      }
    }
    const int step = 1 << (layer.shifts(out) = matrix.shifts[out % outputs]);
    layer.biases(out) = matrix.biases[out % outputs] + zero * sum + offset * step + step / 2;
  }
  return layer;
}

void IntegerNetwork::run(size_t number, const Map& in, const Map* skip, const Map& out) const {
  const Layer& layer = layers_[number];
  const auto product = [&](auto kernel, const Map& from, const Map* added, const Map& to) {
    check(kernel(from.as<uint8_t>(), layer.weights, layer.biases, layer.shifts, added != nullptr,
                 (added ? *added : to).words(), to.words()));
  };
  switch (weights_.layers[number].kind) {
    case LayerSpec::kPointwise:
      return product(kernel::integer_1x1, in, skip, out);
    case LayerSpec::kConvolve:
      return product(kernel::integer_3x3, in, skip, out);
    case LayerSpec::kDown:
      return product(kernel::integer_1x1, in.cells(out.rect), skip, out);
    case LayerSpec::kUp:
      const Map cells =
          skip ? skip->cells(out.rect.halved()) : Map(out.rect.halved(), kSites * out.groups);
      const Map sums(cells.rect, cells.groups);
      product(kernel::integer_1x1, in, skip ? &cells : nullptr, sums);
      return check(kernel::from_cells(sums.sites(), out.words()));
  }
}

// Maps of a small tile are wider than it. What lies beyond its features is unset, and so is what
// comes of that; none of it reaches the tile.
Tile IntegerNetwork::clean(NetInput& in, const Rect& core, const Blend& blend) const {
  const std::vector<Rect> rects = weights_.extents(core.halved(), kNarrowest);
  const Rect known = weights_.extents(core.halved())[0];
  std::vector<std::optional<Map>> maps(layers_.size());

  Tile units(known, kUnitPlanes);
  check(kernel::noise_units(in.fine_sigma, in.coarse_sigma, units));
  const Map& features = maps[0].emplace(rects[0], kNetFeatures / kGroup);
  check(kernel::integer_features(in.noisy, in.smooth, in.half, in.fine_sigma, in.coarse_sigma,
                                 units, features.as<uint16_t>().cropped(1, known.x, known.width)));
  for (size_t i = 1; i < maps.size(); ++i) {
    const LayerSpec& spec = weights_.layers[i - 1];
    run(i - 1, *maps[i - 1], spec.skip ? &*maps[spec.skip] : nullptr,
        maps[i].emplace(rects[i], weights_.channels_of(i) / kGroup));
    release_unneeded(maps, i, weights_.layers);
  }

  Tile answer(rects.back(), kNetAnswers), clean(core, 3);
  const Layer& last = layers_.back();
  check(kernel::integer_last(maps.back()->as<uint8_t>(), last.weights, last.biases, last.shifts,
                             false, maps.back()->words(), answer));
  check(kernel::integer_answers(in.noisy, in.smooth, answer, plane(units, 0),
                                fixed(blend.trust, 15), fixed(blend.share, 15), clean));
  return clean;
}

}  // namespace turbocam

#endif
