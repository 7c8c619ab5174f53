#include "net/weights.h"

#include <cstring>

#include "runtime/runtime.h"

namespace turbocam {
namespace {

using Spec = LayerSpec;

constexpr char kMagic[8] = {'T', 'C', 'A', 'M', 'N', 'E', 'T', '\0'};
constexpr uint32_t kMostLayers = 64;
constexpr int kMostLevels = 3;
constexpr int64_t kLargestShift = 15, kLargestBias = 1 << 30;  // with these, no sum leaves 32 bits
constexpr char kDamaged[] = "the weights file is cut or damaged";

constexpr Spec kVersion1[] = {{Spec::kPointwise, 24, 0, 0}, {Spec::kConvolve, 24, 1, 0},
                              {Spec::kDown, 32, 0, 0},      {Spec::kConvolve, 32, 1, 0},
                              {Spec::kConvolve, 32, 0, 3},  {Spec::kConvolve, 32, 1, 0},
                              {Spec::kConvolve, 32, 0, 5},  {Spec::kUp, 24, 0, 2},
                              {Spec::kConvolve, 24, 1, 0},  {Spec::kPointwise, 16, 0, 0}};

// Checks that the layers fit together.
int64_t count_parameters(const std::vector<Spec>& layers) {
  struct Shape {
    uint32_t channels;
    int level;
  };
  std::vector<Shape> maps{{kNetFeatures, 0}};
  int64_t count = 0;
  for (const Spec& layer : layers) {
    const auto [kind, channels, relu, skip] = layer;
    const Shape in = maps.back(),
                out{channels, in.level + (kind == Spec::kDown) - (kind == Spec::kUp)};
    require(kind <= Spec::kUp && out.level >= 0 && out.level < kMostLevels, kDamaged);
    require(channels > 0 && channels <= kMostChannels && (channels % 16 == 0 || channels % 24 == 0),
            kDamaged);
    require(kind == Spec::kConvolve ? channels == in.channels : !relu, kDamaged);
    require(kind <= Spec::kConvolve || maps.size() > 1, kDamaged);
    require(!skip || (skip < maps.size() && maps[skip].channels == channels &&
                      maps[skip].level == out.level),
            kDamaged);
    count += (layer.taps() * in.channels + 1) * layer.outputs() * layer.matrices();
    maps.push_back(out);
  }
  require(maps.back().channels == kNetAnswers && maps.back().level == 0, kDamaged);
  return count;
}

class Cursor {
 public:
  Cursor(const char* first, const char* end) : next_(first), end_(end) {}

  template <typename T>
  const T* take(int64_t count) {
    require(count * int64_t{sizeof(T)} <= end_ - next_, kDamaged);
    const auto* values = reinterpret_cast<const T*>(next_);
    next_ += count * sizeof(T);
    return values;
  }
  uint32_t number() { return *take<uint32_t>(1); }
  bool at_end() const { return next_ == end_; }

