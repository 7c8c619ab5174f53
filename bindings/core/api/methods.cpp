#include "api/methods.h"

namespace turbocam {
namespace {

void run_on_one(turbocam_context& context, const Source& source, const Pyramid& pyramid,
                const Noise& noise, const turbocam_denoiser& denoiser, const Sink& sink) {
  if (denoiser.method == TURBOCAM_TURBO_PAPER)
    return turbo_paper(source, noise.fields[0], denoiser, sink);
  const bool learned = is_learned(denoiser.method);
  std::optional<NetWeights> weights;
  if (learned) weights.emplace(denoiser.net.weights, denoiser.net.size, noise.kind);
  const Turbo turbo(pyramid, noise.fields, context.tuning.value_or(noise.tuning(noise.level)),
                    learned || denoiser.boost);
  if (context.net_input) {
    const int apron =
        NetInput::apron_for(11);  // any would do; the larger shipped networks have this one
    for_each_tile(source.size(), apron, [&](const Rect& core) {
      NetInput input(source, turbo, noise.for_net, core, apron);
      context.net_input(input, core);
    });
  } else if (learned) {
    net(source, turbo, noise.for_net, *weights, denoiser.strength, sink);
  } else {
    turbo.run(source, sink);
  }
}

// Where a frame seems to be all noise, Turbo assumes more than was measured. If the differences
// between frames show that much of it was texture, that surplus is taken back. `correction` is
// their factor on the measured sigma.
void allow_for_texture(Noise& noise, float correction) {
  // Chosen with tools/temporal_study.py: nothing is taken back from 0.85 up, and all from 0.6 down.
  constexpr float kTextureBelow = 0.85f, kRamp = 0.25f;
  const float share = std::clamp((kTextureBelow - correction) / kRamp, 0.f, 1.f);
  for (int level = 0; level < kPyramidLevels && share > 0; ++level) {
    noise.fields[level].variances.for_each_value(
        [=](float& assumed, float measured) {
          assumed -= share * std::max(assumed - measured, 0.f);
        },
        noise.total[level].variances);
  }
}

}  // namespace

turbocam_method method_of(const turbocam_denoiser& denoiser) {
  require(denoiser.method >= TURBOCAM_OFF && denoiser.method <= TURBOCAM_NET_SMALL,
          "unknown method");
  require(denoiser.strength >= 0 && denoiser.strength <= 100, "strength must be 0 to 100");
  require(denoiser.steadiness >= 0 && denoiser.steadiness <= 1, "steadiness must be 0 to 1");
  require(std::abs(denoiser.exposure_change) <= 16, "exposure_change must be -16 to 16");
  require(std::isfinite(denoiser.sigma), "sigma must be finite");
  require(!denoiser.temporal || denoiser.method != TURBOCAM_ALA,
          "ALA knows no noise level, and so cannot be temporal");
  return denoiser.strength > 0 ? denoiser.method : TURBOCAM_OFF;
}

float noise_factor(const turbocam_denoiser& denoiser) {
  return is_learned(denoiser.method) ? std::max(denoiser.strength, 1.f) : denoiser.strength;
}

int apron_of(const turbocam_denoiser& denoiser, NetKind kind) {
  if (!is_learned(method_of(denoiser))) return Turbo::kApron;
  return NetInput::apron_for(NetWeights(denoiser.net.weights, denoiser.net.size, kind).reach());
}

Noise steadied(turbocam_context& context, BlindNoise found, const turbocam_denoiser& denoiser) {
  if (context.last_noise && denoiser.steadiness > 0)
    found.steady(*context.last_noise, denoiser.steadiness);
  const float factor = noise_factor(denoiser);
  const bool learned = is_learned(denoiser.method) || context.net_input;
  const Noise noise{found.for_turbo(factor),
                    learned ? found.for_net(factor) : NoiseByLevel{},
                    denoiser.temporal ? found.total() : NoiseByLevel{},
                    picture_tuning,
                    found.overall() * factor,
                    NetKind::kPicture};
  context.last_noise = std::move(found);
  return noise;
}

void Noise::apply_map(const NoiseMap& map, float factor) {
  for (NoiseByLevel* levels : {&fields, &for_net}) {
    for (NoiseField& field : *levels) {
      field.merged = map;
      for (float& own : field.factors) own *= factor;
    }
  }
  level *= factor * map.typical;
}

void run_on_pyramid(turbocam_context& context, const Source& source, const Pyramid& pyramid,
                    Noise noise, const turbocam_denoiser& denoiser, const Sink& sink) {
  if (!denoiser.temporal) return run_on_one(context, source, pyramid, noise, denoiser, sink);
  const bool measured = noise.total[0].variances.data() && denoiser.sigma < 0;
  History& history = context.history ? *context.history : context.history.emplace();
  const FrameBuffer& mean = history.add(source, pyramid, noise.total, measured);
  const Buffer<float, 3> left = mean.noise_left();
  if (measured) allow_for_texture(noise, history.correction());
  noise.apply_map(NoiseMap(left.sliced(2, 0), {0, 0, {8 * left.width(), 8 * left.height()}}),
                  history.correction());
  run_on_one(context, mean, Pyramid(mean, context.arena), noise, denoiser, sink);
}

}  // namespace turbocam
