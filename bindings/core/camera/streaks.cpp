#include "camera/streaks.h"

#include "camera/line_means.h"
#include "camera/sensor.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kBand = 2 * kRun;  // lines
using Spectra = std::array<Strands, kRun>;

// Chosen by trial on simulated frames, and checked on real ones.
constexpr int kMostBands = 8;              // that are looked at before all lines are read
constexpr int kLowest = 8, kHighest = 28;  // frequencies that tell streaks from the scene
constexpr float kShared =
    1.4f;  // what lines of one kind share of a scene, to what neighbours do, at most
constexpr float kByColour =
    3;  // a grey scene's energy in a line, to that in the difference of its sites
constexpr float kClipped = 0.9f;  // of the range
constexpr float kNoiseless =
    0.01f;  // of the expected variance: such a strand is clipped or painted
constexpr float kPlainlyScene = 2.5f;  // sigmas: a wave beyond that is left more and more
// Streaks are taken not at all beyond the first of each pair, and fully within the second.
constexpr float kEvidence[] = {4, 6};         // standard errors
constexpr float kVisible[] = {0.04f, 0.07f};  // of a pixel's noise
constexpr float kPossible[] = {2, 1.5f};      // of that in a shadow,
constexpr float kShadow = 0.005f;             // which is this share of the range
constexpr int kMostInGroup = 8;               // lines, for broad bands

// What is known of a strand's mean over a run. In counts.
struct NoiseOfMeans {
  NoiseOfMeans(const turbocam_capture& capture, int samples)
      : black((capture.black[0] + capture.black[1] + capture.black[2] + capture.black[3]) / 4),
        range(range_of(capture)),
        shot(capture.shot[1] * range / samples),
        read(capture.read[1] * range * range / samples) {}

  // 0 for one that shows no noise, and so no streaks.
  Strands variances(const Spectra& spectra, const Strands& energies) const {
    Strands found;
    for (int strand = 0; strand < kStrands; ++strand) {
      const float signal = std::max(spectra[0][strand] * cosines()[0][0] - black, 0.f);
      const float expected = shot * signal + read;
      found[strand] =
          signal < kClipped * range && energies[strand] > kNoiseless * expected ? expected : 0;
    }
    return found;
  }

  float black, range, shot, read;
};

Strands energies_of(const Spectra& spectra, int first, int end) {
  Strands means{};
  for (int frequency = first; frequency < end; ++frequency) {
    for (int strand = 0; strand < kStrands; ++strand)
      means[strand] += spectra[frequency][strand] * spectra[frequency][strand] / (end - first);
  }
  return means;
}

// The waves of the lines' first and second halves. The quietest strands count most.
struct Halves {
  using Waves = std::array<std::array<float, kHighest - kLowest>, 2>;
  Waves common{}, coloured{};  // the second are of the difference between a line's two sites
  float noise = 0;             // the variance of a strand; 0 if a half shows nothing
};

// The weighted mean of that difference, over segments. No streak is in it.
struct Coloured {
  Coloured(const Strands& wave, const Strands& weights, int first, int end) {
    float sum = 0, total = 0;
    for (int strand = first; strand < end; strand += 2) {
      const float a = weights[strand], b = weights[strand + 1],
                  weight = a > 0 && b > 0 ? a * b / (a + b) : 0;
      sum += weight * (wave[strand] - wave[strand + 1]), total += weight;
    }
    if (total > 0) mean = sum / total, variance = 1 / total;
  }
  float mean = 0, variance = 0;
};

Halves halves_of(const Spectra& spectra, const NoiseOfMeans& model) {
  const Strands energies = energies_of(spectra, kLowest, kHighest),
                noise = model.variances(spectra, energies);
  Halves halves;
  for (int half = 0; half < 2; ++half) {
    const int first = half * kSegments, end = first + kSegments;
    Strands weights{};
    float total = 0;
    for (int strand = first; strand < end; ++strand)
      total += weights[strand] = noise[strand] > 0 ? 1 / energies[strand] : 0;
    if (!(total > 0)) return {};
    for (int strand = first; strand < end; ++strand) {
      halves.noise += weights[strand] / total * noise[strand] / 2;
      for (int i = kLowest; i < kHighest; ++i)
        halves.common[half][i - kLowest] += weights[strand] / total * spectra[i][strand];
    }
    for (int i = kLowest; i < kHighest; ++i)
      halves.coloured[half][i - kLowest] = Coloured(spectra[i], weights, first, end).mean;
  }
  return halves;
}

// From medians, which an edge or a regular pattern does not move.
struct Covariance {
  void add(float a, float b) {
    sums.push_back(std::abs(a + b)), differences.push_back(std::abs(a - b));
  }
  float value() { return (variance(sums) - variance(differences)) / 4; }
  float error() {
    return 1.65f * variance(differences) / 2 / std::sqrt(static_cast<float>(sums.size()));
  }

