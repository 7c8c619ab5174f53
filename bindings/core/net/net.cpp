#include "net/net.h"

#include <cstring>

#include "kernels.h"
#include "net/layers.h"

namespace turbocam {
namespace {

constexpr char kMagic[8] = {'T', 'C', 'A', 'M', 'N', 'E', 'T', '\0'};
constexpr uint32_t kVersion = 1;
struct Header {
  char magic[8];
  uint32_t version, count;  // floats in each network
};

constexpr int kFeatures = 32, kFine = 24, kCoarse = 32, kAnswers = 16;

constexpr int layer_size(int side, int in, int out) { return (side * side * in + 1) * out; }
constexpr int kParameters = layer_size(1, kFeatures, kFine) + 2 * layer_size(3, kFine, kFine) +
                            layer_size(2, kFine, kCoarse) + 4 * layer_size(3, kCoarse, kCoarse) +
                            layer_size(1, kCoarse, 4 * kFine) + layer_size(1, kFine, kAnswers);

Map answer(const Buffer<float, 3>& features, const float* parameters) {
  Layers layers(parameters);
  const Buffer<float, 3> inputs =
      features.cropped(2, 0, kFeatures).transposed(1, 2).transposed(0, 1);
  const Map fine = layers.convolve(layers.pointwise(inputs, kFine), Activation::kRelu);
  Map coarse = layers.down(fine, kCoarse);
  for (int block = 0; block < 2; ++block) {
    coarse =
        layers.convolve(layers.convolve(coarse, Activation::kRelu), Activation::kLinear, &coarse);
  }
  return layers.pointwise(layers.convolve(layers.up(coarse, fine), Activation::kRelu), kAnswers);
}

}  // namespace

const float* net_parameters(const void* file, int64_t size, NetKind kind) {
  require(file, "the method net needs the contents of a weights file");
  Header header{};
  if (size >= int64_t{sizeof header}) std::memcpy(&header, file, sizeof header);
  require(std::memcmp(header.magic, kMagic, sizeof kMagic) == 0, "not a turbocam weights file");
  require(header.version == kVersion, "the weights file is of a later version");
  require(header.count == kParameters && size == sizeof header + 2 * sizeof(float) * kParameters,
          "the weights file is cut or damaged");
  require(reinterpret_cast<uintptr_t>(file) % alignof(float) == 0,
          "weights must be aligned to 4 bytes");
  const auto* first =
      reinterpret_cast<const float*>(static_cast<const char*>(file) + sizeof header);
  return first + (kind == NetKind::kPicture ? kParameters : 0);
}

NetInput::NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
                   const Rect& core)
    : noisy(source.read(core.grown(kApron))),
      precision(turbo.precision(noisy)),
      smooth(turbo.finish(noisy, precision)) {
  Tile half = halve(smooth);
  const Rect cells = rect_of(half).grown(-1);
  NoiseField coarse = noise[1];
  coarse.level = 0;  // looked up for the same cells
  memory = borrow(sizeof(float) * cells.width * cells.height * (kFeatures + 1));
  features =
      Buffer<float, 3>(static_cast<float*>(memory.get()), cells.width, cells.height, kFeatures + 1);
  features.set_min(cells.x, cells.y);
  check(kernel::net_features(noisy, smooth, half, noise[0].sigma(half, cells),
                             coarse.sigma(half, cells), features));
}

void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const float* parameters, float strength, const Sink& sink) {
  const float trust = std::clamp(2 - strength, 0.f, 1.f), share = std::min(strength, 1.f);
  sink.fill(source.size(), NetInput::kApron, [&](const Rect& core) {
    NetInput in(source, turbo, noise, core);
    Tile clean(core, 3);
    check(kernel::net_apply(in.noisy, in.smooth, answer(in.features, parameters),
                            in.features.sliced(2, kFeatures), trust, share, clean));
    sink.sharpen({pick(clean, 0), in.smooth, in.noisy, in.precision});
    return clean;
  });
}

}  // namespace turbocam
