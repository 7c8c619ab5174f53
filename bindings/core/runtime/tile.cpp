#include "runtime/tile.h"

#include <cstring>

#include "runtime/packed.h"
#include "runtime/progress.h"

namespace turbocam {
namespace {

// Wide, so that the processor fetches rows ahead.
constexpr Size kTileWithApron{512, 128};
// An apron of more pixels would eat that up, so the tile grows with it. Chosen by timing the
// networks.
constexpr int kNarrowApron = 16, kRowsPerApron = 6;
// These tiles mostly stream through memory, where rows of 1024 were 3 to 5% quicker than 512.
constexpr Size kEvenTile{1024, 96};
// A tile that reaches beyond the picture is read through a mirrored copy. So those at the sides are
// narrow.
constexpr int kEvenRim = 128;
constexpr int kBorder = 2;

// `count` samples of 16 bits, from `first` backwards.
void copy_backwards(const char* first, int count, char* to) {
  constexpr int kBytes = 2, kAtOnce = 8;  // a vector
  int done = 0;
  for (; done + kAtOnce <= count; done += kAtOnce) {
    uint16_t run[kAtOnce], turned[kAtOnce];
    std::memcpy(run, first - kBytes * (done + kAtOnce - 1), sizeof run);
    for (int i = 0; i < kAtOnce; ++i) turned[i] = run[kAtOnce - 1 - i];
    std::memcpy(to + kBytes * done, turned, sizeof turned);
  }
  for (; done < count; ++done) std::memcpy(to + kBytes * done, first - kBytes * done, kBytes);
}

struct Rows {
  const char* data;
  int64_t stride;
  size_t pixel;  // bytes
  Size size;
  bool repeat_edge;
  size_t gap = 0;  // bytes at a pixel's end that are not to be read after the row's last

  void copy_mirrored(const Rect& rect, char* out) const {
    const int first = std::clamp(-rect.x, 0, rect.width);
    const int end = std::clamp(size.width - (gap > 0) - rect.x, first, rect.width);
    const size_t row_bytes = rect.width * pixel;
    const Scratch offsets = borrow(rect.width * sizeof(size_t));
    auto* from = static_cast<size_t*>(offsets.get());
    for (int x = 0; x < rect.width; ++x) {
      if (x < first || x >= end) from[x] = mirror(rect.x + x, size.width, repeat_edge) * pixel;
    }
    // With copies of all that it uses, which the bytes that it stores cannot alias.
    const auto copy_rows = [=, *this](auto bytes, auto unread) {
      char* to = out;
      const auto copy_beyond = [&](const char* row, int begin, int count) {
        const bool one_reflection =
            count > 0 && from[begin] == from[begin + count - 1] + (count - 1) * bytes;
        if (bytes == 2 && unread == 0 && one_reflection)
          return copy_backwards(row + from[begin], count, to + begin * bytes);
        for (int x = begin; x < begin + count; ++x)
          std::memcpy(to + x * bytes, row + from[x], bytes - unread);
      };
      for (int y = 0; y < rect.height; ++y, to += row_bytes) {
        const char* row = data + mirror(rect.y + y, size.height, repeat_edge) * stride;
        copy_beyond(row, 0, first);
        if (end > first) {
          std::memcpy(to + first * bytes, row + (rect.x + first) * bytes, (end - first) * bytes);
        }
        copy_beyond(row, end, rect.width - end);
      }
    };
    // With its size known, a pixel is a move and not a call.
    constexpr std::integral_constant<size_t, 0> kNone;
    if (gap) return copy_rows(pixel, gap);
    if (pixel == 1) return copy_rows(std::integral_constant<size_t, 1>(), kNone);
    if (pixel == 2) return copy_rows(std::integral_constant<size_t, 2>(), kNone);
    if (pixel == 3) return copy_rows(std::integral_constant<size_t, 3>(), kNone);
    copy_rows(pixel, kNone);
  }
};

bool inside(const Rect& rect, Size size) { return Rect{0, 0, size.width, size.height}.holds(rect); }

Size largest_core(int apron) {
  const int height = kTileWithApron.height + (apron > kNarrowApron ? kRowsPerApron * apron : 0);
  return {std::max(kTileWithApron.width, 2 * height) - 2 * apron, height - 2 * apron};
}

// Cuts `length` into near-equal parts of at most `most`, at multiples of 16; and one of `rim` at
// each end, if that is above 0.
struct Cut {
  Cut(int length, int most, int rim)
      : rim(rim),
        units((length - 2 * rim) / 16),
        inner((units + most / 16 - 1) / (most / 16)),
        count(rim ? inner + 2 : inner) {}

