#include "noise/blind_noise.h"

#include <limits>

#include "noise/blocks.h"

namespace turbocam {
namespace {

constexpr int kBins = BlindNoise::kBins;
constexpr float kUnknown = std::numeric_limits<float>::infinity();

// Texture only ever adds roughness, so the noise is read from the smoothest blocks of each bin.
constexpr float kQuantile = 0.25f;
constexpr float kWhiteRoughness = 0.81f;  // that quantile for white noise of sigma 1
constexpr size_t kFewestBlocks = 6;

// Where all is texture the reading is still too high. But noise changes only so fast from one bin
// of brightness to the next, and from one level to the next (luma, chroma).
constexpr float kGrowthByBin = 1.25f;
constexpr float kGrowthByLevel[][2] = {{}, {1.4f, 3}, {0.9f, 1.8f}, {0.65f, 0.9f}, {0.55f, 0.6f}};
constexpr float kHalfStep = kFull / 510.f;     // of an 8-bit picture: what rounding can hide
constexpr float kLargestSeam = 4 * kHalfStep;  // more is the scene's own edge

float bin_position(float luma) { return kBins * std::sqrt(std::clamp(luma / kFull, 0.f, 1.f)); }

bool clipped(const Block& block) {
  return block.luma < kFull / 512.f || block.luma > kFull * 0.98f;
}

void measure(const std::vector<Block>& blocks, int plane, float (&sigma)[kBins]) {
  std::vector<float> binned[kBins], all;
  for (const Block& block : blocks) {
    if (clipped(block)) continue;
    binned[static_cast<int>(bin_position(block.luma))].push_back(block.roughness[plane]);
    all.push_back(block.roughness[plane]);
  }
  float read[kBins];
  for (int i = 0; i < kBins; ++i) {
    read[i] = binned[i].size() < kFewestBlocks ? kUnknown : quantile(binned[i], kQuantile);
  }
  if (*std::min_element(read, read + kBins) == kUnknown) {
    std::fill_n(read, kBins, all.empty() ? kUnknown : quantile(all, kQuantile));
  }
  for (int i = 1; i < kBins; ++i) read[i] = std::min(read[i], read[i - 1] * kGrowthByBin);
  for (int i = kBins - 2; i >= 0; --i) read[i] = std::min(read[i], read[i + 1] * kGrowthByBin);
  for (int i = 0; i < kBins; ++i) sigma[i] = read[i] / kWhiteRoughness;
}

}  // namespace

BlindNoise::BlindNoise(const Source& source, const Pyramid& pyramid) : size(source.size()) {
  const std::vector<Block> finest = sample_blocks(source);
  for (int level = 0; level < kPyramidLevels; ++level) {
    const std::vector<Block> blocks = level ? sample_blocks(pyramid[level]) : finest;
    for (int plane = 0; plane < 3; ++plane) {
      measure(blocks, plane, sigma[level][plane]);
      for (int i = 0; i < kBins; ++i) {
        float& own = sigma[level][plane][i];
        if (level == 0) {
          if (own == kUnknown) own = 0;
        } else {
          const float finer = sigma[level - 1][plane][i];
          own = own == kUnknown
                    ? finer / 2
                    : std::min(own, (finer + kHalfStep) * kGrowthByLevel[level][plane > 0]);
        }
      }
    }
  }
  std::vector<float> lumas;
  float seams = 0;
  for (const Block& block : finest) {
    lumas.push_back(block.luma);
    seams += std::clamp(block.seam, -kLargestSeam, kLargestSeam);
  }
  // Less one standard error, so that a few blocks prove nothing.
  blocking = std::max(
      0.f, (seams - kLargestSeam * std::sqrt(float(finest.size())) / 2) / (finest.size() + 1));
  const float typical = quantile(lumas, 0.5f);
  overall = (2 * at(1, 0, typical) + at(1, 1, typical) + at(1, 2, typical)) / (4 * kFull);
}

void BlindNoise::steady(const BlindNoise& last, float steadiness) {
  const bool jumped =
      std::max(overall, last.overall) > 2 * std::min(overall, last.overall) + kHalfStep / kFull;
  if (jumped || size.width != last.size.width || size.height != last.size.height) return;
  const auto keep = [=](float& now, float before) { now += (before - now) * steadiness; };
  for (int level = 0; level < kPyramidLevels; ++level) {
    for (int plane = 0; plane < 3; ++plane) {
      for (int i = 0; i < kBins; ++i) keep(sigma[level][plane][i], last.sigma[level][plane][i]);
    }
  }
  keep(blocking, last.blocking);
  keep(overall, last.overall);
}

float BlindNoise::at(int level, int plane, float luma) const {
  const float position = std::clamp(bin_position(luma) - 0.5f, 0.f, kBins - 1.f);
  const int low = std::min(static_cast<int>(position), kBins - 2);
  const float* bins = sigma[level][plane];
  return bins[low] + (bins[low + 1] - bins[low]) * (position - low);
}

NoiseField BlindNoise::field(int level, const Tuning& tuning, float strength) const {
  const LevelTuning& t = tuning.at(level);
  NoiseField field{Buffer<uint32_t, 2>(kLumaCells, 3), Buffer<float, 3>(2, 2, 1), {}, {}, level};
  field.table.for_each_element([&](int cell, int plane) {
    const float luma = luma_of_cell(cell);
    const float own = at(level, plane, luma), least = t.floor[plane > 0] * kFull / 255;
    const float coarser =
        t.from_coarser[plane > 0] * at(std::min(level + 1, kPyramidLevels - 1), plane, luma);
    const float blocks = t.by_blocking[plane > 0] * blocking;
    const float variance = own * own + least * least + coarser * coarser + blocks * blocks;
    field.table(cell, plane) = NoiseField::entry(0, variance);
  });
  field.shading.fill(1);
  field.factors.fill(strength);
  return field;
}

}  // namespace turbocam
