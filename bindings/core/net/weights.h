// Reading a weights file. docs/formats.md describes it.
#pragma once

#include <cstdint>
#include <vector>

namespace turbocam {

// A weights file holds one network for each.
enum class NetKind { kMosaic, kPicture };

constexpr int kNetFeatures = 32, kNetAnswers = 16, kMostChannels = 256;

// Map 0 is the features, and map i the output of layer i, counted from 1.
struct LayerSpec {
  enum Kind : uint32_t { kPointwise, kConvolve, kDown, kUp } kind;
  uint32_t channels, relu, skip;  // `skip` is a map that is added before the ReLU, or 0
};

struct NetWeights {
  NetWeights(const void* file, int64_t size, NetKind kind);  // checks it

  std::vector<LayerSpec> layers;
  const float* parameters;
};

}  // namespace turbocam
