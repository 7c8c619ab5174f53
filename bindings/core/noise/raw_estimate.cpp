#include "noise/raw_estimate.h"

#include <numeric>

#include "noise/patches.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kFewestPatches = 49, kFewestForColours = 400;
constexpr float kLeast = 1e-12f;  // of any variance

// Chosen by trial on simulated frames. An energy is in variances of the noise, so noise alone
// has 1.
constexpr double kCalmest = 0.25;  // the share of the patches of one brightness that always counts
constexpr float kCalmEnergy = 1.3f;  // and any other patch up to this
constexpr float kTextureFrom = 2;  // busy energy from which texture leaks into the quiet directions
constexpr double kOutlier = 3;     // times the expected energy: a defect or an edge
constexpr float kMostExcess = 8;   // that one patch may count for
constexpr double kFirstGuess =
    0.2;  // the quantile of the patches' fine variance that starts the fit
constexpr float kUnevenColours = 1.35f;  // the ratio of two colours' variances that shows a gain
constexpr float kGainStep = 0.7f;        // of the way to that gain, in one round

struct Model {
  float shot, read;
  float at(float signal) const { return shot * signal + read + kLeast; }
};

// Clipping at black raises a signal's mean and lowers its variance. This looks up what is behind a
// mean.
class Unclipping {
 public:
  struct Behind {
    float signal, kept;  // the share of the variance
  };

  Unclipping(const Model& model, float floor) {
    for (int i = 0; i < kPoints; ++i) {
      const float root = (i - 1.f) / (kPoints - 2), signal = i ? root * root : -0.01f;
      const float sigma = std::sqrt(model.at(std::max(signal, 0.f)));
      const float a = std::clamp((floor - signal) / sigma, -6.f, 6.f);
      // Abramowitz and Stegun, 26.2.16.
      const float density = 0.39894228f * power_of_two(-0.72134752f * a * a),
                  t = 1 / (1 + 0.33267f * std::abs(a));
      const float tail = density * t * (0.4361836f + t * (-0.1201676f + t * 0.9372980f));
      const float below = a < 0 ? tail : 1 - tail;
      const float first = a * below + density, second = a * a * below + 1 - below + a * density;
      means_[i] = std::max(signal + sigma * first, i ? means_[i - 1] + 1e-7f : floor);
      behind_[i] = {std::max(signal, 0.f), std::max(second - first * first, 0.1f)};
    }
  }

  Behind operator()(float mean) const {
    if (mean >= means_.back()) return {mean, behind_.back().kept};
    const auto above =
        std::upper_bound(means_.begin() + 1, means_.end() - 1, mean) - means_.begin();
    const Behind &low = behind_[above - 1], &high = behind_[above];
    const float span = std::max(means_[above] - means_[above - 1], kLeast);
    const float part = std::clamp((mean - means_[above - 1]) / span, 0.f, 1.f);
    return {low.signal + (high.signal - low.signal) * part,
            low.kept + (high.kept - low.kept) * part};
  }

 private:
  static constexpr int kPoints = 64;
  std::array<float, kPoints> means_;
  std::array<Behind, kPoints> behind_;
};

float sum_of(const BySite& values) { return values[0] + values[1] + values[2] + values[3]; }

// At each brightness, the calmest patches and all that are as calm as noise alone.
std::vector<int> calm_ones(std::vector<int> by_brightness, const std::vector<Energy>& energy) {
  constexpr size_t kGroups = 12;
  std::vector<int> calm;
  for (size_t group = 0; group < kGroups; ++group) {
    const auto first = by_brightness.begin() + by_brightness.size() * group / kGroups;
    const auto end = by_brightness.begin() + by_brightness.size() * (group + 1) / kGroups;
    std::vector<float> busy;
    std::for_each(first, end, [&](int n) { busy.push_back(energy[n].busy); });
    const float limit = std::max(quantile(busy, kCalmest), kCalmEnergy);
    std::copy_if(first, end, std::back_inserter(calm),
                 [&](int n) { return energy[n].busy <= limit; });
  }
  return calm;
}

// The three causes of a patch's quiet energy.
enum Cause { kShot, kRead, kTexture };
using Triple = std::array<double, 3>;

// Least squares with no negative factor, from the normal equations, one coordinate at a time.
Triple solve(const std::array<Triple, 3>& gram, const Triple& moment) {
  Triple factors{};
  for (int round = 0; round < 2000; ++round) {
    for (int i = 0; i < 3; ++i) {
      const double rest =
          moment[i] - std::inner_product(factors.begin(), factors.end(), gram[i].begin(), 0.0);
      if (gram[i][i] > 0) factors[i] = std::max(factors[i] + rest / gram[i][i], 0.0);
    }
  }
  return factors;
}

