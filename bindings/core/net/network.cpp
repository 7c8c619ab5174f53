#include "net/network.h"

#include <optional>

namespace turbocam {
namespace {

Rect around(const Rect& a, const Rect& b) {
  if (a.width == 0) return b;
  const int left = std::min(a.x, b.x), top = std::min(a.y, b.y);
  return {left, top, std::max(a.x + a.width, b.x + b.width) - left,
          std::max(a.y + a.height, b.y + b.height) - top};
}

// A 1x1 layer that keeps the features' count only mixes them, which a 3x3 layer after it can do
// too.
bool starts_with_a_mix(const std::vector<LayerSpec>& layers) {
  const auto adds = [](const LayerSpec& layer) { return layer.skip == 1; };
  return layers.size() > 1 && layers[0].channels == kNetFeatures &&
         layers[1].kind == LayerSpec::kConvolve && std::none_of(layers.begin(), layers.end(), adds);
}

// The parameters of those two layers, as one of 3x3.
std::vector<float> folded(const float*& next) {
  constexpr int n = kNetFeatures;
  const float *mix = next, *taps = mix + (n + 1) * n;  // the mix's last row is its biases
  next = taps + (9 * n + 1) * n;
  std::vector<float> both(9 * n * n);
  both.insert(both.end(), next - n, next);
  for (int tap = 0; tap < 9; ++tap) {
    for (int in = 0; in <= n; ++in) {
      float* sums = &both[(in < n ? tap * n + in : 9 * n) * n];
      for (int i = 0; i < n; ++i) {
        for (int out = 0; out < n; ++out)
          sums[out] += mix[in * n + i] * taps[(tap * n + i) * n + out];
      }
    }
  }
  return both;
}

}  // namespace

Network::Network(const NetWeights& weights, const Arithmetic& arithmetic) : arithmetic(arithmetic) {
  const float* next = weights.parameters;
  const int dropped = starts_with_a_mix(weights.layers);
  if (dropped) {
    const std::vector<float> both = folded(next);
    const float* own = both.data();
    layers_.emplace_back(weights.layers[1], kNetFeatures, own, arithmetic);
  }
  for (size_t i = 2 * dropped; i < weights.layers.size(); ++i) {
    LayerSpec spec = weights.layers[i];
    if (spec.skip) spec.skip -= dropped;
    const int inputs = layers_.empty() ? kNetFeatures : layers_.back().spec.channels;
    layers_.emplace_back(spec, inputs, next, arithmetic);
  }
}

std::vector<Rect> Network::extents(const Rect& cells) const {
  std::vector<Rect> rects(layers_.size() + 1, Rect{});
  rects.back() = cells;
  for (size_t i = layers_.size(); i > 0; --i) {
    const Layer& layer = layers_[i - 1];
    rects[i].width = std::max(rects[i].width, kNarrowestMap);
    rects[i] = layer.made_for(rects[i]);
    rects[i - 1] = around(rects[i - 1], layer.read_for(rects[i]));
    if (layer.spec.skip) rects[layer.spec.skip] = around(rects[layer.spec.skip], rects[i]);
  }
  return rects;
}

int Network::reach() const {
  constexpr int kSide = 16;  // of the smallest tile
  const Rect read = extents({0, 0, kSide, kSide})[0];
  return std::max(-read.x, read.x + read.width - kSide);
}

Map Network::answer(const std::function<View(const Rect&)>& features, const Rect& cells) const {
  const std::vector<Rect> rects = extents(cells);
  std::vector<std::optional<Map>> maps(rects.size());
  const Rect read{rects[0].x, rects[0].y, round_up(rects[0].width, 16), rects[0].height};
  const View& first = maps[0].emplace(arithmetic.type, kNetFeatures, read).view;
  const halide_type_t bits(halide_type_int, arithmetic.type.bits);
  for (int y = read.y; y < read.y + read.height; ++y) {
    const View row = features({read.x, y, rects[0].width, 1});
    const halide_dimension_t planes[] = {{0, read.width, 1}, {0, kNetFeatures, row.stride(2)}};
    check(arithmetic.transpose(
        Buffer<void, 2>(bits, row.data(), 2, planes),
        Buffer<void, 2>(bits, first.sliced(2, y).data(), kNetFeatures, read.width)));
  }
  for (size_t i = 1; i < maps.size(); ++i) {
    const Layer& layer = layers_[i - 1];
    layer.run(maps[i - 1]->view, layer.spec.skip ? &maps[layer.spec.skip]->view : nullptr,
              maps[i].emplace(arithmetic.type, layer.spec.channels, rects[i]).view);
    for (size_t done = 0; done < i; ++done) {
      const auto adds = [&](const Layer& later) { return done && later.spec.skip == done; };
      if (std::none_of(layers_.begin() + i, layers_.end(), adds)) maps[done].reset();
    }
  }
  return std::move(*maps.back());
}

}  // namespace turbocam
