#include "motion/frame_buffer.h"

#include "kernels.h"

namespace turbocam {
namespace {

// A rectangle of planes that hold `size`, mirrored where it lies outside.
Tile copy_of(const Planes& planes, Size size, const Rect& rect) {
  Tile tile(rect, planes.channels());
  copy_planes(Window(planes, size, rect).as<int16_t>(), tile);
  return tile;
}

}  // namespace

void FrameBuffer::shape_like(const Source& source) {
  size_ = source.size();
  const auto [width, height] = padded(size_.halved());
  const int row = 2 * width + 32;  // keeps rows off each other's cache sets
  const int planes = source.subsampled() ? 1 : 3, area = row * height;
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
    if (counted) crop(left, rect.halved()).fill(kOneFrame);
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
  constexpr float kLeast = 1e-4f;  // that a noise map may hold
  Buffer<float, 3> map((size_.width + 7) / 8, (size_.height + 7) / 8, 1);
  parallel_for(map.height(), [&](int y) {
    const int16_t *above = &left(0, 4 * y, 0), *below = &left(0, 4 * y + 3, 0);
    // The noise is smooth, so the corners stand for the block. It is better overstated than not.
    for (int x = 0; x < map.width(); ++x) {
      const auto [least, most] =
          std::minmax({above[4 * x], above[4 * x + 3], below[4 * x], below[4 * x + 3]});
      const float best = variance_left(least), worst = variance_left(most);
      map(x, y, 0) = std::max(4 * worst * best / (3 * best + worst), kLeast);
    }
  });
  return map;
}

}  // namespace turbocam
