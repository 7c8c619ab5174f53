#include "motion/flow.h"

#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr float kReach = 0.05f;        // of the search, as a share of the frame's longer side
constexpr int kMostReach = 10;         // pixels of the coarsest level
constexpr int kDenseBelow = 100000;    // pixels: on smaller levels, tiles overlap by half
constexpr size_t kEnoughTiles = 1200;  // of which each gives its shift to a tenth of a pixel or so
constexpr float kChance = 10;  // the chi-square of two degrees of freedom that noise seldom reaches

// The rest were chosen by trial on simulated bursts and clips. An error is a variance, as in `Fit`.
constexpr double kTypical = 0.4;  // the quantile of the tiles' errors that is taken for noise
constexpr float kByDistance =
    0.004f;                          // added to an error for each square pixel of shift, as a share
constexpr float kRidge = 0.02f;      // of the error: keeps a step along a straight edge short
constexpr float kByGradient = 0.1f;  // square pixels of misfit that still count as the same motion
constexpr float kDistinct = 0.4f;  // square pixels from which a neighbour's shift is worth a trial
constexpr float kClearlyBetter = 0.8f;  // of the error, for such a shift to be taken
constexpr float kOnWholePixels = 1.5f;  // the factor by which interpolation has lowered an error
constexpr float kShortestStep = 1e-3f;  // square pixels

float typical_error(const std::vector<Fit>& fits) {
  std::vector<float> errors;
  for (const Fit& fit : fits) {
    if (!fit.blank()) errors.push_back(fit.error);
  }
  return quantile(errors, kTypical);
}

// The reference's noise has gradients of its own, which shorten every step. Up to half of them is
// taken off.
void discount_noise(Fit& fit, float noise) {
  const float share = std::max(1 - 0.5f * noise / (fit.xx + fit.yy + 1e-6f), 0.5f);
  fit.xx *= share, fit.xy *= share, fit.yy *= share;
}

// The step of Lucas and Kanade, shrunk by how far chance explains it.
Vector step_of(const Fit& fit, float chance) {
  const float ridge = kRidge * fit.error, xx = fit.xx + ridge, yy = fit.yy + ridge;
  const float inverse = 1 / std::max(xx * yy - fit.xy * fit.xy, 1e-3f * xx * yy);
  const Vector step{(fit.xy * fit.pull.y - yy * fit.pull.x) * inverse,
                    (fit.xy * fit.pull.x - xx * fit.pull.y) * inverse};
  const float evidence =
      -(step.x * fit.pull.x + step.y * fit.pull.y) * (kTileSide * kTileSide) / fit.error;
  if (!(evidence > chance)) return {};
  return step * ((1 - chance / evidence) / std::max(std::sqrt(step.square()), 1.f));
}

}  // namespace

Flow::Grid::Grid(const Buffer<int16_t, 2>& level)
    : stride(level.width() * level.height() < kDenseBelow ? kTileSide / 2 : kTileSide),
      columns((level.width() + stride - 1) / stride),
      rows((level.height() + stride - 1) / stride) {
  for (int i = 0; i < columns * rows; ++i)
    tiles.push_back({Vector{i % columns + 0.5f, i / columns + 0.5f} * stride, {}});
}

const Trial& Flow::Grid::nearest(Vector place, int right, int down) const {
  const int column = std::clamp(static_cast<int>(place.x / stride) + right, 0, columns - 1);
  return tiles[std::clamp(static_cast<int>(place.y / stride) + down, 0, rows - 1) * columns +
               column];
}

Flow::Flow(const LumaPyramid& reference, const LumaPyramid& other) {
  const int coarsest = reference.count() - 1;
  search(reference[coarsest], other[coarsest]);
  for (int level = coarsest; level >= 0; --level) {
    refine(reference[level], other[level], Grid(std::move(grid_)), level == coarsest ? 1 : 2);
  }
}

void Flow::search(const Buffer<int16_t, 2>& reference, const Buffer<int16_t, 2>& other) {
  grid_ = Grid(reference);
  const int reach = std::min(
      static_cast<int>(kReach * std::max(reference.width(), reference.height())) + 1, kMostReach);
  const int side = 2 * reach + 1, shifts = side * side;
  std::vector<Trial> trials;
  for (const Trial& tile : grid_.tiles) {
    for (int i = 0; i < shifts; ++i)
      trials.push_back({tile.centre, {float(i % side - reach), float(i / side - reach)}});
  }
  const std::vector<Fit> fits = try_out(reference, other, trials);

  std::vector<float> votes(shifts);  // each tile has the same say, whatever its contrast
  for (size_t tile = 0; tile < grid_.tiles.size(); ++tile) {
    float least = 1e30f;
    for (int i = 0; i < shifts; ++i) {
      const Vector shift = trials[i].shift;
      const float cost = fits[tile * shifts + i].error * (1 + kByDistance * shift.square());
      votes[i] += log_two(cost);
      if (cost < least) least = cost, grid_.tiles[tile].shift = shift;
    }
  }
  whole_.shift = trials[std::min_element(votes.begin(), votes.end()) - votes.begin()].shift;
}