  static float variance(std::vector<float>& sizes) {
    constexpr float kMedianSize = 0.6745f;  // of a normal distribution
    const float sigma = quantile(sizes, 0.5) / kMedianSize;
    return sigma * sigma;
  }
  std::vector<float> sums, differences;
};

// `known` offsets are taken off.
void read_band(const LineMeans& means, const std::vector<float>& known, int first, int count,
               Strands* out) {
  means.read(first, count, out);
  for (int line = 0; line < count && !known.empty(); ++line) {
    for (float& mean : out[line]) mean -= known[first + line];
  }
}

float sigma_of(const LineMeans& means, const std::vector<float>& known, const NoiseOfMeans& model) {
  const int count = std::min(means.count() / kBand, kMostBands);
  std::vector<std::array<Halves, 2>> bands(count);  // of the even lines, and of the odd
  parallel_for(count, [&](int band) {
    Strands lines[kBand];
    read_band(means, known, (2 * band + 1) * means.count() / (2 * count) - kRun, kBand, lines);
    for (int odd = 0; odd < 2; ++odd) bands[band][odd] = halves_of(spectra_of(lines + odd), model);
  });

  Covariance own, of_neighbours, of_colours;
  std::vector<float> noises;
  for (const auto& band : bands) {
    if (band[0].noise == 0 || band[1].noise == 0) continue;
    noises.push_back(band[0].noise * means.samples());
    for (int odd = 0; odd < 2; ++odd) {
      for (int i = 0; i < kHighest - kLowest; ++i) {
        own.add(band[odd].common[0][i], band[odd].common[1][i]);
        of_colours.add(band[odd].coloured[0][i], band[odd].coloured[1][i]);
        of_neighbours.add(band[odd].common[0][i], band[!odd].common[1][i]);
      }
    }
  }
  if (noises.empty()) return 0;
  const float scene = std::max({kShared * (of_neighbours.value() - of_neighbours.error()),
                                kByColour * (of_colours.value() - 2 * of_colours.error()), 0.f});
  const float variance = own.value() - scene;
  if (!(variance > 0)) return 0;
  const float sigma = std::sqrt(variance), in_noise = sigma / std::sqrt(quantile(noises, 0.5));
  const float in_shadow = (model.read + model.shot * kShadow * model.range) * means.samples();
  return sigma * ramp(variance / (own.error() + 1e-20f), kEvidence[0], kEvidence[1]) *
         ramp(in_noise, kVisible[0], kVisible[1]) *
         ramp(sigma / std::sqrt(in_shadow), kPossible[0], kPossible[1]);
}

// Wiener's estimate of each wave, from all strands. What a strand has beyond noise and streaks at
// about that frequency is its scene, and it counts that much less.
std::array<float, kRun> offsets_in(const Spectra& spectra, const NoiseOfMeans& model, float sigma,
                                   int end) {
  const Strands noise = model.variances(spectra, energies_of(spectra, kLowest, kHighest));
  const float streaks = sigma * sigma;
  const auto& waves = cosines();
  std::array<float, kRun> offsets{};
  for (int frequency = 1; frequency < end; ++frequency) {
    const Strands energies =
        energies_of(spectra, std::max(frequency - 1, 1), std::min(frequency + 2, kRun));
    Strands weights;
    for (int strand = 0; strand < kStrands; ++strand) {
      const float scene = std::max(energies[strand] - 3 * (noise[strand] + streaks), 0.f);
      weights[strand] = (noise[strand] > 0) / (noise[strand] + scene + 1e-6f * streaks);
    }
    float sum = 0, total = 1e-6f / streaks;
    for (int strand = 0; strand < kStrands; ++strand)
      sum += weights[strand] * spectra[frequency][strand], total += weights[strand];
    const float excess = sum * sum / (total * total * kPlainlyScene * kPlainlyScene * streaks);
    const Coloured coloured(spectra[frequency], weights, 0, kStrands);
    const float scene =
        kByColour * std::max(coloured.mean * coloured.mean - 4 * coloured.variance, 0.f);
    const float wave =
        sum / total * streaks / (streaks + 1 / total + scene) / std::max(excess * excess, 1.f);
    for (int line = 0; line < kRun; ++line) offsets[line] += wave * waves[frequency][line];
  }
  return offsets;
}

// From bands that overlap by half, and their frequencies below `end`. What a whole run shares is
// left.
std::vector<float> offsets_along(const std::vector<Strands>& lines, const NoiseOfMeans& model,
                                 float sigma, int end) {
  const int count = static_cast<int>(lines.size()), bands = (count - 1) / kRun;
  const auto start = [&](int band) { return std::min(band * kRun, count - kBand); };
  std::vector<std::array<float, kRun>> found(2 * bands);
  parallel_for(2 * bands, [&](int i) {
    found[i] = offsets_in(spectra_of(&lines[start(i / 2) + i % 2]), model, sigma, end);
  });

  std::vector<float> offsets(count), weights(count);
  for (int i = 0; i < 2 * bands; ++i) {
    for (int step = 0; step < kRun; ++step) {
      const int line = start(i / 2) + i % 2 + 2 * step;
      const float weight = std::min(step, kRun - 1 - step) + 0.5f;
      offsets[line] += weight * found[i][step], weights[line] += weight;
    }
  }
  for (int line = 0; line < count; ++line) offsets[line] /= weights[line];
  return offsets;
}

