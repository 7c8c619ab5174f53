#include "camera/faults.h"

#include "camera/fringes.h"
#include "camera/greens.h"
#include "camera/streaks.h"

namespace turbocam {
namespace {

// Below these, a fault that fades in a stream is dropped.
constexpr float kFadedGreens = 1e-4f, kFadedFringes = 1e-6f;

bool warp_mends_fringes(const turbocam_capture& capture) {
  constexpr int kTerms = 6;  // of each colour
  return capture.warp &&
         !std::equal(capture.warp, capture.warp + 2 * kTerms, capture.warp + kTerms);
}

Buffer<float, 2> steadied(const Buffer<float, 2>& found, const Buffer<float, 2>& last,
                          float steadiness) {
  Buffer<float, 2> grid(TURBOCAM_GREENS_COLUMNS, TURBOCAM_GREENS_ROWS);
  float most = 0;
  grid.for_each_element([&](int x, int y) {
    const auto of = [&](const Buffer<float, 2>& own) {
      return own.data() ? between_points(own, x / (grid.width() - 1.f), y / (grid.height() - 1.f))
                        : 1;
    };
    grid(x, y) = of(found) + (of(last) - of(found)) * steadiness;
    most = std::max(most, std::abs(grid(x, y) - 1));
  });
  return most > kFadedGreens ? grid : Buffer<float, 2>();
}

}  // namespace

float between_points(const Buffer<const float, 2>& grid, float across, float down) {
  const float x = across * (grid.width() - 1), y = down * (grid.height() - 1);
  const int left = static_cast<int>(x), top = static_cast<int>(y);
  const int right = std::min(left + 1, grid.width() - 1),
            bottom = std::min(top + 1, grid.height() - 1);
  const auto in_row = [&](int row) {
    return grid(left, row) + (grid(right, row) - grid(left, row)) * (x - left);
  };
  return in_row(top) + (in_row(bottom) - in_row(top)) * (y - top);
}

Faults find_faults(const turbocam_image& raw, const turbocam_capture& capture,
                   const std::optional<Faults>& last, float steadiness) {
  Faults found;
  if (capture.pattern == TURBOCAM_RGB || capture.noise_map)
    return found;  // a merge has mended them
  if (!last) steadiness = 0;
  const Faults& before = last ? *last : found;

  if (capture.mend_streaks) {
    found.rows = find_streaks(raw, capture, Lines::kRows, before.rows.sigma, steadiness);
    found.columns = find_streaks(raw, capture, Lines::kColumns, before.columns.sigma, steadiness);
  }
  if (capture.pattern == TURBOCAM_MONO) return found;

  const Faults streaks{found.rows, found.columns, {}, {}};
  std::optional<SitePatches> sparse, dense;
  const auto read_once = [&](std::optional<SitePatches>& patches,
                             int density) -> const SitePatches& {
    return patches ? *patches : patches.emplace(raw, capture, streaks, density);
  };
  if (capture.mend_greens && capture.greens) {
    found.greens =
        Buffer<const float, 2>(capture.greens, capture.greens_size[1], capture.greens_size[0])
            .copy();
  } else if (capture.mend_greens) {
    const Buffer<float, 2> greens = find_greens(read_once(sparse, 1));
    found.greens = steadiness > 0 ? steadied(greens, before.greens, steadiness) : greens;
  }
  if (capture.mend_fringes && capture.fringes) {
    std::copy_n(capture.fringes, 2, found.fringes.begin());
  } else if (capture.mend_fringes && !warp_mends_fringes(capture)) {
    const SitePatches& patches = read_once(sparse, 1);
    std::array<Fringe, 2> firsts;
    parallel_for(2, [&](int i) { firsts[i] = find_fringe(patches, /*blue=*/i); });
    for (int i = 0; i < 2; ++i) {
      const Fringe& first = firsts[i];
      const float own = first.doubtful ? find_fringe(read_once(dense, 2), i).larger : first.larger;
      const float steady = own + (before.fringes[i] - own) * steadiness;
      found.fringes[i] = std::abs(steady) > kFadedFringes ? steady : 0;
    }
  }
  return found;
}

turbocam_faults summary_of(const Faults& faults, const turbocam_capture& capture) {
  turbocam_faults told{};
  told.row_streaks = faults.rows.sigma / range_of(capture);
  told.column_streaks = faults.columns.sigma / range_of(capture);
  std::copy_n(faults.fringes.begin(), 2, told.fringes);
  for (int y = 0; y < TURBOCAM_GREENS_ROWS; ++y) {
    for (int x = 0; x < TURBOCAM_GREENS_COLUMNS; ++x) {
      const float across = x / (TURBOCAM_GREENS_COLUMNS - 1.f),
                  down = y / (TURBOCAM_GREENS_ROWS - 1.f);
      told.greens[y][x] = faults.greens.data() ? between_points(faults.greens, across, down) : 1;
    }
  }
  return told;
}

}  // namespace turbocam