  int start(int i) const {
    if (rim && i == 0) return 0;
    if (rim && i == count) return 16 * units + 2 * rim;
    return rim + 16 * static_cast<int>(int64_t{units} * (rim ? i - 1 : i) / inner);
  }

  int rim, units, inner, count;
};

// Each pixel of `size` stands for `weight` in the progress.
void cut(Size size, Size most, int rim, int weight, const std::function<void(const Rect&)>& task) {
  const auto [width, height] = padded(size);
  const Cut across(width, most.width, width >= 8 * rim ? rim : 0), down(height, most.height, 0);
  Progress* const progress = Progress::current();
  parallel_for(across.count * down.count, [&](int index) {
    const int i = index % across.count, j = index / across.count;
    const int x = across.start(i), y = down.start(j);
    const Rect tile{x, y, across.start(i + 1) - x, down.start(j + 1) - y};
    task(tile);
    if (progress) progress->add(int64_t{weight} * tile.width * tile.height);
  });
}

}  // namespace

Rect Rect::clipped(const Rect& to) const {
  const int left = std::max(x, to.x), top = std::max(y, to.y);
  return {left, top, std::max(0, std::min(x + width, to.x + to.width) - left),
          std::max(0, std::min(y + height, to.y + to.height) - top)};
}

Rect rect_of(const halide_buffer_t* buffer) {
  return {buffer->dim[0].min, buffer->dim[1].min, buffer->dim[0].extent, buffer->dim[1].extent};
}

Planes crop(const Planes& planes, const Rect& rect) {
  Planes view = planes;
  view.crop(0, rect.x, rect.width);
  view.crop(1, rect.y, rect.height);
  return view;
}

Planes pick(const Planes& planes, int first, int count) {
  Planes view = planes.cropped(2, first, count);
  view.translate(2, -first);
  return view;
}

void copy_planes(const Planes& from, const Planes& to) {
  const Rect r = rect_of(to.raw_buffer());
  for (int c = 0; c < to.channels(); ++c) {
    const int16_t* source = &from(r.x, r.y, c);
    int16_t* target = to.data() + int64_t{c} * to.stride(2);
    for (int y = 0; y < r.height; ++y, source += from.stride(1), target += to.stride(1)) {
      std::memcpy(target, source, sizeof(int16_t) * r.width);
    }
  }
}

void fill(const Planes& planes, int16_t value) {
  for (int c = 0; c < planes.channels(); ++c) {
    int16_t* row = planes.data() + int64_t{c} * planes.stride(2);
    for (int y = 0; y < planes.height(); ++y, row += planes.stride(1))
      std::fill_n(row, planes.width(), value);
  }
}

Tile::Tile(const Rect& rect, int planes) {
  const int row = aligned_row(rect.width + 2 * kBorder);
  const int area = row * (rect.height + 2 * kBorder);
  memory_ = borrow(sizeof(int16_t) * (area * planes + kLine));
  const halide_dimension_t shape[] = {
      {rect.x, rect.width, 1}, {rect.y, rect.height, row}, {0, planes, area}};
  int16_t* first = static_cast<int16_t*>(memory_.get()) + kBorder * row + kLine;
  Planes::operator=(Planes(first, 3, shape));
}

Planes Tile::bordered(int border) {
  const int w = width(), h = height(), row = stride(1);
  for (int c = 0; c < channels(); ++c) {
    int16_t* first = data() + c * stride(2);
    int16_t* last = first + (h - 1) * row;
    for (int16_t* line = first; line <= last; line += row) {
      line[-2] = line[-1] = line[0];
      line[w + 1] = line[w] = line[w - 1];
    }
    for (int i = 1; i <= border; ++i) {
      std::copy_n(first - kBorder, w + 2 * kBorder, first - kBorder - i * row);
      std::copy_n(last - kBorder, w + 2 * kBorder, last - kBorder + i * row);
    }
  }
  const Rect all = rect_of(raw_buffer()).grown(border);
  const halide_dimension_t shape[] = {
      {all.x, all.width, 1}, {all.y, all.height, row}, {0, channels(), stride(2)}};
  return Planes(data() - border * (row + 1), 3, shape);
}

int bytes_of(turbocam_type type) { return halide_type(type).bytes(); }

halide_type_t halide_type(turbocam_type type) {
  if (type == TURBOCAM_F32) return halide_type_of<float>();
  return type == TURBOCAM_U16 ? halide_type_of<uint16_t>() : halide_type_of<uint8_t>();
}

float sample_at(const turbocam_image& image, int x, int y, int channel) {
  if (is_packed(image.type)) return packed_sample_at(image, x, y);
  const void* row = static_cast<const char*>(image.data) + y * image.row_stride;
  const int i = x * image.channels + channel;
  if (image.type == TURBOCAM_F32) return static_cast<const float*>(row)[i];
  return image.type == TURBOCAM_U16 ? static_cast<const uint16_t*>(row)[i]
                                    : static_cast<const uint8_t*>(row)[i];
}

Window::Window(const turbocam_image& image, const Rect& rect, int origin_x, int origin_y, int gap) {
  if (is_packed(image.type)) {
    Unpacked part(image, {rect.x + origin_x, rect.y + origin_y, rect.width, rect.height});
    *this = Window(part.image, rect, origin_x - part.left, origin_y - part.top);
    if (!memory_) memory_ = std::move(part.memory);
    return;
  }
  const int bytes = bytes_of(image.type), n = image.channels + gap;
  const Rows rows{static_cast<const char*>(image.data),
                  image.row_stride,
                  size_t(bytes * n),
                  {image.width, image.height},
                  false,
                  size_t(bytes * gap)};
  const Rect at{rect.x + origin_x, rect.y + origin_y, rect.width, rect.height};
  char* first;
  int row = rect.width * n;
  if (inside(at, rows.size)) {
    first = static_cast<char*>(image.data) + at.y * image.row_stride + at.x * rows.pixel;
    row = static_cast<int>(image.row_stride / bytes);
  } else {
    memory_ = borrow(rows.pixel * rect.width * rect.height);
    first = static_cast<char*>(memory_.get());
    rows.copy_mirrored(at, first);
  }
  const halide_dimension_t shape[] = {
      {rect.x, rect.width, n}, {rect.y, rect.height, row}, {0, image.channels, 1}};
  Buffer::operator=(Buffer(halide_type(image.type), first, 3, shape));
}

Window::Window(const Planes& level, Size size, const Rect& rect) {
  if (inside(rect, size)) {
    Buffer::operator=(turbocam::crop(level, rect));
    return;
  }
  const int area = rect.width * rect.height;
  memory_ = borrow(sizeof(int16_t) * area * level.channels());
  auto* first = static_cast<int16_t*>(memory_.get());
  for (int c = 0; c < level.channels(); ++c) {
    const Rows rows{reinterpret_cast<const char*>(&level(0, 0, c)), 2 * int64_t{level.stride(1)}, 2,
                    size, true};
    rows.copy_mirrored(rect, reinterpret_cast<char*>(first + c * area));
  }
  const halide_dimension_t shape[] = {
      {rect.x, rect.width, 1}, {rect.y, rect.height, rect.width}, {0, level.channels(), area}};
  Buffer::operator=(Planes(first, 3, shape));
}

void Window::set(int x, int y, int channel, float value) {
  if (!memory_) {
    memory_ = borrow(type().bytes() * number_of_elements());
    auto copy = Buffer::make_interleaved(type(), memory_.get(), width(), height(), channels());
    copy.set_min(min(0), min(1));
    copy.copy_from(*this);
    Buffer::operator=(copy);
  }
  if (type().bytes() == 4) as<float>()(x, y, channel) = value;
  if (type().bytes() == 2) as<uint16_t>()(x, y, channel) = static_cast<uint16_t>(value);
  if (type().bytes() == 1) as<uint8_t>()(x, y, channel) = static_cast<uint8_t>(value);
}

void for_each_tile(Size size, int apron, const std::function<void(const Rect&)>& task) {
  cut(size, largest_core(apron), 0, 1, task);
}

bool is_one_tile(Size size, int apron) {
  return inside({0, 0, padded(size).width, padded(size).height}, largest_core(apron));
}

void for_each_even_tile(Size size, const std::function<void(const Rect&)>& task) {
  cut(size.halved(), kEvenTile.halved(), kEvenRim / 2, 4,
      [&](const Rect& half) { task(half.doubled()); });
}

}  // namespace turbocam
