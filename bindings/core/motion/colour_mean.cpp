#include "motion/colour_mean.h"

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kSites = 4, kKnown = 2;  // planes
constexpr int kReach = 2;              // cells, of each of the demosaic's two steps

// A colour counts by a bell curve of its distance from the nearest measured sample. The more noise
// there is, the less the demosaic's own error matters, and the wider is the bell. In pixels, and in
// pixels for a noise_level of 1; chosen by trial on simulated bursts.
constexpr float kNarrowest = 0.25f, kWiderByNoise = 8.6f, kWidest = 0.8f;

// What a colour counts that is far from any sample. In a bracket that is more, since a long
// exposure's interpolated colour is better than a short one's measured.
constexpr float kLeastWeight = 0.06f, kLeastInBrackets = 0.5f;

// The mean is taken in full where 1 / kTrust of its weight comes from other filters than the
// reference's.
constexpr float kTrust = 2.5f;

// Q15, by the phases from the last sample of a row or column, which has one at every other pixel.
Buffer<int16_t, 1> bell_curve(float noise) {
  constexpr int kPeriod = 2 * MovedBlocks::kPhases;
  constexpr float kLog2OfE = 1.442695f;
  const float sigma = std::min(kNarrowest + kWiderByNoise * noise, kWidest);
  Buffer<int16_t, 1> table(kPeriod);
  for (int phase = 0; phase < kPeriod; ++phase) {
    const float away = std::min(phase, kPeriod - phase) / (sigma * MovedBlocks::kPhases);
    table(phase) = fixed(power_of_two(-kLog2OfE * away * away / 2), 15);
  }
  return table;
}

// The least that covers a rectangle and that the demosaic can write.
Rect in_whole_tiles(const Rect& rect) {
  const int x = rect.x & ~1, y = rect.y & ~1;
  return {x, y, round_up(rect.x + rect.width - x, 16), round_up(rect.y + rect.height - y, 16)};
}

}  // namespace

ColourMean::ColourMean(FrameBuffer& reference, float noise)
    : size_(reference.size()),
      nearness_(bell_curve(noise)),
      means_{&reference, &spare_},
      coverages_{{size_.halved(), kSites}, {size_.halved(), kSites}},
      cells_(size_.halved(), kSites + kKnown) {
  added_.shape(size_, 0);
  const int16_t on = nearness_(0), off = nearness_(MovedBlocks::kPhases);
  const int16_t of_sites[kSites] = {on, off, off, static_cast<int16_t>(off * off / kOne)};
  for_each_tile(size_.halved(), 0, [&](const Rect& rect) {
    fill(crop(reference.left, rect), kOneFrame);
    for (int site = 0; site < kSites; ++site)
      fill(pick(crop(coverages_[0], rect), site), of_sites[site]);
  });
}

Tile ColourMean::demosaiced(const Rect& wanted) const {
  const Rect rect = in_whole_tiles(wanted);
  const Window window(cells_, size_.halved(), rect.halved().grown(kReach));
  const Planes& cells = window.as<int16_t>();
  Tile yuv(rect, 3);
  check(kernel::demosaic(pick(cells, 0, kSites), pick(cells, kSites, kKnown), yuv));
  return yuv;
}

const FrameBuffer& ColourMean::read(const RawSource& frame, const std::optional<Rgb>& limits) {
  for_each_even_tile(size_, [&](const Rect& rect) {
    const Rect own = rect.halved();
    frame.read_cells(crop(cells_, own), crop(added_.half, own));
  });
  if (limits) {
    for_each_even_tile(
        size_, [&](const Rect& rect) { mark_unclipped(demosaiced(rect), *limits, added_); });
  }
  return added_;
}

float ColourMean::add(const Flow& flow, const Levelling& level, const Mixing& mixing,
                      const RelativeNoise* noise) {
  const int next = 1 - current_;
  const float least = mixing.unlike ? kLeastInBrackets : kLeastWeight;
  const Blender blend = [&](const Rect& tile, MovedBlocks& blocks, Planes moved,
                            Buffer<int16_t, 2> share) {
    Tile offered(tile.halved(), kSites);
    Planes coverage = crop(coverages_[next], tile.halved());
    check(kernel::cover(blocks.shifts, nearness_, share, coverages_[current_], offered, coverage));
    check(kernel::add_colours(means_[current_]->full, moved, share, offered, coverage, least,
                              level.gain, level.bias, static_cast<int16_t>(next),
                              crop(means_[next]->full, tile)));
  };
  const Moved moved{added_, false, noise, [&](const Rect& rect) { return demosaiced(rect); }};
  const float used =
      mix({mean(), mean().half, &mean(), {}}, moved, flow, level, mixing, *means_[next], blend);
  if (used >= TURBOCAM_LEAST_AGREEMENT) current_ = next;
  return used;
}

Tile ColourMean::result(const Rect& tile) const {
  const Rect cells = tile.halved();
  Tile sites(cells.grown(2 * kReach), kSites), known(cells.grown(kReach), kKnown);
  Tile of_mosaic(tile, 3), yuv(tile, 3);
  check(kernel::to_sites(Window(mean().full, size_, tile.grown(4 * kReach)), sites));
  check(kernel::demosaic_green(sites, known));
  check(kernel::demosaic(sites, known, of_mosaic));
  check(kernel::choose_colours(Planes(mean().full), of_mosaic, plane(coverages_[current_], 0),
                               kTrust, yuv));
  return yuv;
}

}  // namespace turbocam
