#include "look/scene.h"

#include "look/histogram.h"
#include "look/noise_limit.h"
#include "noise/noise_field.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// The grid is the finest level from this one on that has at most so many pixels.
constexpr int kFinestLevel = 2, kMostCells = 60000;

// All that follow were chosen with the constants of lighting.cpp. These are shares of the picture.
constexpr float kDarkest = 0.01f, kShade = 0.25f, kBright = 0.1f;

// The samples of one level, where it shows the crop.
class Grid {
 public:
  struct Cell {
    int16_t weakest, luma, strongest;
  };

  Grid(const Pyramid& pyramid, const Sensor& sensor) : level_(level_like(kFinestLevel, sensor)) {
    const Rect& crop = sensor.crop;
    const auto pixels = [&] { return int64_t{crop.width >> level_} * (crop.height >> level_); };
    while (level_ + 1 < kPyramidLevels && pixels() > kMostCells) ++level_;
    step_ = 1 + static_cast<int>(std::sqrt(pixels() / (2.0 * kMostCells)));
    left_ = crop.x >> level_, top_ = crop.y >> level_;
    width = (((crop.x + crop.width - 1) >> level_) - left_) / step_ + 1;
    height = (((crop.y + crop.height - 1) >> level_) - top_) / step_ + 1;
    cells.reserve(width * height);
    const Planes& yuv = pyramid[level_].noisy;
    const auto held = [](int sample) { return static_cast<int16_t>(std::clamp(sample, 0, kFull)); };
    for (int y = top_; y < top_ + height * step_; y += step_) {
      const int16_t *lumas = &yuv(0, y, 0), *us = &yuv(0, y, 1), *vs = &yuv(0, y, 2);
      for (int x = left_; x < left_ + width * step_; x += step_) {
        const int luma = lumas[x], u = std::abs(us[x]), v = vs[x];
        cells.push_back(
            {held(luma + std::min(v, -u - v)), held(luma), held(luma + std::max(v, u - v))});
      }
    }
  }

  // The cells that touch a rectangle of pixels.
  Rect covering(const Rect& r) const {
    const auto column = [&](int x) { return ((x >> level_) - left_) / step_; };
    const auto row = [&](int y) { return ((y >> level_) - top_) / step_; };
    return {column(r.x), row(r.y), column(r.x + r.width - 1) - column(r.x) + 1,
            row(r.y + r.height - 1) - row(r.y) + 1};
  }

  float pixels_a_side(const Sensor& sensor) const { return sensor.reduction * (1 << level_); }

  int width, height;
  std::vector<Cell> cells;  // row by row

 private:
  int level_, step_, left_, top_;
};

// For each cell, the brightest sample on the way to it from an edge, by the darkest of the four
// straight ways. It is black in a fisheye's corners and in black bars, and not in a shadow that has
// light around it.
std::vector<int16_t> brightest_on_the_way(const Grid& grid) {
  std::vector<int16_t> least(grid.cells.size(), kFull);
  for (const bool leftwards : {false, true}) {
    for (int y = 0; y < grid.height; ++y) {
      int16_t met = 0;
      for (int x = 0; x < grid.width; ++x) {
        const int cell = y * grid.width + (leftwards ? grid.width - 1 - x : x);
        met = std::max(met, grid.cells[cell].luma);
        least[cell] = std::min(least[cell], met);
      }
    }
  }
  for (const bool upwards : {false, true}) {  // all columns at once, which is far quicker
    std::vector<int16_t> met(grid.width);
    for (int y = 0; y < grid.height; ++y) {
      const int first = (upwards ? grid.height - 1 - y : y) * grid.width;
      for (int x = 0; x < grid.width; ++x) {
        met[x] = std::max(met[x], grid.cells[first + x].luma);
        least[first + x] = std::min(least[first + x], met[x]);
      }
    }
  }
  return least;
}

// 0 for what the lens leaves unlit, and else more towards the middle.
std::vector<float> weights_of(const Grid& grid, const Sensor& sensor, float noise, float black) {
  constexpr float kUnlit = 9, kLit = 7;              // stops below the bright tenth,
  constexpr float kUnlitSigmas = 3, kLitSigmas = 6;  // and above black
  constexpr float kMiddleWeight = 4;                 // to the edge's, along each axis
  Histogram all(sensor.curve, black);
  for (const Grid::Cell& cell : grid.cells) all.add(cell.luma, 1);
  const float bright = all.mean_of_brightest(kBright);
  const float unlit = sensor.sample_of(bright / power_of_two(kUnlit) +
                                       kUnlitSigmas * noise / grid.pixels_a_side(sensor)),
              lit = sensor.sample_of(bright / power_of_two(kLit) +
                                     kLitSigmas * noise / grid.pixels_a_side(sensor)) +
                    1;
  const auto towards_middle = [](int place, int count) {
    const float away = (2 * place + 1.f) / count - 1;
    return 1 + (kMiddleWeight - 1) * (1 - away * away);
  };
  constexpr float kLeastWeight = 1e-6f;  // so that a black frame has readings too
  std::vector<float> across(grid.width), weights(grid.cells.size());
  for (int x = 0; x < grid.width; ++x) across[x] = towards_middle(x, grid.width);
  const std::vector<int16_t> met = brightest_on_the_way(grid);
  for (int y = 0; y < grid.height; ++y) {
    const float down = towards_middle(y, grid.height);
    for (int x = 0, cell = y * grid.width; x < grid.width; ++x, ++cell)
      weights[cell] = kLeastWeight + across[x] * down * ramp(met[cell], unlit, lit);
  }
  return weights;
}

