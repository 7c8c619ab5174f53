// The means of a frame's rows or columns, piece by piece, and their spectra.
#pragma once

#include "camera/streaks.h"

namespace turbocam {

// A line is cut into segments, and each has two sites. So a line has this many means, or strands.
constexpr int kSegments = 8, kStrands = 2 * kSegments;
using Strands = std::array<float, kStrands>;

// Every other line has the same colours. So many of them are taken together.
constexpr int kRun = 32;

class LineMeans {
 public:
  LineMeans(const turbocam_image& raw, Lines lines);

  int count() const { return count_; }
  int samples() const { return segment_ / 2; }  // in each mean; 0 if the lines are too short

  // Counts, for `number` lines from `first`.
  void read(int first, int number, Strands* out) const;

 private:
  turbocam_image raw_;
  Lines lines_;
  int count_, length_, segment_;
};

// The orthonormal cosine transform of a run: [frequency][line].
const std::array<std::array<float, kRun>, kRun>& cosines();

// Of every other line from `first`: [frequency][strand].
std::array<Strands, kRun> spectra_of(const Strands* first);

}  // namespace turbocam
