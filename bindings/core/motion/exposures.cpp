#include "motion/exposures.h"

#include <numeric>

#include "camera/thumbnail.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Chosen by trial on simulated brackets.
constexpr int kThumbnailSide = 32;
constexpr size_t kFewest = 8;  // pixels of a thumbnail, or patches
constexpr int kMostPatches = 500, kPatchSide = 8;
constexpr float kClearly = 4;         // standard errors by which a black level must be off
constexpr float kRounding = 1 / 3.f;  // square counts: rounding, and a converter's uneven steps

// In sigmas of the read noise: the light from which a patch tells of the ratio, and the least error
// of the black level that the curve's own bias does not explain.
constexpr float kLit = 1, kLeastOff = 0.2f;

// Black by rows. Chosen on a real bracket, and on simulated ones without such a fault.
constexpr int kBandStep = 4, kPatchesInBand = 96;  // half-size rows from one band to the next
constexpr float kDark = 40, kMostOff = 3;          // sigmas of the read noise: of a patch; of black

// From dark to bright, without what is clipped.
std::vector<float> greens_of(const turbocam_image& raw, turbocam_capture capture) {
  std::fill_n(capture.crop, 4, 0);
  if (capture.pattern == TURBOCAM_MONO) capture.pattern = TURBOCAM_RGGB;
  const Thumbnail picture(raw, capture, kThumbnailSide);
  std::vector<float> greens;
  for (int y = 0; y < picture.height; ++y) {
    for (int x = 0; x < picture.width; ++x) {
      if (!picture.clipped(x, y)) greens.push_back(picture.at(x, y)[1]);
    }
  }
  std::sort(greens.begin(), greens.end());
  return greens;
}

// And its standard error.
std::pair<float, float> median_of(std::vector<float>& values) {
  const float spread = quantile(values, 0.75) - quantile(values, 0.25);
  return {quantile(values, 0.5), spread / std::sqrt(static_cast<float>(values.size()))};
}

struct Patch {
  Rgb light{};
  bool clipped = false;
};

std::optional<Patch> patch_at(const Planes& yuv, Size size, Vector centre, const Curve& curve,
                              const Rgb& limits) {
  const Vector corner = (centre - Vector{kPatchSide / 2, kPatchSide / 2}).rounded();
  const Rect rect{static_cast<int>(corner.x), static_cast<int>(corner.y), kPatchSide, kPatchSide};
  if (!Rect{0, 0, size.width, size.height}.holds(rect)) return {};
  std::array<int, 3> sums{}, largest{};
  for (int y = rect.y; y < rect.y + kPatchSide; ++y) {
    for (int x = rect.x; x < rect.x + kPatchSide; ++x) {
      const int luma = yuv(x, y, 0), u = yuv(x, y, 1), v = yuv(x, y, 2);
      const int samples[] = {luma - v + u, luma + v, luma - v - u};
      for (int c = 0; c < 3; ++c)
        sums[c] += samples[c] * samples[c] / (kPatchSide * kPatchSide),
            largest[c] = std::max(largest[c], samples[c]);
    }
  }
  Patch patch;
  for (int c = 0; c < 3; ++c) {
    patch.light[c] = static_cast<float>(sums[c]) / (curve.scale * curve.scale) - curve.offset;
    patch.clipped |= largest[c] >= limits[c];
  }
  return patch;
}

}  // namespace

float exposure_ratio(const turbocam_image& first, const turbocam_capture& first_capture,
                     const turbocam_image& second, const turbocam_capture& second_capture) {
  const std::vector<float> a = greens_of(first, first_capture),
                           b = greens_of(second, second_capture);
  const size_t both = std::min(a.size(), b.size());
  if (both < kFewest) return 0;
  // The brighter of what both hold, where the darker frame's noise and black level matter least.
  const auto sum = [&](const std::vector<float>& greens) {
    return std::accumulate(&greens[both / 2], &greens[both * 9 / 10], 0.0);
  };
  return sum(a) > 0 ? static_cast<float>(sum(b) / sum(a)) : 0;
}

turbocam_capture for_lifting(const turbocam_image& raw, turbocam_capture capture) {
  const float range = range_of(capture);
  for (float& read : capture.read)
    read = std::max(read, raw.type == TURBOCAM_F32 ? 0 : kRounding / (range * range));
  if (capture.pattern > TURBOCAM_BGGR) return capture;

  const int first = capture.pattern ^ 1, second = capture.pattern ^ 2;  // sites of the cell
  std::vector<std::pair<float, float>> patches;                         // level and difference
  const int across = std::min(kThumbnailSide, raw.width / kPatchSide);
  const int down = std::min(kThumbnailSide, raw.height / kPatchSide);
  for (int n = 0; n < across * down; ++n) {
    const int left = n % across * raw.width / across & ~1,
              top = n / across * raw.height / down & ~1;
    const auto mean = [&](int site) {
      float sum = 0;
      for (int y = top + site / 2; y < top + kPatchSide; y += 2) {
        for (int x = left + site % 2; x < left + kPatchSide; x += 2) sum += sample_at(raw, x, y, 0);
      }
      return sum / (kPatchSide * kPatchSide / 4) - capture.black[site];
    };
    patches.emplace_back(mean(first) + mean(second), mean(first) - mean(second));
  }
  if (patches.size() < 2 * kFewest) return capture;
  std::sort(patches.begin(), patches.end());
  std::vector<float> differences;
  for (size_t i = 0; i < patches.size() / 2; ++i) differences.push_back(patches[i].second);
  if (const auto [apart, error] = median_of(differences); std::abs(apart) > kClearly * error)
    capture.black[first] += apart / 2, capture.black[second] -= apart / 2;
  return capture;
}

