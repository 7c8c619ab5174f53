#include "net/float_layers.h"

#include <array>

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kFewestTiles = kNarrowestFloatMap, kMostTiles = 36;
constexpr int kPlace = kFewestTiles * kMostChannels + 32;  // off each other's cache sets
constexpr float kZeros[4 * kMostChannels] = {};

// Winograd's G, for the points of kernels/net/winograd.py.
constexpr float kA = 0.70710678f, kB = 2 * kA;
constexpr float kMixes[6][3] = {{1, 0, 0},
                                {1 / -1.5f, kA / -1.5f, 0.5f / -1.5f},
                                {1 / -1.5f, kA / 1.5f, 0.5f / -1.5f},
                                {1 / 6.f, kB / 6, 2 / 6.f},
                                {1 / 6.f, kB / -6, 2 / 6.f},
                                {0, 0, 1}};

// From 3x3 taps of `size` values each, to 6x6.
std::vector<float> mixed_taps(const float* taps, int size) {
  std::vector<float> rows(18 * size), both(36 * size);
  const auto mix = [](const float* in, int count, float* out) {
    for (const auto& [first, second, third] : kMixes) {
      for (int i = 0; i < count; ++i)
        *out++ = first * in[i] + second * in[count + i] + third * in[2 * count + i];
    }
  };
  mix(taps, 3 * size, rows.data());
  for (int row = 0; row < 6; ++row) mix(&rows[3 * size * row], size, &both[6 * size * row]);
  return both;
}

// Memory under another shape: (extent, stride) of each dimension, from 0.
class Strided {
 public:
  Strided(const float* first, std::initializer_list<std::array<int, 2>> dims) {
    buffer_.type = halide_type_of<float>();
    buffer_.host = reinterpret_cast<uint8_t*>(const_cast<float*>(first));
    for (const auto& [extent, stride] : dims) shape_[buffer_.dimensions++] = {0, extent, stride};
  }
  operator halide_buffer_t*() {
    buffer_.dim = shape_;
    return &buffer_;
  }

 private:
  halide_buffer_t buffer_{};
  halide_dimension_t shape_[4];
};

float* at(const View& view, int x, int y) { return const_cast<float*>(&view(view.min(0), x, y)); }

Buffer<float, 1> copy_of(const float* values, int count) {
  Buffer<float, 1> copy(count);
  std::copy_n(values, count, copy.data());
  return copy;
}

// The kernel of kernels/net/convolve.py for this many output channels.
auto product(int channels, bool plain) {
  if (channels % 32 == 0) return plain ? kernel::multiply_32 : kernel::convolve_32;
  if (channels % 24 == 0) return plain ? kernel::multiply_24 : kernel::convolve_24;
  return plain ? kernel::multiply_16 : kernel::convolve_16;
}

Rect area_of(const View& map) { return {map.min(1), map.min(2), map.extent(1), map.extent(2)}; }

// Adjacent tiles of 4x4 from (x, y). In their batch they are numbered from `first`.
struct Run {
  int x, y, first, count;
};

// The last row and column of tiles overlap those before.
std::vector<std::vector<Run>> batches_over(const Rect& area, int at_once) {
  std::vector<std::vector<Run>> batches;
  int filled = at_once;
  for (int y = 0; y < area.height; y += 4) {
    for (int x = 0; x < area.width;) {
      if (filled == at_once) batches.emplace_back(), filled = 0;
      const int count = std::clamp((area.width - x) / 4, 1, at_once - filled);
      batches.back().push_back({area.x + std::min(x, area.width - 4),
                                area.y + std::min(y, area.height - 4), filled, count});
      x += 4 * count, filled += count;
    }
  }
  return batches;
}

}  // namespace

FloatMap::FloatMap(int channels, const Rect& rect)
    : memory(borrow(sizeof(float) * channels * rect.width * rect.height)),
      view(static_cast<float*>(memory.get()), channels, rect.width, rect.height) {
  view.set_min(0, rect.x, rect.y);
}