// Less for a cell that is like its neighbours: a sky or a wall has no detail to expose for.
class Interest {
 public:
  Interest(const Grid& grid, const Sensor& sensor)
      : grid_(grid),
        black_(sensor.sample_of(0)),
        noise_(kSigmas * sensor.curve.scale * noise_level(sensor, 1) / grid.pixels_a_side(sensor)) {
  }

  float at(int x, int y) const {
    const Grid::Cell* cell = &grid_.cells[y * grid_.width + x];
    const int own = cell->luma, across = cell[x + 1 < grid_.width].luma,
              down = cell[y + 1 < grid_.height ? grid_.width : 0].luma;
    const float step = std::max(std::abs(across - own), std::abs(down - own)) - noise_;
    const float detail =
        std::clamp(step / (kDetail * (std::max(own - black_, 0.f) + noise_ + 1)), 0.f, 1.f);
    return kPlain + (1 - kPlain) * detail * detail;
  }

 private:
  static constexpr float kPlain = 0.05f;   // the weight of a cell without detail
  static constexpr float kDetail = 0.01f;  // the step that is detail, as a share of the sample
  static constexpr float kSigmas = 3;      // of a step, which are taken for noise

  const Grid& grid_;
  float black_, noise_;  // samples
};

// Huber's mean of the stops: no cell counts as lying further from the result than this.
float key_of(const Histogram& lumas) {
  constexpr float kBelowKey = 2.1f, kAboveKey = 1.8f;
  constexpr int kRounds = 4;
  float key = lumas.mean([](const Histogram::Bin& bin) { return bin.stops; });
  for (int round = 0; round < kRounds; ++round) {
    key = lumas.mean([=](const Histogram::Bin& bin) {
      return std::clamp(bin.stops, key - kBelowKey, key + kAboveKey);
    });
  }
  return power_of_two(key);
}

// The mean deviation of the stops, among the tones near the key.
float spread_around(float key, const Histogram& lumas) {
  constexpr float kNearKey = 2;  // stops, at which a tone counts half
  const auto away = [middle = log_two(key)](const Histogram::Bin& bin) {
    return bin.stops - middle;
  };
  const Histogram near = lumas.weighted([&](const Histogram::Bin& bin) {
    return power_of_two(-away(bin) * away(bin) / (kNearKey * kNearKey));
  });
  const float middle = near.mean(away);
  return near.mean([&](const Histogram::Bin& bin) { return std::abs(away(bin) - middle); });
}

}  // namespace

int level_like(int level, const Sensor& sensor) {
  return std::max(level - static_cast<int>(log_two(sensor.reduction) + 0.5f), 1);
}

Scene measure_scene(const Pyramid& pyramid, const Sensor& sensor, const turbocam_capture& capture) {
  const float noise = noise_of_black(sensor, capture);
  const Grid grid(pyramid, sensor);
  const float black = noise / 4 + sensor.curve.unit / 65536;
  const std::vector<float> weights = weights_of(grid, sensor, noise, black);
  Histogram weakest(sensor.curve, black), lumas = weakest, strongest = weakest, metered = weakest;
  const auto count_by_area = [&] {
    for (size_t i = 0; i < weights.size(); ++i) {
      weakest.add(grid.cells[i].weakest, weights[i]);
      lumas.add(grid.cells[i].luma, weights[i]);
      strongest.add(grid.cells[i].strongest, weights[i]);
    }
  };
  const auto count_by_interest = [&] {
    const Interest interest(grid, sensor);
    for (int y = 0, i = 0; y < grid.height; ++y) {
      for (int x = 0; x < grid.width; ++x, ++i)
        metered.add(grid.cells[i].luma, weights[i] * interest.at(x, y));
    }
  };
  parallel_for(2, [&](int task) { task ? count_by_area() : count_by_interest(); });

  Scene scene;
  scene.key = key_of(metered);
  scene.spread = spread_around(scene.key, lumas);
  scene.shade = lumas.mean_of_darkest(kShade);
  scene.bright = strongest.mean_of_brightest(kBright);
  const Histogram glare =
      strongest.weighted([](const Histogram::Bin& bin) { return bin.light * bin.light; });
  scene.peak = glare.mean([](const Histogram::Bin& bin) { return bin.light; });
  scene.darkest = lumas.mean_of_darkest(kDarkest) - black;
  scene.weakest = weakest.mean_of_darkest(kDarkest) - black;

  if (const Rect shown = sensor.subject.clipped(sensor.crop); shown.width > 0 && shown.height > 0) {
    const Rect part = grid.covering(shown);
    Histogram own(sensor.curve, black);
    for (int y = part.y; y < part.y + part.height; ++y) {
      for (int x = part.x; x < part.x + part.width; ++x)
        own.add(grid.cells[y * grid.width + x].luma, 1);
    }
    scene.subject = key_of(own);
  }
  return scene;
}

}  // namespace turbocam
