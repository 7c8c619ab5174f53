#include "net/net.h"

namespace turbocam {

namespace {

Tile sigma_at_half_size(NoiseField field, Tile& half) {
  field.level = 0;
  return field.sigma(half, rect_of(half).grown(-1));
}

}  // namespace

NetInput::NetInput(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
                   const Rect& core, int apron)
    : noisy(source.read(core.grown(apron))),
      precision(turbo.precision(noisy)),
      smooth(turbo.finish(noisy, precision)),
      half(halve(smooth)),
      fine_sigma(sigma_at_half_size(noise[0], half)),
      coarse_sigma(sigma_at_half_size(noise[1], half)) {}

void NetInput::write_features(const Arithmetic& arithmetic, View features) {
  check(arithmetic.features(noisy, smooth, half, fine_sigma, coarse_sigma, features));
}

void net(const Source& source, const Turbo& turbo, const NoiseByLevel& noise,
         const Network& network, float strength, const Sink& sink) {
  const float trust = std::clamp(2 - strength, 0.f, 1.f), share = std::min(strength, 1.f);
  const int apron = NetInput::apron_for(network.reach());
  sink.fill(source.size(), apron, [&](const Rect& core) {
    NetInput in(source, turbo, noise, core, apron);
    const Arithmetic& arithmetic = network.arithmetic;
    const Rect cells = core.halved();
    const Map unit(arithmetic.type, 1, cells),
        room(arithmetic.type, kNetFeatures + 1, {0, 0, in.half.width(), 1});
    const Map answer = network.answer(
        [&](const Rect& row) {
          View features(arithmetic.type, room.memory.get(), row.width, 1, kNetFeatures + 1);
          features.set_min(row.x, row.y);
          in.write_features(arithmetic, features);
          unit.view.sliced(0, 0).copy_from(features.sliced(2, kNetFeatures));
          return features;
        },
        cells);
    Tile clean(core, 3);
    check(arithmetic.apply(in.noisy, in.smooth, View(answer.view), unit.view.sliced(0, 0), trust,
                           share, clean));
    sink.sharpen({pick(clean, 0), in.smooth, in.noisy, in.precision});
    return clean;
  });
}

}  // namespace turbocam