FloatLayer::FloatLayer(const LayerSpec& spec, int inputs, const Limits& limits, const float*& next)
    : spec_(spec), limits_(limits) {
  for (int part = 0, size = inputs * spec.outputs(); part < spec.matrices(); ++part) {
    weights_.push_back(spec.kind == LayerSpec::kConvolve
                           ? copy_of(mixed_taps(next, size).data(), 36 * size)
                           : copy_of(next, spec.taps() * size));
    biases_.push_back(copy_of(next += spec.taps() * size, spec.outputs()));
    next += spec.outputs();
  }
}

void FloatLayer::run(const View& in, const View* skip, const View& out) const {
  const Rect made = area_of(out);
  if (spec_.kind == LayerSpec::kConvolve) {
    winograd(in, skip, out);
  } else if (spec_.kind != LayerSpec::kUp) {
    strided(in, spec_.kind == LayerSpec::kDown ? 2 : 1, 0, skip, out);
  } else {
    for (int row = 0; row < 2; ++row) {
      const auto pairs = [&](const View& map) {  // two adjacent pixels as one of twice the channels
        const halide_dimension_t shape[] = {{0, 2 * map.extent(0), 1},
                                            {made.x / 2, made.width / 2, 2 * map.stride(1)},
                                            {made.y / 2, made.height / 2, 2 * map.stride(2)}};
        return View(at(map, made.x, made.y + row), 3, shape);
      };
      const View added = skip ? pairs(*skip) : View();
      strided(in, 1, row, skip ? &added : nullptr, pairs(out));
    }
  }
}

void FloatLayer::strided(const View& in, int side, int part, const View* skip, View out) const {
  const int channels = out.extent(0), terms = side * in.extent(0);
  const int x = out.min(1), y = out.min(2), width = out.extent(1), height = out.extent(2);
  out.set_min(0, 0, 0);
  check(product(channels, false)(
      Strided(at(in, side * x, side * y), {{terms, 1},
                                           {width, side * in.stride(1)},
                                           {height, side * in.stride(2)},
                                           {side, in.stride(2)}}),
      Strided(weights_[part].data(),
              {{channels, 1}, {terms, channels}, {side, terms * channels}, {height, 0}}),
      biases_[part],
      Strided(skip ? at(*skip, x, y) : kZeros, {{channels, 1},
                                                {width, skip ? skip->stride(1) : 0},
                                                {height, skip ? skip->stride(2) : 0}}),
      limits_.floor, limits_.ceiling, out));
}

// Each of the 36 places of a tile is one matrix product, over as many tiles as suit the cache.
void FloatLayer::winograd(const View& in, const View* skip, const View& out) const {
  const int n = out.extent(0);
  const Scratch memory = borrow(sizeof(float) * 72 * kPlace);
  float *mixes = static_cast<float*>(memory.get()), *products = mixes + 36 * kPlace;
  for (int i = 0; i < 36; ++i) std::fill_n(mixes + i * kPlace, kFewestTiles * n, 0.f);

  const auto tiles = [&](const View* map, const Run& run, int rim) {
    const int side = 4 + 2 * rim;
    return Strided(
        map ? at(*map, run.x - rim, run.y - rim) : kZeros,
        {{n, 1}, {side, n}, {side, map ? map->stride(2) : 0}, {run.count, map ? 4 * n : 0}});
  };
  const auto places = [&](const float* first, const Run& run) {
    return Strided(first + run.first * n, {{n, 1}, {6, kPlace}, {6, 6 * kPlace}, {run.count, n}});
  };
  for (const std::vector<Run>& batch :
       batches_over(area_of(out), std::min(kPlace / n, kMostTiles))) {
    for (const Run& run : batch) check(kernel::winograd_in(tiles(&in, run, 1), places(mixes, run)));
    const int all = std::max(batch.back().first + batch.back().count, kFewestTiles);
    Strided result(products, {{n, 1}, {all, n}, {36, kPlace}});
    check(product(n, true)(Strided(mixes, {{n, 1}, {all, n}, {36, kPlace}, {1, 0}}),
                           Strided(weights_[0].data(), {{n, 1}, {n, n}, {1, 0}, {36, n * n}}),
                           biases_[0], result, limits_.floor, limits_.ceiling, result));
    for (const Run& run : batch) {
      check(kernel::winograd_out(places(products, run), biases_[0], tiles(skip, run, 0),
                                 limits_.floor, limits_.ceiling, tiles(&out, run, 0)));
    }
  }
}

}  // namespace turbocam
