#include "net/layers.h"

#include <array>
#include <cstring>

namespace turbocam {
namespace {

constexpr float kNoFloor = -60000;  // half floats hold it
constexpr int kFewestTiles = kNarrowestMap, kMostTiles = 36;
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
  Strided(halide_type_t type, const void* first, std::initializer_list<std::array<int, 2>> dims) {
    buffer_.type = type;
    buffer_.host = static_cast<uint8_t*>(const_cast<void*>(first));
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

char* at(const View& view, int x, int y) {
  const int place[] = {view.min(0), x, y};
  return reinterpret_cast<char*>(view.raw_buffer()->address_of(place));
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

Map::Map(halide_type_t type, int channels, const Rect& rect)
    : memory(borrow(size_t(type.bytes()) * channels * rect.width * rect.height)),
      view(type, memory.get(), channels, rect.width, rect.height) {
  view.set_min(0, rect.x, rect.y);
}

Layer::Layer(const LayerSpec& spec, int inputs, const float*& next, const Arithmetic& arithmetic)
    : spec(spec), arithmetic_(arithmetic) {
  const int parts = spec.kind == LayerSpec::kUp ? 2 : 1, outputs = parts * spec.channels;
  const int taps = spec.kind == LayerSpec::kConvolve ? 9 : spec.kind == LayerSpec::kDown ? 4 : 1;
  for (int part = 0, size = inputs * outputs; part < parts; ++part) {
    weights_.push_back(taps == 9 ? arithmetic.converted(mixed_taps(next, size).data(), 36 * size)
                                 : arithmetic.converted(next, taps * size));
    biases_.push_back(arithmetic.converted(next += taps * size, outputs));
    next += outputs;
  }
}

Rect Layer::made_for(const Rect& r) const {
  if (spec.kind != LayerSpec::kUp) return r;
  const int left = r.x & ~1, top = r.y & ~1;
  return {left, top, round_up(r.x + r.width - left, 2), round_up(r.y + r.height - top, 2)};
}

Rect Layer::read_for(const Rect& made) const {
  if (spec.kind == LayerSpec::kUp) return made.halved();
  return spec.kind == LayerSpec::kDown ? made.doubled()
                                       : made.grown(spec.kind == LayerSpec::kConvolve);
}

void Layer::run(const View& in, const View* skip, const View& out) const {
  const Rect made = area_of(out);
  if (spec.kind == LayerSpec::kConvolve) {
    winograd(in, skip, out);
  } else if (spec.kind != LayerSpec::kUp) {
    strided(in, spec.kind == LayerSpec::kDown ? 2 : 1, 0, skip, out);
  } else {
    for (int row = 0; row < 2; ++row) {
      const auto pairs = [&](const View& map) {  // two adjacent pixels as one of twice the channels
        const halide_dimension_t shape[] = {{0, 2 * map.extent(0), 1},
                                            {made.x / 2, made.width / 2, 2 * map.stride(1)},
                                            {made.y / 2, made.height / 2, 2 * map.stride(2)}};
        return View(arithmetic_.type, at(map, made.x, made.y + row), 3, shape);
      };
      const View added = skip ? pairs(*skip) : View();
      strided(in, 1, row, skip ? &added : nullptr, pairs(out));
    }
  }
}

void Layer::strided(const View& in, int side, int part, const View* skip, View out) const {
  const halide_type_t type = arithmetic_.type;
  const int channels = out.extent(0), terms = side * in.extent(0);
  const int x = out.min(1), y = out.min(2), width = out.extent(1), height = out.extent(2);
  out.set_min(0, 0, 0);
  check(arithmetic_.product(channels, false)(
      Strided(type, at(in, side * x, side * y),
              {{terms, 1},
               {width, side * in.stride(1)},
               {height, side * in.stride(2)},
               {side, in.stride(2)}}),
      Strided(type, weights_[part].data(),
              {{channels, 1}, {terms, channels}, {side, terms * channels}, {height, 0}}),
      Buffer<void, 1>(biases_[part]),
      Strided(type, skip ? static_cast<const void*>(at(*skip, x, y)) : kZeros,
              {{channels, 1},
               {width, skip ? skip->stride(1) : 0},
               {height, skip ? skip->stride(2) : 0}}),
      out));
}

// Each of the 36 places of a tile is one matrix product, over as many tiles as suit the cache.
void Layer::winograd(const View& in, const View* skip, const View& out) const {
  const halide_type_t type = arithmetic_.type;
  const int n = out.extent(0);
  const size_t bytes = type.bytes();
  const Scratch memory = borrow(bytes * 72 * kPlace);
  char *mixes = static_cast<char*>(memory.get()), *products = mixes + 36 * kPlace * bytes;
  for (int i = 0; i < 36; ++i) std::memset(mixes + i * kPlace * bytes, 0, kFewestTiles * n * bytes);

  const auto tiles = [&](const View* map, const Run& run, int rim) {
    const int side = 4 + 2 * rim;
    return Strided(
        type, map ? static_cast<const void*>(at(*map, run.x - rim, run.y - rim)) : kZeros,
        {{n, 1}, {side, n}, {side, map ? map->stride(2) : 0}, {run.count, map ? 4 * n : 0}});
  };
  const auto places = [&](const char* first, const Run& run) {
    return Strided(type, first + run.first * n * bytes,
                   {{n, 1}, {6, kPlace}, {6, 6 * kPlace}, {run.count, n}});
  };
  for (const std::vector<Run>& batch :
       batches_over(area_of(out), std::min(kPlace / n, kMostTiles))) {
    for (const Run& run : batch)
      check(arithmetic_.winograd_in(tiles(&in, run, 1), places(mixes, run)));
    const int all = std::max(batch.back().first + batch.back().count, kFewestTiles);
    Strided result(type, products, {{n, 1}, {all, n}, {36, kPlace}});
    check(arithmetic_.product(n, true)(
        Strided(type, mixes, {{n, 1}, {all, n}, {36, kPlace}, {1, 0}}),
        Strided(type, weights_[0].data(), {{n, 1}, {n, n}, {1, 0}, {36, n * n}}),
        Buffer<void, 1>(biases_[0]), result, result));
    for (const Run& run : batch) {
      check(arithmetic_.winograd_out(places(products, run), Buffer<void, 1>(biases_[0]),
                                     tiles(skip, run, 0), spec.relu ? 0 : kNoFloor,
                                     tiles(&out, run, 0)));
    }
  }
}

}  // namespace turbocam
