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

}  // namespace

Network::Network(const NetWeights& weights, const Arithmetic& arithmetic) : arithmetic(arithmetic) {
  const float* next = weights.parameters;
  for (const LayerSpec& spec : weights.layers) {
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
  const View& first = maps[1].emplace(arithmetic.type, layers_[0].spec.channels, rects[1]).view;
  for (int y = rects[1].y, end = y + rects[1].height; y < end; ++y) {
    const Rect row{rects[1].x, y, rects[1].width, 1};
    layers_[0].run(features(row).cropped(2, 0, kNetFeatures).transposed(1, 2).transposed(0, 1),
                   nullptr, first.cropped(2, y, 1));
  }
  for (size_t i = 2; i < maps.size(); ++i) {
    const Layer& layer = layers_[i - 1];
    layer.run(maps[i - 1]->view, layer.spec.skip ? &maps[layer.spec.skip]->view : nullptr,
              maps[i].emplace(arithmetic.type, layer.spec.channels, rects[i]).view);
    for (size_t done = 1; done < i; ++done) {
      const auto adds = [&](const Layer& later) { return later.spec.skip == done; };
      if (std::none_of(layers_.begin() + i, layers_.end(), adds)) maps[done].reset();
    }
  }
  return std::move(*maps.back());
}

}  // namespace turbocam