// The same again on the means of a few lines of one kind, for the broad bands that were left.
void add_broad_offsets(const std::vector<Strands>& lines, NoiseOfMeans model, float sigma,
                       std::vector<float>& offsets) {
  const int count = static_cast<int>(lines.size()), group = std::min(count / kBand, kMostInGroup);
  if (group < 2) return;
  const int pairs = count / (2 * group);
  std::vector<Strands> groups(2 * pairs);
  for (int line = 0; line < 2 * pairs * group; ++line) {
    Strands& sums = groups[line / (2 * group) * 2 + line % 2];
    for (int strand = 0; strand < kStrands; ++strand)
      sums[strand] += (lines[line][strand] - offsets[line]) / group;
  }
  model.shot /= group, model.read /= group;
  const std::vector<float> broad =
      offsets_along(groups, model, sigma / std::sqrt(static_cast<float>(group)), /*end=*/group);
  for (int line = 0; line < count; ++line) {
    const float at = std::clamp((line / 2 + 0.5f) / group - 0.5f, 0.f, pairs - 1.f);
    const int before = std::min(static_cast<int>(at), pairs - 2), first = 2 * before + line % 2;
    offsets[line] += broad[first] + (broad[first + 2] - broad[first]) * (at - before);
  }
}

std::vector<float> offsets_of(const LineMeans& means, const std::vector<float>& known,
                              const NoiseOfMeans& model, float sigma) {
  constexpr int kPerTask = 8 * kBand;
  const int count = means.count();
  std::vector<Strands> lines(count);
  parallel_for((count + kPerTask - 1) / kPerTask, [&](int task) {
    const int first = task * kPerTask;
    read_band(means, known, first, std::min(kPerTask, count - first), &lines[first]);
  });
  std::vector<float> offsets = offsets_along(lines, model, sigma, kRun);
  add_broad_offsets(lines, model, sigma, offsets);
  return offsets;
}

// Masked pixels show no scene, but they are few. Their two halves tell how much of what they show
// is the line's. `halves` has two means for each line.
Streaks from_masked(const float* halves, int count) {
  std::vector<float> means(count);
  float usual[2][2];  // of the even and the odd lines, in each half
  for (int i = 0; i < 4; ++i) {
    std::vector<float> values;
    for (int line = i / 2; line < count; line += 2) values.push_back(halves[2 * line + i % 2]);
    usual[i / 2][i % 2] = quantile(values, 0.5);
  }
  Covariance shared;
  for (int line = 0; line < count; ++line) {
    const float a = halves[2 * line] - usual[line % 2][0],
                b = halves[2 * line + 1] - usual[line % 2][1];
    shared.add(a, b);
    // Of two that are far apart, one holds a hot pixel.
    means[line] = std::clamp((a + b) / 2, -2 * std::min(std::abs(a), std::abs(b)),
                             2 * std::min(std::abs(a), std::abs(b)));
  }
  const float variance =
      shared.value() * ramp(shared.value() / (shared.error() + 1e-20f), kEvidence[0], kEvidence[1]);
  if (!(variance > 0)) return {};
  const float gain = variance / (variance + Covariance::variance(shared.differences) / 4);
  for (float& mean : means) mean *= gain;
  return {std::sqrt(variance), means};
}

}  // namespace

Streaks find_streaks(const turbocam_image& raw, const turbocam_capture& capture, Lines lines,
                     float last_sigma, float steadiness) {
  const LineMeans means(raw, lines);
  if (means.count() < kBand) return {};
  const float* masked = lines == Lines::kRows ? capture.masked_rows : capture.masked_columns;
  Streaks found = masked ? from_masked(masked, means.count()) : Streaks{};
  if (means.samples() == 0) return found;

  const NoiseOfMeans model(capture, means.samples());
  float sigma = sigma_of(means, found.counts, model);
  if (found.counts.empty()) sigma += (last_sigma - sigma) * steadiness;
  if (!(sigma > kVisible[0] / 4 * std::sqrt(model.read * means.samples())) || !(sigma * sigma > 0))
    return found;
  std::vector<float> offsets = offsets_of(means, found.counts, model, sigma);
  for (size_t line = 0; line < found.counts.size(); ++line) offsets[line] += found.counts[line];
  return {std::max(found.sigma, sigma), std::move(offsets)};
}

}  // namespace turbocam
