#include "noise/blind_noise.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr float kJump = 1;  // stops: a larger change of the noise is followed at once

// The noise that the network is given at its two scales, as (luma, chroma): shares of the noise at
// that scale and at the next, and a least level in samples. It was trained on these, so they change
// only with it.
struct Mix {
  float own, coarser, least;
};
constexpr Mix kForNet[2][2] = {{{1.2f, 1.05f, 75}, {0.75f, 0.5f, 18}},
                               {{1.2f, 0, 0}, {0.75f, 0.4f, 0}}};

}  // namespace

AnalysedPyramid::AnalysedPyramid(const Source& source, Arena& for_pyramid, Arena& for_cells)
    : cells(source.size(), kPerceptronPlanes, for_cells),
      pyramid(source, for_pyramid, [&](const Planes& luma) { cells.read_finest(luma); }) {
  cells.read_coarser(pyramid);
}

BlindNoise::BlindNoise(const Buffer<float, 3>& answers)
    : answers_(answers.width(), answers.height(), answers.channels()) {
  const size_t cells = size_t(answers.width()) * answers.height();
  for (int i = 0; i < kAnswers; ++i) std::copy_n(&answers(0, 0, i), cells, &answers_(0, 0, i));
}

BlindNoise BlindNoise::white(const std::array<float, 3>& sigma) {
  Buffer<float, 3> answers(1, 1, kAnswers);
  for (int i = 0; i < kAnswers; ++i)
    answers(0, 0, i) = log_two(sigma[i % 3] + 1e-3f) - i % kAssumed / 3;
  return BlindNoise(answers);
}

void BlindNoise::steady(const BlindNoise& last, float steadiness) {
  if (size().width != last.size().width || size().height != last.size().height) return;
  if (std::abs(log_two(overall() / last.overall())) > kJump) return;
  answers_.for_each_value(
      [=](float& now, float before) {
        now += std::abs(before - now) < 2 * kJump ? (before - now) * steadiness : 0;
      },
      last.answers_);
}

float BlindNoise::overall() const {
  double sum = 0, squares = 0;
  for (int y = 0; y < size().height; ++y) {
    for (int x = 0; x < size().width; ++x) {
      const auto at = [&](int plane) { return power_of_two(found(x, y, 1, plane)); };
      const double level = (2 * at(0) + at(1) + at(2)) / 4 + 1e-3;
      sum += level;
      squares += level * level;
    }
  }
  return static_cast<float>(squares / sum / kFull);
}

NoiseByLevel BlindNoise::fields(int which, float strength) const {
  NoiseByLevel fields;
  const int cells = size().width * size().height;
  for (int level = 0; level < kPyramidLevels; ++level) {
    NoiseField& field = fields[level];
    field.variances = Buffer<float, 3>(size().width, size().height, 3);
    const float* logs = &answers_(0, 0, which + 3 * level);
    std::transform(logs, logs + 3 * cells, field.variances.data(),
                   [](float log) { return power_of_two(2 * log); });
    field.factors.fill(strength);
    field.level = level;
  }
  return fields;
}

NoiseByLevel BlindNoise::total() const {
  NoiseByLevel all = fields(kFound, 1);
  for (int level = kPyramidLevels - 2; level >= 0; --level) {
    // Of white noise, three quarters lie between one scale and the next.
    all[level].variances.for_each_value(
        [](float& own, float coarser) { own = 0.75f * own + coarser; }, all[level + 1].variances);
  }
  return all;
}

NoiseByLevel BlindNoise::for_net(float strength) const {
  NoiseByLevel inputs = fields(kFound, strength);
  for (int level = 0; level < 2; ++level) {
    for (int plane = 0; plane < 3; ++plane) {
      const Mix mix = kForNet[level][plane > 0];
      inputs[level].variances.sliced(2, plane).for_each_value(
          [=](float& own, float coarser) {
            own = mix.own * mix.own * own + mix.coarser * mix.coarser * coarser +
                  mix.least * mix.least;
          },
          inputs[level + 1].variances.sliced(2, plane));
    }
  }
  return inputs;
}

}  // namespace turbocam
