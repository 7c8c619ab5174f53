#include "net/integer_layer.h"

#include <numeric>
#include <optional>

#include "kernels.h"

#ifdef TURBOCAM_DOT_PRODUCTS

namespace turbocam {
namespace {

constexpr int kGroup = IntegerMap::kGroup;
constexpr int kPair = 2;  // PAIR of the kernel
constexpr int kLowestFeature = -128;

IntegerMap cells_of(const IntegerMap& pixels, const Rect& wanted, int row) {
  IntegerMap cells(wanted, IntegerMap::kSites * pixels.groups, row);
  check(kernel::to_cells(pixels.words(), cells.sites()));
  return cells;
}

}  // namespace

// The kernel knows only the stored bytes. So the biases take in the value that a stored 0 stands
// for in each map, and the half that rounds the shift.
IntegerLayer::IntegerLayer(const NetWeights& weights, size_t number, const IntegerMatrix* matrices)
    : spec_(weights.layers[number]) {
  const auto zero_of = [&](size_t map) {
    return (map ? weights.layers[map - 1].lowest() : kLowestFeature) + IntegerMap::kStoredLess;
  };
  const bool last = number + 1 == weights.layers.size();
  const int offset = (spec_.skip ? zero_of(spec_.skip) : 0) - (last ? 0 : zero_of(number + 1));
  const int terms = spec_.taps() * weights.channels_of(number), outputs = spec_.outputs();

  for (const IntegerMatrix* matrix = matrices; matrix < matrices + spec_.matrices(); ++matrix) {
    std::vector<int32_t> sums(outputs);
    for (int term = 0; term < terms; ++term) {
      std::transform(sums.begin(), sums.end(), matrix->weights + term * outputs, sums.begin(),
                     std::plus<>());
    }
    for (int out = 0; out < outputs; ++out) {
      const int step = 1 << shifts_.emplace_back(matrix->shifts[out]);
      biases_.push_back(matrix->biases[out] + zero_of(number) * sums[out] + offset * step +
                        step / 2);
    }
    for (int out = 0; out < outputs; out += kGroup)
      add_blocks(matrix->weights + out, terms / kGroup);
  }
}

// Those of one group of outputs. Blocks of zeros fill up the last pair, or make the only one.
void IntegerLayer::add_blocks(const int8_t* first_output, int groups_of_terms) {
  const int side = spec_.kind == LayerSpec::kConvolve ? 3 : 1;
  const int groups = groups_of_terms / (side * side), outputs = spec_.outputs();
  const size_t before = taps_.size();
  for (int group = 0; group < groups; ++group) {
    for (int tap = 0; tap < side * side; ++tap) {
      const int8_t* from = first_output + (tap * groups + group) * kGroup * outputs;
      Block block;
      for (int i = 0; i < kGroup * kGroup; ++i) block[i] = from[i % kGroup * outputs + i / kGroup];
      if (std::accumulate(block.begin(), block.end(), 0, std::bit_or<>()) == 0) continue;
      blocks_.push_back(block);
      taps_.push_back({tap % side - side / 2, tap / side - side / 2, group});
    }
  }
  taps_.resize(round_up(static_cast<int>(std::max(taps_.size(), before + 1)), kPair));
  blocks_.resize(taps_.size());
  first_pairs_.push_back(static_cast<int>(taps_.size()) / kPair);
}

template <typename Kernel, typename... Rest>
void IntegerLayer::call(Kernel kernel, const IntegerMap& in, const Rect& rect,
                        Rest&&... rest) const {
  const Scratch memory = borrow(sizeof(int32_t) * taps_.size());
  const int pairs = first_pairs_.back();
  Buffer<int32_t, 2> offsets(static_cast<int32_t*>(memory.get()), kPair, pairs);
  std::transform(taps_.begin(), taps_.end(), offsets.data(), [&](const Tap& tap) {
    return in.byte_of(rect.x + tap.right, rect.y + tap.down, tap.group);
  });
  check(kernel(in.bytes(), view_of(first_pairs_), offsets,
               Buffer<int8_t, 4>(blocks_[0].data(), kGroup, kGroup, kPair, pairs), view_of(biases_),
               view_of(shifts_), rest...));
}

IntegerMap IntegerLayer::product(const IntegerMap& in, const IntegerMap* skip,
                                 const Rect& rect) const {
  if (skip && skip->row != in.row) {  // no U-Net of `turbocam train` has this, but a file may
    const IntegerMap alike(rect, skip->groups, in.row);
    alike.words().copy_from(skip->words());
    return product(in, &alike, rect);
  }
  IntegerMap out(rect, static_cast<int>(biases_.size()) / kGroup, in.row);
  call(kernel::integer_layer, in, rect, skip != nullptr, (skip ? *skip : out).long_rows(rect),
       out.long_rows(rect));
  return out;
}

IntegerMap IntegerLayer::run(const IntegerMap& in, const IntegerMap* skip, const Rect& rect) const {
  if (spec_.kind == LayerSpec::kDown) return product(cells_of(in, rect, rect.width), skip, rect);
  if (spec_.kind != LayerSpec::kUp) return product(in, skip, rect);

  std::optional<IntegerMap> added;
  if (skip) added.emplace(cells_of(*skip, rect.halved(), in.row));
  const IntegerMap cells = product(in, added ? &*added : nullptr, rect.halved());
  IntegerMap out(rect, cells.groups / IntegerMap::kSites, rect.width);
  check(kernel::from_cells(cells.sites(), out.words()));
  return out;
}

void IntegerLayer::answer(const IntegerMap& in, const Rect& rect, Buffer<int16_t, 2> out) const {
  call(kernel::integer_last, in, rect, false, in.long_rows(rect), out);
}

}  // namespace turbocam

#endif
