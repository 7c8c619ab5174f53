#include "net/layers.h"

#include <array>
#include <cstring>

namespace turbocam {
namespace {

constexpr float kNoFloor = -60000;  // half floats hold it
constexpr int kTilesAtOnce = 40, kFewestTiles = kNarrowestMap;
constexpr float kZeros[512] = {};  // as many as the widest layer's outputs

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
  const Rect made{out.min(1), out.min(2), out.extent(1), out.extent(2)};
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
              {{terms, in.stride(0)},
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

// Strips of four rows are mixed down and then across, into tiles of 6x6. Each of the 36 places is
// one matrix product over the tiles of a few strips.
void Layer::winograd(const View& in, const View* skip, const View& out) const {
  const halide_type_t type = arithmetic_.type;
  const int n = out.extent(0), left = out.min(1), width = out.extent(1), height = out.extent(2);
  const int across = (width + 3) / 4, strips = (height + 3) / 4;
  const int at_once = std::min((kTilesAtOnce + across - 1) / across, strips);
  const int row = (4 * across + 2) * n,
            place = round_up(std::max(at_once * across, kFewestTiles) * n, 64) +
                    32;  // off each other's cache sets
  const size_t bytes = type.bytes();

  const Scratch memory = borrow(bytes * (14 * row + 72 * place));
  char *before = static_cast<char*>(memory.get()), *zeros = before + 6 * row * bytes;
  char *bias = zeros + row * bytes, *after = bias + row * bytes;
  char *tiles = after + 6 * row * bytes, *products = tiles + 36 * place * bytes;
  std::memset(before, 0, 7 * row * bytes);  // with the columns beyond the map
  for (int i = 0; i < 36; ++i) std::memset(tiles + i * place * bytes, 0, kFewestTiles * n * bytes);
  for (int x = 0; x < width; ++x) std::memcpy(bias + x * n * bytes, biases_[0].data(), n * bytes);

  const auto rows = [&](const void* first, int pixels, int count, int stride) {
    return Strided(type, first, {{pixels * n, 1}, {count, stride}, {1, 0}, {1, 0}});
  };
  const auto columns = [&](const char* first, int count) {
    return Strided(type, first, {{n, 1}, {count, n}, {across, 4 * n}, {6, row}});
  };
  const auto places = [&](const char* first, int strip) {
    return Strided(type, first + strip * across * n * bytes,
                   {{n, 1}, {6, place}, {across, n}, {6, 6 * place}});
  };
  for (int first = 0; first < strips; first += at_once) {
    const int count = std::min(at_once, strips - first),
              all = std::max(count * across, kFewestTiles);
    const auto top = [&](int strip) {
      return out.min(2) + std::min(4 * (first + strip), height - 4);
    };
    for (int i = 0; i < count; ++i) {
      check(arithmetic_.winograd_in(rows(at(in, left - 1, top(i) - 1), width + 2, 6, in.stride(2)),
                                    rows(before, width + 2, 6, row)));
      check(arithmetic_.winograd_in(columns(before, 6), places(tiles, i)));
    }
    Strided result(type, products, {{n, 1}, {all, n}, {36, place}});
    check(arithmetic_.product(n, true)(
        Strided(type, tiles, {{n, 1}, {all, n}, {36, place}, {1, 0}}),
        Strided(type, weights_[0].data(), {{n, 1}, {n, n}, {1, 0}, {36, n * n}}),
        Buffer<void, 1>(biases_[0]), result, result));
    for (int i = 0; i < count; ++i) {
      check(arithmetic_.winograd_out(places(products, i), columns(after, 4)));
      check(arithmetic_.winograd_end(
          rows(after, width, 6, row), Strided(type, bias, {{width * n, 1}}),
          rows(skip ? at(*skip, left, top(i)) : zeros, width, 4, skip ? skip->stride(2) : 0),
          spec.relu ? 0 : kNoFloor, rows(at(out, left, top(i)), width, 4, out.stride(2))));
    }
  }
}

}  // namespace turbocam