void Flow::refine(const Buffer<int16_t, 2>& reference, const Buffer<int16_t, 2>& other,
                  const Grid& before, float growth) {
  grid_ = Grid(reference);
  std::vector<Trial>& tiles = grid_.tiles;
  whole_.shift = whole_.shift * growth;

  // The whole picture's motion has six numbers, for which a share of many tiles is enough.
  std::vector<Trial> some;
  const size_t step = tiles.size() / kEnoughTiles | 1;
  for (size_t i = 0; i < tiles.size(); i += step) some.push_back(tiles[i]);
  std::vector<float> weights(some.size());
  for (int rounds = grid_.stride < kTileSide ? 4 : 1; rounds > 0; --rounds) {
    for (Trial& tile : some) tile.shift = whole_.at(tile.centre);
    std::vector<Fit> fits = try_out(reference, other, some);
    const float typical = typical_error(fits);
    for (size_t i = 0; i < some.size(); ++i) {
      // A tile that a fraction of a pixel does not explain shows something else, or something that
      // moves.
      const float explained = 2 * typical + kByGradient * (fits[i].xx + fits[i].yy);
      weights[i] = fits[i].error < 2 * explained ? 1 / std::max(fits[i].error, typical) : 0;
      discount_noise(fits[i], typical);
    }
    whole_.improve(some, fits, weights);
  }
  for (Trial& tile : tiles) tile.shift = whole_.at(tile.centre);
  fits_ = try_out(reference, other, tiles);

  // The shifts that were found around each tile on the level before. They are compared on whole
  // pixels, since interpolation lowers the noise and would favour halves.
  std::vector<Trial> trials;
  std::vector<size_t> owners;
  for (size_t i = 0; i < tiles.size(); ++i) {
    const Vector centre = tiles[i].centre;
    const size_t first = trials.size();
    trials.push_back({centre, tiles[i].shift.rounded()});
    for (const auto& [right, down] : {std::pair(0, 0), {-1, 0}, {1, 0}, {0, -1}, {0, 1}}) {
      const Vector shift = before.nearest(centre * (1 / growth), right, down).shift * growth,
                   whole = shift.rounded();
      const auto same = [&](const Trial& trial) { return (trial.shift - whole).square() == 0; };
      if ((shift - tiles[i].shift).square() > kDistinct &&
          std::none_of(trials.begin() + first, trials.end(), same))
        trials.push_back({centre, whole});
    }
    if (trials.size() == first + 1) trials.pop_back();
    owners.resize(trials.size(), i);
  }
  std::vector<bool> moved(tiles.size());
  const std::vector<Fit> tried = try_out(reference, other, trials);
  float best = 0;
  for (size_t n = 0; n < trials.size(); ++n) {
    const size_t i = owners[n];
    if (n == 0 || i != owners[n - 1]) {
      best = kClearlyBetter * std::min(tried[n].error, kOnWholePixels * fits_[i].error);
    } else if (tried[n].error < best) {
      best = tried[n].error, tiles[i].shift = trials[n].shift, fits_[i] = tried[n], moved[i] = true;
    }
  }

  for (int round = 0; round < 3; ++round) {
    trials.clear(), owners.clear();
    for (size_t i = 0; i < tiles.size(); ++i) {
      const Vector step = step_of(fits_[i], moved[i] ? 1 : kChance);
      if (step.square() < kShortestStep) continue;
      tiles[i].shift = tiles[i].shift + step, moved[i] = true;
      trials.push_back(tiles[i]), owners.push_back(i);
    }
    const std::vector<Fit> now = try_out(reference, other, trials);
    for (size_t n = 0; n < now.size(); ++n) fits_[owners[n]] = now[n];
  }
}

float Flow::unevenness() const {
  std::vector<float> squares;
  for (const Trial& tile : grid_.tiles)
    squares.push_back((tile.shift - whole_.at(tile.centre)).square());
  return std::sqrt(quantile(squares, 0.75));
}

Vector Flow::at(Vector place) const {
  // The whole picture's motion goes on beyond the outermost tiles; their own is held there.
  const Vector on_grid = place * (1.f / grid_.stride) - Vector{0.5f, 0.5f};
  const float x = std::clamp(on_grid.x, 0.f, grid_.columns - 1.f);
  const float y = std::clamp(on_grid.y, 0.f, grid_.rows - 1.f);
  const int left = static_cast<int>(x), top = static_cast<int>(y);
  const Trial* near = &grid_.tiles[top * grid_.columns + left];
  const int right = left + 1 < grid_.columns, down = top + 1 < grid_.rows ? grid_.columns : 0;
  const auto row = [&](const Trial* first) {
    return first->shift + (first[right].shift - first->shift) * (x - left);
  };
  const Vector own = row(near) + (row(near + down) - row(near)) * (y - top);
  if (x == on_grid.x && y == on_grid.y) return own;
  return own + whole_.at(place) - whole_.at(Vector{x + 0.5f, y + 0.5f} * grid_.stride);
}

}  // namespace turbocam
