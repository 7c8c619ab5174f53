#include "net/net.h"

namespace turbocam {

void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const NetWeights& weights, float strength, const Sink& sink) {
  const Blend blend{std::clamp(2 - strength, 0.f, 1.f), std::min(strength, 1.f)};
  const std::unique_ptr<Network> network = Network::of(weights);
  const int apron = NetInput::apron_for(weights.reach());
  sink.fill(source.size(), apron, [&](const Rect& core) {
    NetInput in(source, turbo, noise, core, apron);
    Tile clean = network->clean(in, core, blend);
    sink.sharpen({pick(clean, 0), in.smooth, in.noisy, in.precision});
    return clean;
  });
}

}  // namespace turbocam
