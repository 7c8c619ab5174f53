#include "noise/patches.h"

#include <limits>
#include <numeric>

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kArea = Patches::kArea, kMostPatches = 4000;
constexpr int kQuiet = 16, kBusy = 24;  // of the 60 directions that remain without the sites' means
using Vector = std::array<float, kArea>;
using Matrix = Buffer<float, 2>;

float dot(const float* a, const float* b, int count = kArea) {
  float lanes[8] = {};
  for (int i = 0; i < count; i += 8) {
    for (int k = 0; k < 8; ++k) lanes[k] += a[i + k] * b[i + k];
  }
  return std::accumulate(lanes, lanes + 8, 0.f);
}

// Hestenes' rotations: the rows of a positive definite matrix become its eigenvectors, each as long
// as its eigenvalue. Returns the square lengths.
Vector orthogonalise(Matrix& rows) {
  Vector lengths;
  for (int sweep = 0; sweep < 7; ++sweep) {
    for (int i = 0; i < kArea; ++i) lengths[i] = dot(&rows(0, i), &rows(0, i));
    for (int i = 0; i < kArea; ++i) {
      for (int j = i + 1; j < kArea; ++j) {
        float* __restrict a = &rows(0, i), * __restrict b = &rows(0, j);
        const float both = dot(a, b);
        if (both * both <= 1e-6f * lengths[i] * lengths[j]) continue;
        const float zeta = (lengths[j] - lengths[i]) / (2 * both);
        const float tangent =
            std::copysign(1 / (std::abs(zeta) + std::sqrt(1 + zeta * zeta)), zeta);
        const float cosine = 1 / std::sqrt(1 + tangent * tangent), sine = cosine * tangent;
        for (int k = 0; k < kArea; ++k) {
          const float first = a[k];
          a[k] = cosine * first - sine * b[k];
          b[k] = sine * first + cosine * b[k];
        }
        lengths[i] -= tangent * both;
        lengths[j] += tangent * both;
      }
    }
  }
  return lengths;
}

// inputs[x, i] times weights[i, y]
Matrix product(Matrix inputs, Matrix weights) {
  Matrix out(inputs.width(), weights.height());
  Buffer<float, 1> zeros(weights.height());
  zeros.fill(0);
  check(kernel::dense(inputs, weights, zeros, std::numeric_limits<float>::lowest(), out));
  return out;
}

// (direction, sample): the quiet directions of these patches, then the busy ones.
Matrix directions_of(const Matrix& tamed) {
  Matrix scatter = product(tamed, tamed.transposed(0, 1));
  scatter.for_each_value([&](float& value) { value /= tamed.height(); });
  // The sites' means become the busiest of all, and no direction is left without length.
  scatter.for_each_element([&](int i, int j) {
    scatter(i, j) += 0.01f * (i == j) + 8.f * (Patches::site_of(i) == Patches::site_of(j));
  });
  const Vector lengths = orthogonalise(scatter);
  std::array<int, kArea> order;
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return lengths[i] < lengths[j]; });

  Matrix directions(round_up(kQuiet + kBusy, 16), kArea);
  directions.fill(0);
  for (int n = 0; n < kQuiet + kBusy; ++n) {
    const int row = order[n < kQuiet ? n : kArea - 4 - (kQuiet + kBusy - n)];
    for (int i = 0; i < kArea; ++i) directions(n, i) = scatter(i, row) / std::sqrt(lengths[row]);
  }
  return directions;
}

}  // namespace

