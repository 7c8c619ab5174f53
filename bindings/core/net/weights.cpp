#include "net/weights.h"

#include <cstring>

#include "runtime/runtime.h"

namespace turbocam {
namespace {

using Spec = LayerSpec;

constexpr char kMagic[8] = {'T', 'C', 'A', 'M', 'N', 'E', 'T', '\0'};
constexpr uint32_t kMostLayers = 64;
constexpr int kMostLevels = 3;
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
  for (const auto& [kind, channels, relu, skip] : layers) {
    const Shape in = maps.back(),
                out{channels, in.level + (kind == Spec::kDown) - (kind == Spec::kUp)};
    require(kind <= Spec::kUp && out.level >= 0 && out.level < kMostLevels, kDamaged);
    require(channels > 0 && channels <= kMostChannels && (channels % 16 == 0 || channels % 24 == 0),
            kDamaged);
    require(kind == Spec::kConvolve ? channels == in.channels : !relu, kDamaged);
    require(kind == Spec::kPointwise || maps.size() > 1, kDamaged);
    require(!skip || (skip < maps.size() && maps[skip].channels == channels &&
                      maps[skip].level == out.level),
            kDamaged);
    const int taps = kind == Spec::kConvolve ? 9 : kind == Spec::kDown ? 4 : 1;
    count += (taps * in.channels + 1) * channels * (kind == Spec::kUp ? 4 : 1);
    maps.push_back(out);
  }
  require(maps.back().channels == kNetAnswers && maps.back().level == 0, kDamaged);
  return count;
}

}  // namespace

NetWeights::NetWeights(const void* file, int64_t size, NetKind kind) {
  require(file, "the method net needs the contents of a weights file");
  require(size >= 16 && std::memcmp(file, kMagic, sizeof kMagic) == 0,
          "not a turbocam weights file");
  require(reinterpret_cast<uintptr_t>(file) % alignof(float) == 0,
          "weights must be aligned to 4 bytes");
  const char *next = static_cast<const char*>(file) + sizeof kMagic,
             *end = static_cast<const char*>(file) + size;
  const auto take = [&](int64_t bytes) {
    require(bytes <= end - next, kDamaged);
    return (next += bytes) - bytes;
  };
  const auto number = [&] {
    uint32_t value;
    std::memcpy(&value, take(sizeof value), sizeof value);
    return value;
  };
  const uint32_t version = number();
  require(version == 1 || version == 2, "the weights file is of a later version");
  std::vector<Spec> own(std::begin(kVersion1), std::end(kVersion1));
  require(version > 1 || number() == count_parameters(own), kDamaged);
  for (const NetKind each : {NetKind::kMosaic, NetKind::kPicture}) {
    if (version > 1) {
      const uint32_t count = number();
      require(count <= kMostLayers, kDamaged);
      own.resize(count);
      for (Spec& layer : own) layer = {Spec::Kind(number()), number(), number(), number()};
    }
    const char* values = take(sizeof(float) * count_parameters(own));
    if (each == kind) layers = own, parameters = reinterpret_cast<const float*>(values);
  }
  require(next == end, kDamaged);
}

}  // namespace turbocam