Mismatch mismatch_of(const Planes& kept, const Planes& moved, Size size, const Flow& flow,
                     const Sensor& sensor, const Rgb& limits, bool with_black) {
  const Curve& curve = sensor.curve;
  const float read = std::sqrt(sensor.read[1]);
  struct Pair {
    Rgb kept, moved;
  };
  std::vector<Pair> pairs;
  for (size_t i = 0; i < flow.tiles().size(); i += 1 | flow.tiles().size() / kMostPatches) {
    const Trial& tile = flow.tiles()[i];
    const auto a = patch_at(kept, size, tile.centre, curve, limits);
    const auto b = patch_at(moved, size, tile.centre + tile.shift, curve, limits);
    if (a && b && !a->clipped && !b->clipped) pairs.push_back({a->light, b->light});
  }
  Mismatch found;
  if (pairs.size() < 2 * kFewest) return found;
  std::stable_sort(pairs.begin(), pairs.end(), [](const Pair& a, const Pair& b) {
    return a.moved[1] + a.kept[1] < b.moved[1] + b.kept[1];
  });

  // The brightest third gives the ratio and the darkest the black. Each helps the other, but only
  // if the two are well apart.
  const size_t third = pairs.size() / 3;
  with_black &= 2 * pairs[third / 2].moved[1] < pairs[pairs.size() - third / 2].moved[1];
  for (int round = 0; round < (with_black ? 6 : 1); ++round) {
    std::vector<float> values;
    for (size_t i = pairs.size() - third; i < pairs.size(); ++i) {
      const float light = pairs[i].kept[1] - found.added[1];
      if (pairs[i].moved[1] > kLit * read && light > 0) values.push_back(pairs[i].moved[1] / light);
    }
    if (values.size() >= kFewest) {
      const auto [middle, error] = median_of(values);
      found.ratio = std::abs(middle - 1) > 2 * error ? middle : 1;
    }
    values.resize(third);
    for (int c = 0; c < 3 && with_black; ++c) {
      for (size_t i = 0; i < third; ++i)
        values[i] = pairs[i].kept[c] - pairs[i].moved[c] / found.ratio;
      const auto [middle, error] = median_of(values);
      const float least = std::max(kClearly * error, kLeastOff * std::sqrt(sensor.read[c]));
      found.added[c] = std::abs(middle) > least ? middle : 0;
    }
  }
  return found;
}

Buffer<float, 1> black_by_rows(const Planes& kept, const Planes& moved, Size size, const Flow& flow,
                               const Sensor& sensor, const Rgb& limits) {
  const Curve& curve = sensor.curve;
  const float read = std::sqrt(sensor.read[1]);
  const int across = std::min(kPatchesInBand, size.width / kPatchSide);
  std::vector<float> bands(size.height / kBandStep + 1);
  std::vector<char> is_clear(bands.size());
  parallel_for(static_cast<int>(bands.size()), [&](int band) {
    const int y =
        std::min(std::max(band * kBandStep, kPatchSide / 2), size.height - kPatchSide / 2);
    std::vector<float> all;
    for (int i = 0; i < across; ++i) {
      const Vector centre{(i + 0.5f) * size.width / across, static_cast<float>(y)};
      const auto a = patch_at(kept, size, centre, curve, limits);
      const auto b = patch_at(moved, size, centre + flow.at(centre), curve, limits);
      if (a && b && !b->clipped && b->light[1] < kDark * read)
        all.push_back(a->light[1] - b->light[1]);
    }
    if (all.size() < 2 * kFewest) return;
    // Something that moves lies to one side, and a fault of the row on both.
    std::vector<float> left(all.begin(), all.begin() + all.size() / 2);
    std::vector<float> right(all.begin() + all.size() / 2, all.end());
    const auto [middle, error] = median_of(all);
    const float on_left = quantile(left, 0.5), on_right = quantile(right, 0.5);
    const float least = std::min(std::abs(on_left), std::abs(on_right));
    if (on_left * on_right <= 0 || std::abs(middle) > kMostOff * read) return;
    bands[band] = std::clamp(middle, -2 * least, 2 * least) *
                  ramp(std::abs(middle), error, 2 * error + 1e-12f);
    is_clear[band] = least > std::max(kClearly * error, kLeastOff * read);
  });
  if (std::count(is_clear.begin(), is_clear.end(), 1) < 2) return {};

  Buffer<float, 1> errors(padded(size).height);
  const float per_light = curve.scale * curve.scale / sensor.gains(0, 0, 1);
  for (int y = 0; y < errors.width(); ++y) {
    const auto band = [&](int step) {
      return bands[std::min<size_t>(y / kBandStep + step, bands.size() - 1)];
    };
    errors(y) = per_light * (band(0) + (band(1) - band(0)) * (y % kBandStep + 0.5f) / kBandStep);
  }
  return errors;
}

}  // namespace turbocam
