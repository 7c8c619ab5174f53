#include "net.h"

#include <cstring>
#include <limits>

#include "kernels.h"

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

// Activations: (channel, x, y), channels adjacent.
class Map : public Buffer<float, 3> {
 public:
  Map(int channels, const Rect& rect) : memory_(borrow(sizeof(float) * channels * rect.width * rect.height)) {
    Buffer::operator=(Buffer(static_cast<float*>(memory_.get()), channels, rect.width, rect.height));
    set_min(0, rect.x, rect.y);
  }
  Rect rect() const { return {min(1), min(2), extent(1), extent(2)}; }

 private:
  Scratch memory_;
};

enum Activation { kLinear, kRelu };

// Runs the layers in the order of the file. A layer there is its weights, as (row, column, input,
// output), and then its biases. There is no padding: maps shrink.
class Layers {
 public:
  explicit Layers(const float* parameters) : next_(const_cast<float*>(parameters)) {}

  Map pointwise(const Buffer<float, 3>& in, int channels) {
    Map out(channels, {in.min(1), in.min(2), in.extent(1), in.extent(2)});
    run(in, 1, 1, kLinear, nullptr, out);
    return out;
  }

  Map convolve(const Map& in, Activation activation, const Map* skip = nullptr) {
    Map out(in.extent(0), in.rect().grown(-1));
    run(in, 3, 1, activation, skip, out);
    return out;
  }

  Map down(const Map& in, int channels) {
    Map out(channels, in.rect().halved());
    run(in, 2, 2, kLinear, nullptr, out);
    return out;
  }

  // A pixel becomes 2x2: one layer writes the even rows and one the odd rows, two pixels at a time.
  Map up(const Map& in, const Map& skip) {
    const Rect coarse = in.rect();
    Map out(skip.extent(0), coarse.doubled());
    for (int row = 0; row < 2; ++row) {
      const auto pairs = [&](Buffer<float, 3> map) {
        const halide_dimension_t shape[] = {{0, 2 * map.extent(0), 1},
                                            {coarse.x, coarse.width, 2 * map.stride(1)},
                                            {coarse.y, coarse.height, 2 * map.stride(2)}};
        return Buffer<float, 3>(&map(0, 2 * coarse.x, 2 * coarse.y + row), 3, shape);
      };
      const Buffer<float, 3> added = pairs(skip);
      run(in, 1, 1, kLinear, &added, pairs(out));
    }
    return out;
  }

 private:
  void run(Buffer<float, 3> in, int side, int step, Activation activation,
           const Buffer<float, 3>* skip, Buffer<float, 3> out) {
    const int channels = out.extent(0), terms = side * in.extent(0), before = (side - 1) / 2;
    const halide_dimension_t windows[] = {{0, terms, in.stride(0)},
                                          {out.min(1), out.extent(1), step * in.stride(1)},
                                          {out.min(2), out.extent(2), step * in.stride(2)},
                                          {0, side, in.stride(2)}};
    Buffer<float, 4> source(&in(0, step * out.min(1) - before, step * out.min(2) - before), 4, windows);

    float zeros[4 * kFine] = {};
    const halide_dimension_t everywhere[] = {
        {0, channels, 1}, {out.min(1), out.extent(1), 0}, {out.min(2), out.extent(2), 0}};
    Buffer<float, 3> added = skip ? *skip : Buffer<float, 3>(zeros, 3, everywhere);

    Buffer<float, 3> weights(next_, channels, terms, side);
    Buffer<float, 1> bias(weights.end(), channels);
    next_ = bias.end();
    const float floor = activation == kRelu ? 0 : std::numeric_limits<float>::lowest();
    check((channels % 24 ? kernel::convolve_16 : kernel::convolve_24)(source, weights, bias, added, floor, out));
  }

  float* next_;
};

Map answer(const Buffer<float, 3>& features, const float* parameters) {
  Layers layers(parameters);
  const Buffer<float, 3> inputs = features.cropped(2, 0, kFeatures).transposed(1, 2).transposed(0, 1);
  const Map fine = layers.convolve(layers.pointwise(inputs, kFine), kRelu);
  Map coarse = layers.down(fine, kCoarse);
  for (int block = 0; block < 2; ++block) {
    coarse = layers.convolve(layers.convolve(coarse, kRelu), kLinear, &coarse);
  }
  return layers.pointwise(layers.convolve(layers.up(coarse, fine), kRelu), kAnswers);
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
  require(reinterpret_cast<uintptr_t>(file) % alignof(float) == 0, "weights must be aligned to 4 bytes");
  const auto* first = reinterpret_cast<const float*>(static_cast<const char*>(file) + sizeof header);
  return first + (kind == NetKind::kPicture ? kParameters : 0);
}

NetInput::NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
                   const Rect& core)
    : noisy(source.read(core.grown(kApron))), smooth(turbo.finish(noisy)) {
  Tile half = halve(smooth);
  const Rect cells = rect_of(half).grown(-1);
  NoiseField coarse = noise[1];
  coarse.level = 0;  // looked up for the same cells
  memory = borrow(sizeof(float) * cells.width * cells.height * (kFeatures + 1));
  features = Buffer<float, 3>(static_cast<float*>(memory.get()), cells.width, cells.height, kFeatures + 1);
  features.set_min(cells.x, cells.y);
  check(kernel::net_features(noisy, smooth, half, noise[0].sigma(half, cells), coarse.sigma(half, cells),
                             features));
}

void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const float* parameters, float strength, const Sink& sink) {
  const float trust = std::clamp(2 - strength, 0.f, 1.f), share = std::min(strength, 1.f);
  for_each_tile(source.size(), NetInput::kApron, [&](const Rect& core) {
    NetInput in(source, turbo, noise, core);
    Tile clean(core, 3);
    check(kernel::net_apply(in.noisy, in.smooth, answer(in.features, parameters),
                            in.features.sliced(2, kFeatures), trust, share, clean));
    sink.write(clean);
  });
}

}  // namespace turbocam