 private:
  const char *next_, *end_;
};

std::vector<IntegerMatrix> integer_matrices(Cursor& cursor, const std::vector<Spec>& layers) {
  require(layers.back().kind == Spec::kPointwise && !layers.back().skip, kDamaged);
  std::vector<IntegerMatrix> matrices;
  int inputs = kNetFeatures;
  for (const Spec& layer : layers) {
    for (int i = 0, outputs = layer.outputs(); i < layer.matrices(); ++i) {
      const IntegerMatrix matrix{cursor.take<int8_t>(layer.taps() * inputs * outputs),
                                 cursor.take<int32_t>(outputs), cursor.take<uint32_t>(outputs)};
      for (int out = 0; out < outputs; ++out) {
        require(std::abs(int64_t{matrix.biases[out]}) <= kLargestBias &&
                    matrix.shifts[out] <= kLargestShift,
                kDamaged);
      }
      matrices.push_back(matrix);
    }
    inputs = static_cast<int>(layer.channels);
  }
  return matrices;
}

Rect around(const Rect& a, const Rect& b) {
  if (a.width == 0) return b;
  const int left = std::min(a.x, b.x), top = std::min(a.y, b.y);
  return {left, top, std::max(a.x + a.width, b.x + b.width) - left,
          std::max(a.y + a.height, b.y + b.height) - top};
}

Rect in_whole_cells(const Rect& r) {
  const int left = r.x & ~1, top = r.y & ~1;
  return {left, top, round_up(r.x + r.width - left, 2), round_up(r.y + r.height - top, 2)};
}

}  // namespace

NetWeights::NetWeights(const void* file, int64_t size, NetKind kind) {
  require(file, "the network needs the contents of a weights file");
  require(size >= 16 && std::memcmp(file, kMagic, sizeof kMagic) == 0,
          "not a turbocam weights file");
  require(reinterpret_cast<uintptr_t>(file) % alignof(float) == 0,
          "weights must be aligned to 4 bytes");
  Cursor cursor(static_cast<const char*>(file) + sizeof kMagic,
                static_cast<const char*>(file) + size);
  const uint32_t version = cursor.number();
  require(version >= 1 && version <= 3, "the weights file is of a later version");
  std::vector<Spec> own(std::begin(kVersion1), std::end(kVersion1));
  require(version > 1 || cursor.number() == count_parameters(own), kDamaged);
  for (const NetKind each : {NetKind::kMosaic, NetKind::kPicture}) {
    const uint32_t bits = version >= 3 ? cursor.number() : 32;
    require(bits == 8 || bits == 32, kDamaged);
    if (version >= 2) {
      const uint32_t count = cursor.number();
      require(count <= kMostLayers, kDamaged);
      own.resize(count);
      for (Spec& layer : own)
        layer = {Spec::Kind(cursor.number()), cursor.number(), cursor.number(), cursor.number()};
    }
    const int64_t count = count_parameters(own);
    const float* values = bits == 32 ? cursor.take<float>(count) : nullptr;
    const auto matrices = bits == 8 ? integer_matrices(cursor, own) : std::vector<IntegerMatrix>();
    if (each == kind) layers = own, floats_ = values, integers = matrices;
  }
  require(cursor.at_end(), kDamaged);
}

std::vector<float> NetWeights::floats() const {
  if (floats_) return {floats_, floats_ + count_parameters(layers)};
  std::vector<float> values;
  const IntegerMatrix* matrix = integers.data();
  for (size_t i = 0; i < layers.size(); ++i) {
    const int terms = layers[i].taps() * channels_of(i), outputs = layers[i].outputs();
    const int steps = i + 1 == layers.size() ? kAnswerSteps : kNetSteps;
    for (int part = 0; part < layers[i].matrices(); ++part, ++matrix) {
      for (int at = 0; at < (terms + 1) * outputs; ++at) {
        const int out = at % outputs;
        const int own =
            at < terms * outputs ? matrix->weights[at] * kNetSteps : matrix->biases[out];
        values.push_back(static_cast<float>(own) /
                         static_cast<float>(steps << matrix->shifts[out]));
      }
    }
  }
  return values;
}

std::vector<Rect> NetWeights::extents(const Rect& cells, int narrowest) const {
  std::vector<Rect> rects(layers.size() + 1, Rect{});
  rects.back() = cells;
  for (size_t i = layers.size(); i > 0; --i) {
    const Spec& layer = layers[i - 1];
    Rect& made = rects[i];
    made.width = std::max(made.width, layer.kind == Spec::kUp ? 2 * narrowest : narrowest);
    if (layer.kind == Spec::kUp) made = in_whole_cells(made);
    const Rect read = layer.kind == Spec::kUp     ? made.halved()
                      : layer.kind == Spec::kDown ? made.doubled()
                                                  : made.grown(layer.kind == Spec::kConvolve);
    rects[i - 1] = around(rects[i - 1], read);
    if (layer.skip) rects[layer.skip] = around(rects[layer.skip], made);
  }
  return rects;
}

int NetWeights::reach() const {
  constexpr int kSide = 16;  // of the smallest tile
  const Rect read = extents({0, 0, kSide, kSide}, kNarrowestFloatMap)[0];
  return std::max(-read.x, read.x + read.width - kSide);
}

}  // namespace turbocam
