#include "motion/frame_buffer.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr float kLeastLeft = 1e-4f;  // that a noise map may hold

// A rectangle of planes that hold `size`, mirrored where it lies outside.
Tile copy_of(const Planes& planes, Size size, const Rect& rect) {
  Tile tile(rect, planes.channels());
  copy_planes(Window(planes, size, rect).as<int16_t>(), tile);
  return tile;
}

}  // namespace

WholePlanes::WholePlanes(Size size, int planes) {
  const auto [width, height] = padded(size);
  const int row = aligned_row(width);
  const halide_dimension_t shape[] = {{0, width, 1}, {0, height, planes * row}, {0, planes, row}};
  void* memory = arena_.reserve(sizeof(int16_t) * planes * row * height);
  Planes::operator=(Planes(static_cast<int16_t*>(memory), 3, shape));
}

void FrameBuffer::shape(Size size, int planes) {
  size_ = size;
  const auto [width, height] = padded(size_.halved());
  const int row = 2 * width + 32;  // keeps rows off each other's cache sets
  const int area = row * height;
  auto* memory =
      static_cast<int16_t*>(arena_.reserve(sizeof(int16_t) * area * size_t(2 * planes + 2)));
  const halide_dimension_t shape[] = {
      {0, 2 * width, 1}, {0, 2 * height, row}, {0, planes, 2 * area}};
  const halide_dimension_t halves[] = {{0, width, 1}, {0, height, row / 2}, {0, 4, area / 2}};
  full = Planes(memory, 3, shape);
  const Planes rest(memory + size_t(2 * planes) * area, 3, halves);
  half = pick(rest, 0, 3);
  left = pick(rest, 3);
}

void FrameBuffer::copy(const Source& source, bool counted, const LumaReader& reader) {
  shape_like(source);
  for_each_even_tile(size_, [&](const Rect& rect) {
    if (reader) {
      source.read_half(crop(half, rect.halved()), [&](const Planes& planes) {
        copy_planes(planes, crop(full, rect));
        reader(planes);
      });
    } else {
      source.read_into(crop(full, rect), crop(half, rect.halved()));
    }
    if (counted) fill(crop(left, rect.halved()), kOneFrame);
  });
}

void FrameBuffer::copy_again(const Source& source,
                             const std::function<bool(const Rect&)>& has_changed) {
  for_each_even_tile(size_, [&](const Rect& rect) {
    if (has_changed(rect)) source.read_into(crop(full, rect), crop(half, rect.halved()));
  });
}

bool FrameBuffer::is_like(const Source& source) const {
  return size_.width == source.size().width && size_.height == source.size().height &&
         subsampled() == source.subsampled();
}

Tile FrameBuffer::read_luma(const Rect& rect) const { return copy_of(pick(full, 0), size_, rect); }

Tile FrameBuffer::read(const Rect& rect) const {
  if (!subsampled()) return copy_of(full, size_, rect);
  Tile yuv(rect, 3);
  copy_planes(Window(full, size_, rect).as<int16_t>(), pick(yuv, 0));
  check(kernel::upsample(Window(pick(half, 1, 2), size_.halved(), rect.halved().grown(1)),
                         pick(yuv, 1, 2)));
  return yuv;
}

void FrameBuffer::read_half(Planes out, const LumaReader& reader) const {
  if (reader) reader(crop(full, rect_of(out).doubled()));
  copy_planes(crop(half, rect_of(out)), out);
}

Buffer<float, 3> FrameBuffer::noise_left() const {
  Buffer<float, 3> map((size_.width + 7) / 8, (size_.height + 7) / 8, 1);
  parallel_for(map.height(), [&](int y) {
    const int16_t *above = &left(0, 4 * y, 0), *below = &left(0, 4 * y + 3, 0);
    // The noise is smooth, so the corners stand for the block. It is better overstated than not.
    for (int x = 0; x < map.width(); ++x) {
      const auto [least, most] =
          std::minmax({above[4 * x], above[4 * x + 3], below[4 * x], below[4 * x + 3]});
      const float best = variance_left(least), worst = variance_left(most);
      map(x, y, 0) = std::max(4 * worst * best / (3 * best + worst), kLeastLeft);
    }
  });
  return map;
}

Buffer<float, 3> FrameBuffer::worst_noise_left(const Rect& frame, int reach) const {
  const Size half = size_.halved();
  Buffer<float, 3> map((frame.width + 7) / 8, (frame.height + 7) / 8, 1);
  // The map is read as a grid whose outermost points lie on the frame's edges.
  const auto around = [&](int point, int points, int first, int length) {
    const auto at =
        static_cast<int>(first + int64_t{point} * length / std::max(points - 1, 1) + 1) / 2;
    return std::pair(std::max(at - reach, 0), std::min(at + reach, (first + length + 1) / 2));
  };
  parallel_for(map.height(), [&](int y) {
    const auto [top, bottom] = around(y, map.height(), frame.y, frame.height);
    std::vector<int16_t> worst(half.width);
    for (int row = top; row < bottom; ++row) {
      std::transform(worst.begin(), worst.end(), &left(0, row, 0), worst.begin(),
                     [](int16_t a, int16_t b) { return std::max(a, b); });
    }
    for (int x = 0; x < map.width(); ++x) {
      const auto [first, end] = around(x, map.width(), frame.x, frame.width);
      const int16_t most = *std::max_element(worst.begin() + first, worst.begin() + end);
      map(x, y, 0) = std::max(variance_left(most), kLeastLeft);
    }
  });
  return map;
}

}  // namespace turbocam
