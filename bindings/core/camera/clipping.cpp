#include "camera/clipping.h"

#include <numeric>

#include "camera/sensor.h"
#include "kernels.h"
#include "runtime/numbers.h"
#include "runtime/packed.h"

namespace turbocam {
namespace {

// Heights are those of kernels/camera/plateaus.py. The limits come from a Canon that clips sharply
// at 93% of its white, and a machine-vision sensor that clips at 72% and creeps on to 86%.
constexpr int kBlockWidth = 4, kWhite = 250;
constexpr int kLowest = 150;      // no sensor clips below this height
constexpr int kBand = 8;          // the spread of a plateau, from noise and from uneven photosites
constexpr float kCreep = 1.28f;   // the most that a soft plateau rises under far more light
constexpr int kFewestBlocks = 4;  // of a plateau
constexpr float kAlike = 1.15f;   // the most by which the plateaus of one sensor differ
constexpr float kRising = 1.12f;  // the least by which a colour varies where another is stuck
constexpr float kUnevenGains = 1.25f;

constexpr int kMostRowsOfBlocks = 192, kRowsPerTask = 24;

using Heights = Buffer<uint8_t, 2>;

std::vector<Heights> heights_of(const turbocam_image& raw, const turbocam_capture& capture) {
  const bool rgb = raw.channels == 3;
  const int period = rgb ? 1 : 2, bytes = bytes_of(unpacked(raw.type));
  const int columns = raw.width / period / kBlockWidth, pairs = raw.height / period / 2;
  if (columns == 0 || pairs == 0) return {};
  const int step = std::min(1 + pairs / kMostRowsOfBlocks, 8), rows = pairs / step;
  const int pitch = 2 * step * period;  // of the rows of blocks
  const auto kernel = bytes == 1   ? kernel::plateaus_u8
                      : bytes == 2 ? kernel::plateaus_u16
                                   : kernel::plateaus_f32;
  std::vector<Heights> heights;
  for (int site = 0; site < (rgb ? 3 : 4); ++site) heights.emplace_back(columns, rows);
  parallel_for((rows + kRowsPerTask - 1) / kRowsPerTask, [&](int task) {
    const int first = task * kRowsPerTask, count = std::min(kRowsPerTask, rows - first);
    // `count` rows of blocks, of which the first is at the top of `part`.
    const auto measure = [&](const turbocam_image& part, int first, int count) {
      for (int site = 0; site < static_cast<int>(heights.size()); ++site) {
        const auto lines = [&](int row) {
          const halide_dimension_t shape[] = {
              {0, columns * kBlockWidth, rgb ? 3 : 2},
              {first, count, static_cast<int>(pitch * part.row_stride / bytes)}};
          char* start =
              static_cast<char*>(part.data) + (row + (rgb ? 0 : site / 2)) * part.row_stride;
          return Buffer<void, 2>(halide_type(part.type), start + (rgb ? site : site % 2) * bytes, 2,
                                 shape);
        };
        check(kernel(lines(0), lines(period), capture.black[site], 1 / range_of(capture),
                     heights[site].cropped(1, first, count)));
      }
    };
    if (is_packed(raw.type)) {
      for (int row = first; row < first + count; ++row)
        measure(Unpacked(raw, {0, row * pitch, raw.width, 2 * period}).image, row, 1);
    } else {
      turbocam_image part = raw;
      part.data = static_cast<char*>(raw.data) + first * pitch * raw.row_stride;
      measure(part, first, count);
    }
  });
  return heights;
}

struct Plateau {
  int foot;    // the height from which blocks are on it
  bool sharp;  // nothing lies above it
};

// The lowest band, near enough to the top, that holds more blocks than the three below it together.
std::optional<Plateau> plateau_in(const Heights& heights) {
  std::array<int, 256 + kBand> counts{};
  int top = 0;
  for (uint8_t height : heights) top = std::max<int>(top, height);
  if (top < kLowest || top >= kWhite - kBand / 2) return {};
  for (uint8_t height : heights) {
    if (height >= kLowest - 4 * kBand) ++counts[height];
  }
  const auto within = [&](int from, int to) {
    return std::accumulate(&counts[from], &counts[to], 0);
  };
  for (int foot = std::max(kLowest, static_cast<int>(top / kCreep)); foot <= top; ++foot) {
    const int on = within(foot, foot + kBand);
    if (on < std::max(kFewestBlocks, within(foot - 3 * kBand, foot))) continue;
    if (within(foot + 1, foot + 1 + kBand) > on) continue;  // its middle is still to come
    return Plateau{foot, top < foot + 2 * kBand};
  }
  return {};
}

using Plateaus = std::vector<std::optional<Plateau>>;

// All colours lie on their plateaus in the same places, at about the same count.
bool is_blown(const std::vector<Heights>& heights, const Plateaus& plateaus) {
  int least = kWhite, most = 0, blown = 0;
  for (const auto& plateau : plateaus) {
    if (!plateau) return false;
    least = std::min(least, plateau->foot), most = std::max(most, plateau->foot);
  }
  for (size_t i = 0; i < heights[0].number_of_elements(); ++i) {
    bool all = true;
    for (size_t site = 0; all && site < heights.size(); ++site)
      all = heights[site].data()[i] >= plateaus[site]->foot;
    blown += all;
  }
  return most < kAlike * least && blown >= kFewestBlocks;
}

// One colour stays level where red and blue go on rising together, as green does in a bright sky.
bool is_stuck(const Heights& own, const Plateau& plateau, const Heights& red, const Heights& blue) {
  const auto rises = [&](const Heights& other) {
    std::vector<uint8_t> beside;
    for (size_t i = 0; i < own.number_of_elements(); ++i) {
      if (own.data()[i] >= plateau.foot) beside.push_back(other.data()[i]);
    }
    return quantile(beside, 0.9) > kRising * quantile(beside, 0.1) + kBand;
  };
  return plateau.sharp && (&red == &own || rises(red)) && (&blue == &own || rises(blue));
}

}  // namespace

Greys greys_of(const turbocam_capture& capture) {
  const auto [least, most] = std::minmax({capture.gains[0], capture.gains[1], capture.gains[3]});
  return most > kUnevenGains * least ? Greys::kAreUneven : Greys::kMayBeEven;
}

std::array<float, 4> find_saturation(const turbocam_image& raw, const turbocam_capture& capture,
                                     Greys greys) {
  std::array<float, 4> full = Clipping().full;
  const bool mono = capture.pattern == TURBOCAM_MONO;
  if (mono && greys == Greys::kMayBeEven) return full;
  const std::vector<Heights> heights = heights_of(raw, capture);
  if (heights.empty()) return full;
  Plateaus plateaus(heights.size());
  parallel_for(static_cast<int>(heights.size()),
               [&](int site) { plateaus[site] = plateau_in(heights[site]); });

  const bool blown = greys == Greys::kAreUneven && is_blown(heights, plateaus);
  const int red = capture.pattern <= TURBOCAM_BGGR ? capture.pattern : 0;
  const int blue = capture.pattern == TURBOCAM_RGB ? 2 : red ^ 3;
  for (size_t site = 0; site < heights.size(); ++site) {
    const auto& own = plateaus[site];
    if (own && (blown || (!mono && is_stuck(heights[site], *own, heights[red], heights[blue]))))
      full[site] = static_cast<float>(own->foot + kBand / 2) / kWhite;
  }
  return full;
}

std::optional<float> find_floor(const turbocam_image& raw, float white) {
  constexpr int kProbes = 48;     // on each side
  constexpr int kFewestCut = 12;  // of them: half a percent
  float least = white;
  int cut = 0;
  for (int j = 0; j < kProbes; ++j) {
    for (int i = 0; i < kProbes; ++i) {
      const int x = std::min((raw.width * i / kProbes) ^ (j & 1), raw.width - 1);
      const float sample = sample_at(raw, x, raw.height * j / kProbes, i % raw.channels);
      cut = sample < least ? 1 : cut + (sample == least);
      least = std::min(least, sample);
    }
  }
  if (cut < kFewestCut) return {};
  return least;
}

// The form of Sampford's bound on Mills' ratio, with its constant set to be exact at 0. Within 3%.
float mean_below(float limit) {
  constexpr float kExactAtZero = 10.2f;  // 32 / pi
  const float depth = std::max(-limit, 0.f);
  return -(3 * depth + std::sqrt(depth * depth + kExactAtZero)) / 4;
}

}  // namespace turbocam
