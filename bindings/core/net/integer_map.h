// Activations of the 8-bit network, in scratch memory. kernels/net/integer_layer.py has the layout.
#pragma once

#include "runtime/tile.h"

namespace turbocam {

class IntegerMap {
 public:
  static constexpr int kGroup = 4, kVectors = 6;  // GROUP and VECTORS of that kernel
  // The words in the widest vector that the kernel may use, and by how much it stores a byte less.
#if defined(__aarch64__) || defined(_M_ARM64)
  static constexpr int kMostLanes = 4, kStoredLess = 128;
#else
  static constexpr int kMostLanes = 16, kStoredLess = 0;
#endif
  static constexpr int kRun = kVectors * kMostLanes;  // pixels that it makes at once
  static constexpr int kSites = 4;                    // of a cell

  // The kernel takes all rows as one, so a layer's maps must have the same `row`: the pixels from
  // one row to the next. What lies between the rows is computed too, and means nothing.
  IntegerMap(const Rect& rect, int groups, int row)
      : rect(rect),
        groups(groups),
        row(row),
        plane_(round_up(row * rect.height + kRun, kWordsInLine) | kWordsInLine),
        memory_(borrow(sizeof(uint32_t) * plane_ * groups)) {}

  // The pixels that the kernel makes for `part`.
  int length_of(const Rect& part) const {
    return round_up(row * (part.height - 1) + part.width, kRun);
  }

  int byte_of(int x, int y, int group) const {
    return kGroup * (group * plane_ + (y - rect.y) * row + x - rect.x);
  }

  // These views all show the same memory.
  Buffer<uint8_t, 1> bytes() const {
    return Buffer<uint8_t, 1>(data<uint8_t>(), kGroup * plane_ * groups);
  }

  Buffer<uint8_t, 2> long_rows(const Rect& part) const {
    const halide_dimension_t shape[] = {{0, kGroup * length_of(part), 1},
                                        {0, groups, kGroup * plane_}};
    return Buffer<uint8_t, 2>(data<uint8_t>() + byte_of(part.x, part.y, 0), 2, shape);
  }

  Buffer<uint8_t, 4> channels() const {
    const halide_dimension_t shape[] = {{0, kGroup, 1},
                                        {rect.x, rect.width, kGroup},
                                        {rect.y, rect.height, kGroup * row},
                                        {0, groups, kGroup * plane_}};
    return Buffer<uint8_t, 4>(data<uint8_t>(), 4, shape);
  }

  Buffer<uint32_t, 3> words() const {
    const halide_dimension_t shape[] = {
        {rect.x, rect.width, 1}, {rect.y, rect.height, row}, {0, groups, plane_}};
    return Buffer<uint32_t, 3>(data<uint32_t>(), 3, shape);
  }

  // Of a map whose pixels are cells of a larger one.
  Buffer<uint32_t, 5> sites() const {
    const int own = groups / kSites;
    const halide_dimension_t shape[] = {{rect.x, rect.width, 1},
                                        {rect.y, rect.height, row},
                                        {0, own, plane_},
                                        {0, 2, own * plane_},
                                        {0, 2, 2 * own * plane_}};
    return Buffer<uint32_t, 5>(data<uint32_t>(), 5, shape);
  }

  const Rect rect;
  const int groups, row;

 private:
  static constexpr int kWordsInLine = kLine / 2;

  template <typename T>
  T* data() const {
    return static_cast<T*>(memory_.get());
  }

  int plane_;  // words from one group to the next: an odd number of cache lines
  Scratch memory_;
};

}  // namespace turbocam