// The quiet energy as shot noise, read noise, and what texture leaks into it.
Model fit(const std::vector<int>& calm, const std::vector<Triple>& design,
          const std::vector<Energy>& energy) {
  std::vector<float> quiet;
  for (int n : calm) quiet.push_back(energy[n].quiet);
  const double typical = quantile(quiet, 0.5);
  Triple factors{};
  for (int round = 0; round < 5; ++round) {
    std::array<Triple, 3> gram{};
    Triple moment{};
    for (int n : calm) {
      const Triple& row = design[n];
      const double expected = std::max(
          round ? std::inner_product(row.begin(), row.end(), factors.begin(), 0.0) : typical, 1e-3);
      // An energy scatters in proportion to its mean.
      if (energy[n].quiet >= kOutlier * expected) continue;
      const double weight = 1 / (expected * expected * std::max(energy[n].busy, kTextureFrom));
      for (int i = 0; i < 3; ++i) {
        moment[i] += weight * row[i] * energy[n].quiet;
        for (int j = 0; j < 3; ++j) gram[i][j] += weight * row[i] * row[j];
      }
    }
    factors = solve(gram, moment);
  }
  return {static_cast<float>(factors[kShot]), static_cast<float>(factors[kRead])};
}

// The mean square of a site's finest checkerboard, which for noise is its variance.
BySite checker_energy(const std::array<float, Patches::kArea>& patch) {
  constexpr int kSide = Patches::kSide;
  BySite energy{};
  for (int y = 0; y < kSide - 2; ++y) {
    for (int i = y * kSide; i < (y + 1) * kSide - 2; ++i) {
      const float cross = patch[i] - patch[i + 2] - patch[i + 2 * kSide] + patch[i + 2 * kSide + 2];
      energy[Patches::site_of(i)] += cross * cross / 36;
    }
  }
  return energy;
}

// One model for all sites. `excess` is by what factor each site's own fine detail exceeds it.
Model common_model(const Patches& patches, BySite& excess) {
  const int count = patches.count();
  std::vector<int> order(count), calm;
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) {
    return sum_of(patches.means[i]) < sum_of(patches.means[j]);
  });
  std::vector<float> spreads;
  float mean = 0;
  for (int n = 0; n < count; ++n) {
    spreads.push_back(sum_of(checker_energy(patches.details[n])) / 4);
    mean += sum_of(patches.means[n]) / (4 * count);
  }
  const float start = quantile(spreads, kFirstGuess);
  Model model{start / 2 / std::max(mean, 1e-3f), start / 2};

  std::vector<BySite> variances(count);
  std::vector<Triple> design(count);
  for (int round = 0; round < 3; ++round) {
    const Unclipping unclipped(model, patches.floor);
    for (int n = 0; n < count; ++n) {
      design[n] = {};
      for (int site = 0; site < 4; ++site) {
        const auto [signal, kept] = unclipped(patches.means[n][site]);
        const float assumed = model.at(signal + 1e-3f);  // or black might count without bound
        variances[n][site] = kept * assumed;
        design[n][kShot] += signal / assumed / 4;
        design[n][kRead] += 1 / assumed / 4;
      }
    }
    const std::vector<Energy> energy = energies(patches, variances);
    for (int n = 0; n < count; ++n)
      design[n][kTexture] = std::max(energy[n].busy - kTextureFrom, 0.f);
    calm = calm_ones(order, energy);
    model = fit(calm, design, energy);
  }
  excess = {};
  for (int n : calm) {
    const BySite own = checker_energy(patches.details[n]);
    for (int site = 0; site < 4; ++site)
      excess[site] += std::min(own[site] / variances[n][site], kMostExcess) / calm.size();
  }
  return model;
}

}  // namespace

void estimate_noise(const turbocam_image& raw, turbocam_capture& capture) {
  std::fill_n(capture.shot, 3, 0.f);
  std::fill_n(capture.read, 3, 0.f);
  Patches patches(raw, capture);
  if (patches.count() < kFewestPatches) return;

  const int red = capture.pattern <= TURBOCAM_BGGR ? capture.pattern : 0;
  std::array<float, 3> gains{1, 1, 1};
  Model model;
  for (int round = 0;; ++round) {
    BySite excess;
    model = common_model(patches, excess);
    if (round == 2 || capture.pattern == TURBOCAM_MONO || patches.count() < kFewestForColours)
      break;
    // Texture raises all colours' excess; a gain that was applied raises one against the others.
    const float by_colour[] = {excess[red], (excess[red ^ 1] + excess[red ^ 2]) / 2,
                               excess[red ^ 3]};
    const auto [least, most] = std::minmax({by_colour[0], by_colour[1], by_colour[2]});
    if (least > 1 || least <= 0 || most < kUnevenColours * least) break;
    for (int colour : {0, 2}) {
      const float gain = power_of_two(
          kGainStep * std::clamp(log_two(by_colour[colour] / by_colour[1]), -2.f, 2.f));
      const int site = colour ? red ^ 3 : red;
      gains[colour] *= gain;
      for (int n = 0; n < patches.count(); ++n) {
        patches.means[n][site] /= gain;
        for (int i = 0; i < Patches::kArea; ++i)
          patches.details[n][i] /= Patches::site_of(i) == site ? gain : 1;
      }
    }
  }
  for (int colour = 0; colour < 3; ++colour) {
    const float factor = gains[colour] * patches.unit;
    capture.shot[colour] = std::min(model.shot * factor, 1.f);
    capture.read[colour] = std::min(model.read * factor * factor, 1.f);
  }
}

}  // namespace turbocam
