#include "camera/line_means.h"

#include "kernels.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

constexpr int kLanes = 16;  // as in kernels/camera/streaks.py

}  // namespace

LineMeans::LineMeans(const turbocam_image& raw, Lines lines)
    : raw_(raw),
      lines_(lines),
      count_(lines == Lines::kRows ? raw.height : raw.width),
      length_(lines == Lines::kRows ? raw.width : raw.height),
      segment_(length_ / kSegments / kLanes * kLanes) {}

void LineMeans::read(int first, int number, Strands* out) const {
  static constexpr decltype(&kernel::row_sums_u8) kKernels[2][3] = {
      {kernel::column_sums_u8, kernel::column_sums_u16, kernel::column_sums_f32},
      {kernel::row_sums_u8, kernel::row_sums_u16, kernel::row_sums_f32}};
  const bool rows = lines_ == Lines::kRows;
  Pixels<float> memory(1, rows ? Rect{0, 0, kLanes, number} : Rect{0, 0, number, 2});
  Buffer<float, 2> sums = memory.sliced(0, 0);
  for (int segment = 0; segment < kSegments; ++segment) {
    const int start = (segment * (length_ - segment_) / (kSegments - 1)) & ~1;
    const Rect part =
        rows ? Rect{start, first, segment_, number} : Rect{first, start, number, segment_};
    const Window window(raw_, {0, 0, part.width, part.height}, part.x, part.y);
    const int bytes = window.type().bytes();
    check(kKernels[rows][bytes / 2](window.sliced(2, 0), sums));
    for (int line = 0; line < number; ++line) {
      for (int site = 0; site < 2; ++site) {
        float sum = rows ? 0 : sums(line, site);
        for (int lane = site; rows && lane < kLanes; lane += 2) sum += sums(lane, line);
        out[line][2 * segment + site] = sum / samples();
      }
    }
  }
}

const std::array<std::array<float, kRun>, kRun>& cosines() {
  static const auto kTable = [] {
    std::array<std::array<float, kRun>, kRun> table;
    for (int frequency = 0; frequency < kRun; ++frequency) {
      for (int line = 0; line < kRun; ++line) {
        const double half_turns = 0.5 - (frequency * (2 * line + 1) % (4 * kRun)) / (2.0 * kRun);
        table[frequency][line] = static_cast<float>(kPi * half_turns * sinc(half_turns) *
                                                    std::sqrt((frequency ? 2.0 : 1.0) / kRun));
      }
    }
    return table;
  }();
  return kTable;
}

std::array<Strands, kRun> spectra_of(const Strands* first) {
  std::array<Strands, kRun> spectra;
  const halide_dimension_t every_other[] = {{0, kStrands, 1}, {0, kRun, 2 * kStrands}};
  // Kernels take mutable descriptors, and do not write to inputs.
  check(
      kernel::strand_spectra(Buffer<float, 2>(const_cast<float*>(first->data()), 2, every_other),
                             Buffer<float, 2>(const_cast<float*>(cosines()[0].data()), kRun, kRun),
                             Buffer<float, 2>(spectra[0].data(), kStrands, kRun)));
  return spectra;
}

}  // namespace turbocam
