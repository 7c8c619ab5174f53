#include "net/layers.h"

#include <limits>

#include "kernels.h"

namespace turbocam {
namespace {

using Floats = Buffer<float, 3>;

constexpr float kNoFloor = std::numeric_limits<float>::lowest();
float zeros[48] = {};  // as many as the widest layer's outputs; never written

// Winograd's G: the six mixes of a 3x3 window's three rows.
constexpr float kMixes[6][3] = {{1 / 4.f, 0, 0},
                                {-1 / 6.f, -1 / 6.f, -1 / 6.f},
                                {-1 / 6.f, 1 / 6.f, -1 / 6.f},
                                {1 / 24.f, 1 / 12.f, 1 / 6.f},
                                {1 / 24.f, -1 / 12.f, 1 / 6.f},
                                {0, 0, 1}};

// The window of out's first pixel starts at `corner` in `in`; the next ones, `step` pixels on.
void multiply(const Floats& in, const float* corner, Size window, int step, float* weights,
              float* bias, const Floats* skip, Floats out) {
  const int channels = out.extent(0), terms = window.width * in.extent(0);
  const halide_dimension_t windows[] = {{0, terms, in.stride(0)},
                                        {out.min(1), out.extent(1), step * in.stride(1)},
                                        {out.min(2), out.extent(2), step * in.stride(2)},
                                        {0, window.height, in.stride(2)}};
  const halide_dimension_t everywhere[] = {
      {0, channels, 1}, {out.min(1), out.extent(1), 0}, {out.min(2), out.extent(2), 0}};
  check((channels % 24 ? kernel::convolve_16 : kernel::convolve_24)(
      Buffer<float, 4>(const_cast<float*>(corner), 4, windows),
      Floats(weights, channels, terms, window.height), Buffer<float, 1>(bias, channels),
      skip ? Floats(*skip) : Floats(zeros, 3, everywhere), out));
}

// Rows of a map, with x running over pixels and channels.
Buffer<float, 2> flat(const Map& map, const Rect& rows) {
  const halide_dimension_t shape[] = {{0, map.depth() * rows.width, 1},
                                      {0, rows.height, map.stride(2)}};
  return Buffer<float, 2>(const_cast<float*>(&map(0, rows.x, rows.y)), 2, shape);
}

}  // namespace

void Layers::strided(const Floats& in, int side, const Floats* skip, const Floats& out) {
  float* weights = take(side * side * in.extent(0) * out.extent(0));
  multiply(in, in.data(), {side, side}, side, weights, take(out.extent(0)), skip, out);
}

Map Layers::pointwise(const Floats& in, int channels) {
  Map out(channels, {in.min(1), in.min(2), in.extent(1), in.extent(2)});
  strided(in, 1, nullptr, out);
  return out;
}

Map Layers::down(const Map& in, int channels) {
  Map out(channels, in.rect().halved());
  strided(in, 2, nullptr, out);
  return out;
}

Map Layers::up(const Map& in, const Map& skip) {
  const Rect coarse = in.rect();
  Map out(skip.depth(), coarse.doubled());
  for (int row = 0; row < 2; ++row) {
    const auto pairs = [&](Floats map) {  // two adjacent pixels as one of twice the channels
      const halide_dimension_t shape[] = {{0, 2 * map.extent(0), 1},
                                          {coarse.x, coarse.width, 2 * map.stride(1)},
                                          {coarse.y, coarse.height, 2 * map.stride(2)}};
      return Floats(&map(0, 2 * coarse.x, 2 * coarse.y + row), 3, shape);
    };
    const Floats added = pairs(skip);
    strided(in, 1, &added, pairs(out));
  }
  return out;
}

Map Layers::convolve(const Map& in, Activation activation, const Map* skip) {
  const int depth = in.depth(), row_size = 3 * depth * depth;
  const float* given = take(3 * row_size);
  float* bias = take(depth);
  Map weights(row_size, {0, 0, 6, 1});
  for (int i = 0; i < 6; ++i) {
    float* mix = &weights(0, i, 0);
    const auto& [top, middle, bottom] = kMixes[i];
    for (int k = 0; k < row_size; ++k) {
      mix[k] = top * given[k] + middle * given[row_size + k] + bottom * given[2 * row_size + k];
    }
  }

  const Rect all = in.rect().grown(-1);
  Map out(depth, all), mixed(depth, {all.x - 1, 0, all.width + 2, 6});
  Map products(depth, {all.x, 0, all.width, 6}), nothing(depth, {0, 0, all.width, 1});
  nothing.fill(0);
  Buffer<float, 2> no_skip = flat(nothing, {0, 0, all.width, 4});
  no_skip.raw_buffer()->dim[1].stride = 0;

  for (int y = 0; y < all.height; y += 4) {
    const Rect rows{all.x, all.y + std::min(y, all.height - 4), all.width, 4};
    check(kernel::winograd_in(flat(in, rows.grown(1)), flat(mixed, mixed.rect())));
    for (int i = 0; i < 6;
         ++i) {  // product 1 enters each of the four rows once, so it takes the bias
      multiply(mixed, &mixed(0, all.x - 1, i), {3, 1}, 1, &weights(0, i, 0), i == 1 ? bias : zeros,
               nullptr, products.cropped(2, i, 1));
    }
    check(kernel::winograd_out(flat(products, products.rect()),
                               skip ? flat(*skip, rows) : Buffer<float, 2>(no_skip),
                               activation == Activation::kRelu ? 0 : kNoFloor, flat(out, rows)));
  }
  return out;
}

}  // namespace turbocam
