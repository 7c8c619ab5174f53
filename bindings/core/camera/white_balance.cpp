#include "camera/white_balance.h"

#include <map>
#include <vector>

#include "runtime/numbers.h"
#include "runtime/tile.h"

namespace turbocam {
namespace {

constexpr int kPatches = 3000, kSide = 6;
constexpr float kBinsPerStop = 6;
constexpr float kReach = 0.55f;  // stops from the guess at which a colour counts half

struct Colour {
  float red, blue;  // stops above green
  float weight;
};

std::vector<Colour> sample(const turbocam_image& raw, const turbocam_capture& capture) {
  const auto& [left, top, width, height] = capture.crop;
  const Rect area = width ? Rect{left, top, width, height} : Rect{0, 0, raw.width, raw.height};
  const bool rgb = raw.channels == 3;
  const float range =
      capture.white - *std::max_element(capture.black, capture.black + (rgb ? 3 : 4));
  const int side = std::min({kSide, area.width, area.height});
  const int step =
      std::max(side, static_cast<int>(std::sqrt(double(area.width) * area.height / kPatches)));

  std::vector<Colour> colours;
  for (int y = area.y; y + side <= area.y + area.height; y += step) {
    for (int x = area.x; x + side <= area.x + area.width; x += step) {
      float sums[3] = {}, counts[3] = {}, largest = 0;
      for (int i = 0; i < side * side * raw.channels; ++i) {
        const int channel = i / (side * side), column = x + i % side, row = y + i / side % side;
        const int site = rgb ? channel : row % 2 * 2 + column % 2,
                  colour = rgb ? channel : ((site ^ capture.pattern) + 1) / 2;
        const float signal = (sample_at(raw, column, row, channel) - capture.black[site]) / range;
        sums[colour] += signal;
        counts[colour] += 1;
        largest = std::max(largest, signal);
      }
      if (!(largest < 0.98f && sums[0] > 0 && sums[1] > 0 && sums[2] > 0)) continue;
      const float green = sums[1] / counts[1];
      const auto stops = [&](int c) {
        return std::clamp(log_two(sums[c] / counts[c] / green), -4.f, 4.f);
      };
      colours.push_back({stops(0), stops(2), green});
    }
  }
  return colours;
}

}  // namespace

std::array<float, 3> estimate_white_balance(const turbocam_image& raw,
                                            const turbocam_capture& capture) {
  std::vector<Colour> colours;
  if (capture.pattern != TURBOCAM_MONO) colours = sample(raw, capture);
  if (colours.empty()) return {1, 1, 1};

  const auto bin = [](const Colour& c) {
    return std::pair(static_cast<int>((c.red + 4) * kBinsPerStop),
                     static_cast<int>((c.blue + 4) * kBinsPerStop));
  };
  std::map<std::pair<int, int>, float> counts;
  for (const Colour& colour : colours) ++counts[bin(colour)];
  for (Colour& colour : colours) colour.weight /= 8 + counts[bin(colour)];

  double red = 0, blue = 0;
  for (int round = 0; round < 3; ++round) {
    double total = 0, reds = 0, blues = 0;
    for (const Colour& c : colours) {
      const double away =
          ((c.red - red) * (c.red - red) + (c.blue - blue) * (c.blue - blue)) / (kReach * kReach);
      const double weight = c.weight / (round ? 1 + away * away : 1);
      total += weight;
      reds += weight * c.red;
      blues += weight * c.blue;
    }
    red = reds / total;
    blue = blues / total;
  }
  const auto gain = [](double stops) {
    return power_of_two(std::clamp(static_cast<float>(-stops), -3.f, 3.f));
  };
  return {gain(red), 1, gain(blue)};
}

}  // namespace turbocam
