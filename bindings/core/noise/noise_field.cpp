#include "noise/noise_field.h"

#include "kernels.h"
#include "noise/cells.h"

namespace turbocam {
namespace {

// The cells of the table in kernels/noise/noise_map.py, and their widths in samples.
constexpr int kLumaCells = 64, kLumaWidth = 128, kChromaCells = 16, kChromaWidth = 512;

// How much of the variance of R, G and B samples reaches Y, U and V. For RGB these are the squares
// of the YUV matrix. For a mosaic they also hold the paper's calibration matrix D_NM, as measured
// on noise through the demosaic; tests/turbo/test_turbo.py holds them to Monte Carlo runs.
using Mixing = float[3][3];
constexpr Mixing kRgb = {
    {1 / 16.f, 1 / 4.f, 1 / 16.f}, {1 / 4.f, 0, 1 / 4.f}, {1 / 16.f, 1 / 4.f, 1 / 16.f}};
constexpr Mixing kBayer = {
    {0.117f, 0.477f, 0.117f}, {0.055f, 0.022f, 0.055f}, {0.014f, 0.030f, 0.014f}};
constexpr Mixing kMono = {{0, 1, 0}, {0, 0, 0}, {0, 0, 0}};

// White noise halves with each level. A demosaic leaves less fine noise than coarse: these are the
// levels' luma and chroma noise against that rule.
constexpr float kBayerCoarse[][2] = {
    {1, 1}, {1.2f, 1.8f}, {1.2f, 2.85f}, {1.2f, 3.55f}, {1.2f, 3.9f}};

// The same for a Reduced frame, which has passed no demosaic. Chosen by trial on simulated frames.
constexpr float kReducedCoarse[][2] = {
    {1, 1}, {1.2f, 3.4f}, {1.2f, 3.7f}, {1.2f, 3.9f}, {1.2f, 3.9f}};

const Mixing& mixing_of(const Sensor& sensor) {
  return sensor.from_mosaic ? kBayer : sensor.pattern == TURBOCAM_MONO ? kMono : kRgb;
}

// The variance of a sample, from light of the variance given: times the square of the curve's
// slope.
float through_curve(const Curve& curve, float light, float variance) {
  return variance * curve.scale * curve.scale / (4 * (light + curve.offset));
}

uint32_t eighths(float variance) {
  return static_cast<uint32_t>(std::min(8 * std::sqrt(variance) + 0.5f, 65535.f));
}

Buffer<uint32_t, 2> tabulate(const Sensor& sensor) {
  const Curve& curve = sensor.curve;
  const Mixing& mixing = mixing_of(sensor);
  Buffer<uint32_t, 2> table(kLumaCells * kChromaCells * kChromaCells, 3);
  const auto fill_cell = [&](int cell) {
    const int y = cell % kLumaCells * kLumaWidth + kLumaWidth / 2;
    const int u = (cell / kLumaCells % kChromaCells - kChromaCells / 2) * kChromaWidth;
    const int v = (cell / kLumaCells / kChromaCells - kChromaCells / 2) * kChromaWidth;
    const int samples[] = {y - v + u, y + v, y - v - u};
    float shot[3] = {}, read[3] = {};
    for (int colour = 0; colour < 3; ++colour) {
      const float root = std::clamp(samples[colour], 0, kFull) / curve.scale;
      const float light = std::max(root * root - curve.offset, 0.f);
      const float own_shot = through_curve(curve, light, sensor.shot[colour] * light);
      const float own_read = through_curve(curve, light, sensor.read[colour]);
      for (int i = 0; i < 3; ++i) {
        shot[i] += mixing[i][colour] * own_shot;
        read[i] += mixing[i][colour] * own_read;
      }
    }
    for (int i = 0; i < 3; ++i) table(cell, i) = eighths(shot[i]) | eighths(read[i]) << 16;
  };
  parallel_for(kChromaCells, [&](int v) {
    for (int i = 0; i < kLumaCells * kChromaCells; ++i)
      fill_cell(v * kLumaCells * kChromaCells + i);
  });
  return table;
}

Tile look_up(bool reciprocal, const NoiseField& field, halide_buffer_t* half, const Rect& rect,
             int planes) {
  Tile map(rect, planes);
  NoiseField f = field;  // kernels take mutable descriptors
  Buffer<float, 1> factors(f.factors.data(), 3);
  const Geometry& g = f.geometry;
  const int step = 2 << f.level;
  if (f.variances.data()) {
    const auto kernel = reciprocal ? kernel::grid_precision : kernel::grid_sigma;
    check(kernel(f.variances, float(step) / Cells::kSide, factors, map));
  } else {
    const auto kernel = reciprocal ? kernel::noise_precision : kernel::noise_sigma;
    check(kernel(half, f.table, factors, f.shading, g.origin_x, g.origin_y, g.frame.width,
                 g.frame.height, step, map));
  }
  if (!f.merged.on_sigma.data()) return map;
  Tile scaled(rect, planes);
  const Geometry& u = f.merged.geometry;
  // Between a noisy place and a clean one, fine noise must not be understated, or it leaves
  // speckles. A coarse level's pixel is a mean of both.
  const bool of_sigmas = !reciprocal || f.level <= 1;
  check(kernel::noise_scale(map, of_sigmas ? f.merged.on_sigma : f.merged.on_precision, u.origin_x,
                            u.origin_y, u.frame.width, u.frame.height, step,
                            reciprocal && of_sigmas, scaled));
  return scaled;
}

}  // namespace

NoiseMap::NoiseMap(const Buffer<const float, 2>& shares, const Geometry& frame)
    : on_sigma(std::max(shares.width(), 2), std::max(shares.height(), 2), 1),
      on_precision(on_sigma.width(), on_sigma.height(), 1),
      geometry(frame) {
  double total = 0;
  for (int y = 0; y < on_sigma.height(); ++y) {
    for (int x = 0; x < on_sigma.width(); ++x) {
      const float share = shares(std::min(x, shares.width() - 1), std::min(y, shares.height() - 1));
      require(share >= 1e-4f && share <= 1e4f, "a noise map must lie within 0.0001 to 10000");
      total += on_sigma(x, y, 0) = std::sqrt(share);
      on_precision(x, y, 0) = 1 / on_sigma(x, y, 0);
    }
  }
  typical = static_cast<float>(total / on_sigma.number_of_elements());
}

Tile NoiseField::precision(halide_buffer_t* half, const Rect& rect, int planes) const {
  return look_up(true, *this, half, rect, planes);
}

Tile NoiseField::sigma(halide_buffer_t* half, const Rect& rect) const {
  return look_up(false, *this, half, rect, 3);
}

NoiseField NoiseTable::field(const Sensor& s, int level, float strength) {
  const Key key{s.shot,        s.read,        s.curve.offset,
                s.curve.scale, s.from_mosaic, s.pattern == TURBOCAM_MONO};
  if (key != key_) {
    table_ = tabulate(s);
    key_ = key;
  }
  NoiseField field{table_, s.shading, s.geometry, {}, {}, {}, level};
  for (int i = 0; i < 3; ++i) {
    const float coarse = s.reduction > 1 ? kReducedCoarse[level][i > 0] / s.reduction
                         : s.from_mosaic ? kBayerCoarse[level][i > 0]
                                         : 1;
    field.factors[i] = strength * coarse / (1 << level);
  }
  return field;
}

float noise_level(const Sensor& s, float gain) {
  constexpr float kGrey = 0.18f;
  gain *= s.mean_shading;
  const float shot = (s.shot[0] + 2 * s.shot[1] + s.shot[2]) / 4;
  const float read = (s.read[0] + 2 * s.read[1] + s.read[2]) / 4;
  return std::sqrt(gain * (shot * kGrey + gain * read) / (4 * kGrey));
}

}  // namespace turbocam