Patches::Patches(const turbocam_image& raw, const turbocam_capture& capture) {
  const auto& [left, top, width, height] = capture.crop;
  const Rect area = width ? Rect{left & ~1, top & ~1, width + (left & 1), height + (top & 1)}
                          : Rect{0, 0, raw.width, raw.height};
  const bool rgb = raw.channels == 3;
  const float range =
      capture.white - *std::max_element(capture.black, capture.black + (rgb ? 3 : 4));
  const double apart = std::sqrt(double(area.width) * area.height / kMostPatches);
  const int step = 2 * std::max(2, static_cast<int>(std::ceil(apart / 2)));

  floor = std::numeric_limits<float>::max();
  int64_t at_floor = 0, seen = 0;
  for (int half = 0; half < 2; ++half) {
    split = count();
    for (int y = 0; y + kSide <= area.height; y += step) {
      for (int x = 0; x + kSide <= area.width; x += step) {
        if ((x / 32 + y / 32) % 2 != half) continue;
        Vector patch;
        BySite mean{};
        for (int i = 0; i < kArea; ++i) {
          const int site = site_of(i), channel = rgb ? (site + 1) / 2 : 0;
          const float sample =
              sample_at(raw, area.x + x + i % kSide, area.y + y + i / kSide, channel);
          patch[i] = (sample - capture.black[rgb ? channel : site]) / range;
          mean[site] += patch[i] / (kArea / 4);
        }
        bool varied = false, usable = true;
        for (int i = 0; i < kArea; ++i) {
          varied |= patch[i] != patch[i / kSide % 2 * kSide + i % 2];
          usable &= std::abs(patch[i]) < 1;
        }
        if (!varied || !usable) continue;
        for (int i = 0; i < kArea; ++i) {
          at_floor = patch[i] < floor ? 1 : at_floor + (patch[i] == floor);
          floor = std::min(floor, patch[i]);
          patch[i] -= mean[site_of(i)];
        }
        seen += kArea;
        means.push_back(mean);
        details.push_back(patch);
      }
    }
  }
  if (split < count() / 5 || split > count() - count() / 5) split = count() / 2;

  std::vector<float> sizes;
  for (int n = 0; n < count(); ++n)
    sizes.push_back(std::abs(means[n][1]) + std::abs(details[n][1]));
  unit = std::clamp(2 * quantile(sizes, 0.99), 1e-12f, 1.f);
  for (int n = 0; n < count(); ++n) {
    for (float& value : means[n]) value /= unit;
    for (float& value : details[n]) value /= unit;
  }
  constexpr int kRarest = 500;  // if fewer than one sample in so many is at the floor, none was cut
  floor = kRarest * at_floor < seen ? -1e9f : floor / unit;
}

std::vector<Energy> energies(const Patches& patches, const std::vector<BySite>& variances) {
  const int ends[] = {0, patches.split, patches.count()};
  Matrix tamed[2], directions[2];
  std::vector<float> excess(patches.count());
  parallel_for(2, [&](int half) {
    tamed[half] = Matrix(kArea, round_up(ends[half + 1] - ends[half], 4));
    tamed[half].fill(0);
    for (int n = ends[half]; n < ends[half + 1]; ++n) {
      float* patch = &tamed[half](0, n - ends[half]);
      BySite scales;
      for (int site = 0; site < 4; ++site) scales[site] = 1 / std::sqrt(variances[n][site]);
      for (int i = 0; i < kArea; ++i)
        patch[i] = patches.details[n][i] * scales[Patches::site_of(i)];
      excess[n] = std::max(dot(patch, patch) / (kArea - 4), 1.f);  // so that edges do not rule
      const float scale = 1 / std::sqrt(excess[n]);
      for (int i = 0; i < kArea; ++i) patch[i] *= scale;
    }
    directions[half] = directions_of(tamed[half]);
  });

  // Each half finds the directions for the other, or chance would pick quiet ones.
  std::vector<Energy> found(patches.count());
  parallel_for(2, [&](int half) {
    const Matrix along = product(directions[1 - half], tamed[half]);
    for (int n = ends[half]; n < ends[half + 1]; ++n) {
      const float *quiet = &along(0, n - ends[half]), *busy = quiet + kQuiet;
      found[n] = {excess[n] * dot(quiet, quiet, kQuiet) / kQuiet,
                  excess[n] * dot(busy, busy, kBusy) / kBusy};
    }
  });
  return found;
}

}  // namespace turbocam
