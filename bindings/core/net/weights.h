// Reading a weights file. docs/formats.md describes it.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/tile.h"

namespace turbocam {

// A weights file holds one network for each.
enum class NetKind { kMosaic, kPicture };

constexpr int kNetFeatures = 32, kNetAnswers = 16, kMostChannels = 256;

constexpr int kNarrowestFloatMap = 6;  // MOST_PIXELS of kernels/net/convolve.py

// Of an 8-bit network: the steps to an activation of 1, and to an answer of 1.
// pipeline/turbocam/_net/integers.py derives the scales.
constexpr int kNetSteps = 32, kAnswerSteps = 256;

// Map 0 is the features, and map i the output of layer i, counted from 1.
struct LayerSpec {
  enum Kind : uint32_t { kPointwise, kConvolve, kDown, kUp } kind;
  uint32_t channels, relu, skip;  // `skip` is a map that is added before the ReLU, or 0

  int taps() const { return kind == kConvolve ? 9 : kind == kDown ? 4 : 1; }
  int matrices() const {
    return kind == kUp ? 2 : 1;
  }  // kUp has one for even rows, and one for odd
  int outputs() const { return matrices() * static_cast<int>(channels); }  // of each matrix
  int lowest() const { return relu ? 0 : -128; }  // of the 256 steps of an 8-bit map
};

// output = (bias + weights * inputs) / 2^shift, in steps.
struct IntegerMatrix {
  const int8_t* weights;  // [term][output]
  const int32_t* biases;
  const uint32_t* shifts;
};

struct NetWeights {
  NetWeights(const void* file, int64_t size, NetKind kind);  // checks it

  bool in_bytes() const { return !integers.empty(); }
  int channels_of(size_t map) const {
    return map ? static_cast<int>(layers[map - 1].channels) : kNetFeatures;
  }

  // Of each matrix its weights, as [term][output], and then its biases. Integers are scaled to
  // them.
  std::vector<float> floats() const;

  // There is no padding. So much of each map must be made for the answer in `cells`, if none may be
  // narrower than `narrowest` pixels before it is enlarged.
  std::vector<Rect> extents(const Rect& cells, int narrowest = 0) const;

  // How many cells beyond its answer it reads, for cells that start and end at multiples of 8.
  int reach() const;

  std::vector<LayerSpec> layers;
  std::vector<IntegerMatrix> integers;  // of an 8-bit network

 private:
  const float* floats_ = nullptr;  // of any other
};

}  // namespace turbocam
