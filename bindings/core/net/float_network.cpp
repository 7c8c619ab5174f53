#include "net/float_network.h"

#include <limits>
#include <optional>

#include "kernels.h"

namespace turbocam {
namespace {

// A 1x1 layer that keeps the features' count only mixes them, which a 3x3 layer after it can do
// too.
bool starts_with_a_mix(const std::vector<LayerSpec>& layers) {
  const auto adds = [](const LayerSpec& layer) { return layer.skip == 1; };
  return layers.size() > 1 && layers[0].kind == LayerSpec::kPointwise &&
         layers[0].channels == kNetFeatures && layers[1].kind == LayerSpec::kConvolve &&
         std::none_of(layers.begin(), layers.end(), adds);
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

// An 8-bit network has learned with the limits of its bytes, so they hold here too.
FloatLayer::Limits limits_of(const LayerSpec& layer, bool in_bytes) {
  constexpr float kNone = std::numeric_limits<float>::max();
  if (!in_bytes) return {layer.relu ? 0 : -kNone, kNone};
  return {layer.lowest() / float{kNetSteps}, (layer.lowest() + 255) / float{kNetSteps}};
}

}  // namespace

FloatNetwork::FloatNetwork(const NetWeights& weights) : shape_(weights) {
  const std::vector<float> parameters = weights.floats();
  const float* next = parameters.data();
  std::vector<LayerSpec>& specs = shape_.layers;
  if (!weights.in_bytes() && starts_with_a_mix(specs)) {
    specs.erase(specs.begin());
    for (LayerSpec& spec : specs) spec.skip -= spec.skip > 0;
    const std::vector<float> both = folded(next);
    const float* own = both.data();
    layers_.emplace_back(specs[0], kNetFeatures, limits_of(specs[0], false), own);
  }
  for (size_t i = layers_.size(); i < specs.size(); ++i) {
    const bool limited = weights.in_bytes() && i + 1 < specs.size();
    layers_.emplace_back(specs[i], shape_.channels_of(i), limits_of(specs[i], limited), next);
  }
}

// A row at a time, so that it is transposed before it leaves the cache. Rows are read in whole
// vectors, which may run into the plane that follows.
FloatMap FloatNetwork::features(NetInput& in, const Rect& rect, const FloatMap& unit) const {
  FloatMap map(kNetFeatures, {rect.x, rect.y, round_up(rect.width, 16), rect.height});
  const FloatMap room(kNetFeatures + 1, {0, 0, in.half.width(), 1});
  for (int y = rect.y; y < rect.y + rect.height; ++y) {
    View row(room.view.data(), rect.width, 1, kNetFeatures + 1);
    row.set_min(rect.x, y);
    check(kernel::float_features(in.noisy, in.smooth, in.half, in.fine_sigma, in.coarse_sigma,
                                 shape_.in_bytes(), row));
    unit.view.sliced(0, 0).copy_from(row.sliced(2, kNetFeatures));
    const int width = map.view.extent(1);
    const halide_dimension_t planes[] = {{0, width, 1}, {0, kNetFeatures, row.stride(2)}};
    const halide_type_t words = halide_type_of<int32_t>();
    check(kernel::transpose_words(
        Buffer<void, 2>(words, row.data(), 2, planes),
        Buffer<void, 2>(words, map.view.sliced(2, y).data(), kNetFeatures, width)));
  }
  return map;
}

Tile FloatNetwork::clean(NetInput& in, const Rect& core, const Blend& blend) const {
  const std::vector<Rect> rects = shape_.extents(core.halved(), kNarrowestFloatMap);
  const FloatMap unit(1, core.halved());
  std::vector<std::optional<FloatMap>> maps(rects.size());
  maps[0].emplace(features(in, rects[0], unit));
  for (size_t i = 1; i < maps.size(); ++i) {
    const LayerSpec& spec = shape_.layers[i - 1];
    layers_[i - 1].run(maps[i - 1]->view, spec.skip ? &maps[spec.skip]->view : nullptr,
                       maps[i].emplace(shape_.channels_of(i), rects[i]).view);
    release_unneeded(maps, i, shape_.layers);
  }
  Tile clean(core, 3);
  check(kernel::float_answers(in.noisy, in.smooth, View(maps.back()->view), unit.view.sliced(0, 0),
                              blend.trust, blend.share, clean));
  return clean;
}

}  // namespace turbocam
