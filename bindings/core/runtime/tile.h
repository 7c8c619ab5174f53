// Rectangles, the buffers that cover them, and the cutting of a frame into tiles.
#pragma once

#include <HalideBuffer.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "runtime/arena.h"
#include "runtime/runtime.h"

namespace turbocam {

using Halide::Runtime::Buffer;

// The number formats, which kernels/common.py describes.
constexpr int kFull = 8191;   // the sample of white
constexpr int kMinSigma = 4;  // samples: the least noise that a precision can stand for
constexpr int kOne = 32767;   // the largest Q15

// `value` with `bits` fractional bits, held to 0..limit.
inline int16_t fixed(double value, int bits, int limit = kOne) {
  return static_cast<int16_t>(std::clamp<double>(std::ldexp(value, bits) + 0.5, 0, limit));
}

constexpr int round_up(int n, int multiple) { return (n + multiple - 1) / multiple * multiple; }

constexpr int kLine = 32;  // samples in a cache line

// Samples from one row to the next: an odd number of cache lines, so that a column spreads over the
// cache's sets.
constexpr int aligned_row(int width) { return kLine * ((round_up(width, kLine) / kLine) | 1); }

struct Size {
  int width, height;
  Size halved() const { return {(width + 1) / 2, (height + 1) / 2}; }
};

struct Rect {
  int x, y, width, height;
  Rect grown(int n) const { return {x - n, y - n, width + 2 * n, height + 2 * n}; }
  Rect halved() const { return {x / 2, y / 2, width / 2, height / 2}; }  // of even numbers
  Rect doubled() const { return {2 * x, 2 * y, 2 * width, 2 * height}; }
  Rect transposed() const { return {y, x, height, width}; }
  bool holds(const Rect& r) const {
    return r.x >= x && r.y >= y && r.x + r.width <= x + width && r.y + r.height <= y + height;
  }
  Rect clipped(const Rect& to) const;
};

// Planar samples (x, y, plane), not owned.
using Planes = Buffer<int16_t, 3>;

Rect rect_of(const halide_buffer_t* buffer);
Planes crop(const Planes& planes, const Rect& rect);
Planes pick(const Planes& planes, int first, int count = 1);  // numbered from 0 again
inline Buffer<int16_t, 2> plane(const Planes& planes, int index) { return planes.sliced(2, index); }

void copy_planes(const Planes& from, const Planes& to);  // `from` covers `to`

void fill(const Planes& planes, int16_t value);

// A few numbers as a kernel's input. Kernels take mutable descriptors, and do not write to inputs.
template <typename T, size_t N>
Buffer<T, 1> view_of(const std::array<T, N>& values) {
  return Buffer<T, 1>(const_cast<T*>(values.data()), static_cast<int>(N));
}

template <typename T>
Buffer<T, 1> view_of(const std::vector<T>& values) {
  return Buffer<T, 1>(const_cast<T*>(values.data()), static_cast<int>(values.size()));
}

// Planes in scratch memory, with room for a border of two pixels.
class Tile : public Planes {
 public:
  Tile(const Rect& rect, int planes);

  // Repeats the outermost pixels into the border, and returns a view that includes it.
  Planes bordered(int border);

 private:
  Scratch memory_;
};

// Interleaved pixels in scratch memory: (channel, x, y), dense.
template <typename T>
class Pixels : public Buffer<T, 3> {
 public:
  Pixels(int channels, const Rect& rect)
      : memory_(borrow(sizeof(T) * channels * rect.width * rect.height)) {
    Buffer<T, 3>::operator=(
        Buffer<T, 3>(static_cast<T*>(memory_.get()), channels, rect.width, rect.height));
    this->set_min(0, rect.x, rect.y);
  }
  int depth() const { return this->extent(0); }
  Rect rect() const { return {this->min(1), this->min(2), this->extent(1), this->extent(2)}; }

 private:
  Scratch memory_;
};

// The place within 0..size - 1 that `i` shows.
inline int mirror(int i, int size, bool repeat_edge) {
  if (i >= 0 && i < size) return i;
  const int period = repeat_edge ? 2 * size : std::max(1, 2 * size - 2);
  i = (i % period + period) % period;
  return i < size ? i : period - i - repeat_edge;
}

// A rectangle of a picture. It is a view where it lies inside, and else a mirrored copy.
// Packed rows are unpacked.
class Window : public Buffer<void, 3> {
 public:
  // Interleaved pixels. (origin_x, origin_y) is the pixel that has the coordinates (0, 0).
  // The outermost pixel is not repeated, so a mosaic keeps its pattern.
  // With a `gap`, that many samples of something else follow each pixel but the last.
  Window(const turbocam_image& image, const Rect& rect, int origin_x = 0, int origin_y = 0,
         int gap = 0);

  // The first `size` pixels of a pyramid level. The outermost pixel is repeated.
  Window(const Planes& level, Size size, const Rect& rect);

  // Changes a sample of interleaved pixels. A view becomes a copy first.
  void set(int x, int y, int channel, float value);

 private:
  Scratch memory_;
};

int bytes_of(turbocam_type type);
halide_type_t halide_type(turbocam_type type);

// For sparse samples of a picture.
float sample_at(const turbocam_image& image, int x, int y, int channel);

// The area that tiles over `size` may write.
inline Size padded(Size size) {
  return {std::max(32, round_up(size.width, 16)), std::max(32, round_up(size.height, 16))};
}

// Calls `task` in parallel on tiles that cover padded(size) once. Their sides are multiples of 16,
// at least 32, and leave room for the apron within the size that suits the cache. The cut does not
// depend on the number of threads, so neither does the result.
void for_each_tile(Size size, int apron, const std::function<void(const Rect&)>& task);

// The same without an apron, on tiles that are twice those of the picture at half size.
void for_each_even_tile(Size size, const std::function<void(const Rect&)>& task);

bool is_one_tile(Size size, int apron);

}  // namespace turbocam
