#include "motion/hot_pixels.h"

#include <cstring>
#include <mutex>
#include <tuple>

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kReach = 3;  // cells, as in kernels/motion/specks.py

// Chosen by trial on simulated clusters and stars.
constexpr int16_t kMargin = kFull / 48;  // half-size samples by which a speck stands out
constexpr float kSigmas = 10;            // and noise by which each of its samples does
constexpr float kOverRing = 7;           // and times as far as the brightest of its ring
constexpr size_t kMostSpecks = 20000;    // more are stars or glitter, and are all left alone
constexpr float kMoved = 0.75f;          // half-size pixels: less may show the same star again

auto place_of(const Sample& sample) { return std::tuple(sample.y, sample.x, sample.channel); }

// In counts.
float sigma_at(float count, const turbocam_capture& capture) {
  const float range = range_of(capture), signal = std::max(count - capture.black[1], 0.f) / range;
  return range * std::sqrt(capture.shot[1] * signal + capture.read[1]);
}

// The median of its colour around the cluster, if the sample stands out of that.
std::optional<float> level_under(const turbocam_image& raw, const turbocam_capture& capture,
                                 const Sample& at) {
  constexpr int kStep = 2 * kReach;
  const float own = sample_at(raw, at.x, at.y, at.channel);
  std::array<float, 8> ring;
  int count = 0;
  for (int y = at.y - kStep; y <= at.y + kStep; y += kStep) {
    for (int x = at.x - kStep; x <= at.x + kStep; x += kStep) {
      if ((x == at.x && y == at.y) || !Rect{0, 0, raw.width, raw.height}.holds({x, y, 1, 1}))
        continue;
      if ((ring[count++] = sample_at(raw, x, y, at.channel)) >= own) return {};
    }
  }
  if (count == 0) return {};
  const float highest = *std::max_element(ring.begin(), ring.begin() + count);
  const float lowest = *std::min_element(ring.begin(), ring.begin() + count);
  if (own - lowest <= kSigmas * sigma_at(lowest, capture)) return {};  // as most are
  std::vector<float> values(ring.begin(), ring.begin() + count);
  const float usual = quantile(values, 0.5);
  if (own - usual > std::max(kSigmas * sigma_at(usual, capture), kOverRing * (highest - usual)))
    return usual;
  return {};
}

std::vector<Sample> hot_samples(const turbocam_image& raw, const turbocam_capture& capture,
                                const Rect& area) {
  const Rect inside = area.clipped({0, 0, raw.width, raw.height});
  std::vector<Sample> found;
  for (int y = inside.y; y < inside.y + inside.height; ++y) {
    for (int x = inside.x; x < inside.x + inside.width; ++x) {
      for (int channel = 0; channel < raw.channels; ++channel) {
        const Sample sample{x, y, channel, sample_at(raw, x, y, channel)};
        if (level_under(raw, capture, sample)) found.push_back(sample);
      }
    }
  }
  return found;
}

}  // namespace

void HotPixels::find(const turbocam_image& reference, const turbocam_capture& capture,
                     const Sensor& sensor, const Planes& half) {
  const Size size = sensor.size().halved();
  std::vector<std::pair<int, int>> specks;
  std::mutex adding;
  for_each_tile(size, 0, [&](const Rect& rect) {
    Pixels<uint8_t> marks(1, rect);
    Window around(half, size, rect.grown(kReach));
    check(kernel::specks(around, kMargin, marks.sliced(0, 0)));
    const uint8_t *first = marks.begin(), *end = marks.end();
    for (const uint8_t* at = first;
         (at = static_cast<const uint8_t*>(std::memchr(at, 1, end - at))); ++at) {
      const auto index = static_cast<int>(at - first);
      const std::lock_guard<std::mutex> turn(adding);
      specks.emplace_back(rect.x + index % rect.width, rect.y + index / rect.width);
    }
  });
  if (specks.size() > kMostSpecks) return;

  // A cluster's dimmer members may lie in the cells beside a speck.
  std::vector<Sample> samples;
  parallel_for(static_cast<int>(specks.size()), [&](int speck) {
    const auto [column, row] = specks[speck];
    const Rect cell{2 * column + sensor.geometry.origin_x, 2 * row + sensor.geometry.origin_y, 2,
                    2};
    if (hot_samples(reference, capture, cell).empty()) return;
    const std::vector<Sample> cluster = hot_samples(reference, capture, cell.grown(2));
    const std::lock_guard<std::mutex> turn(adding);
    samples.insert(samples.end(), cluster.begin(), cluster.end());
  });
  std::sort(samples.begin(), samples.end(),
            [](const Sample& a, const Sample& b) { return place_of(a) < place_of(b); });
  for (const Sample& sample : samples) {
    if (suspects_.empty() || place_of(suspects_.back().sample) != place_of(sample))
      suspects_.push_back({sample});
  }
}

std::vector<Sample> HotPixels::patches(const turbocam_image& raw,
                                       const turbocam_capture& capture) const {
  constexpr int kPerTask = 256;
  const int count = static_cast<int>(suspects_.size());
  std::vector<std::optional<float>> levels(count);
  parallel_for((count + kPerTask - 1) / kPerTask, [&](int task) {
    for (int i = task * kPerTask; i < std::min(count, (task + 1) * kPerTask); ++i)
      levels[i] = level_under(raw, capture, suspects_[i].sample);
  });
  std::vector<Sample> found;
  for (int i = 0; i < count; ++i) {
    const Sample& at = suspects_[i].sample;
    if (levels[i]) found.push_back({at.x, at.y, at.channel, *levels[i]});
  }
  return found;
}

void HotPixels::witness(const std::vector<Sample>& patches, const Flow& flow,
                        const Geometry& geometry) {
  auto next = patches.begin();
  for (Suspect& suspect : suspects_) {
    const bool there = next != patches.end() && place_of(*next) == place_of(suspect.sample);
    next += there;
    const Vector place{static_cast<float>(suspect.sample.x - geometry.origin_x),
                       static_cast<float>(suspect.sample.y - geometry.origin_y)};
    if (flow.at(place * 0.5f).square() > kMoved * kMoved) ++(there ? suspect.stayed : suspect.left);
  }
}

std::vector<Sample> HotPixels::acquitted() const {
  std::vector<Sample> samples;
  for (const Suspect& suspect : suspects_) {
    if (suspect.stayed <= 2 * suspect.left) samples.push_back(suspect.sample);
  }
  return samples;
}

}  // namespace turbocam
