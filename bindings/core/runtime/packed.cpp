#include "runtime/packed.h"

#include "kernels.h"

namespace turbocam {
namespace {

// The samples' high bytes, and then one byte with their low bits.
struct Group {
  int samples, low_bits;
  int bytes() const { return samples + 1; }
};

Group group_of(turbocam_type type) { return type == TURBOCAM_RAW10 ? Group{4, 2} : Group{2, 4}; }

struct Interval {
  int first, last;
};

Interval with_its_mirror_image(int first, int length, int side) {
  const int last = first + length - 1;
  return {std::max(0, std::min(first, 2 * (side - 1) - last)),
          std::min(side - 1, std::max(last, -first))};
}

}  // namespace

int64_t packed_row_bytes(turbocam_type type, int width) {
  const Group group = group_of(type);
  return int64_t{round_up(width, group.samples)} / group.samples * group.bytes();
}

float packed_sample_at(const turbocam_image& raw, int x, int y) {
  const Group group = group_of(raw.type);
  const uint8_t* bytes = static_cast<const uint8_t*>(raw.data) + y * raw.row_stride +
                         x / group.samples * group.bytes();
  const int place = x % group.samples;
  const int low = bytes[group.samples] >> (place * group.low_bits) & ((1 << group.low_bits) - 1);
  return static_cast<float>(bytes[place] << group.low_bits | low);
}

Unpacked::Unpacked(const turbocam_image& raw, const Rect& wanted) {
  const Group group = group_of(raw.type);
  const Interval columns = with_its_mirror_image(wanted.x, wanted.width, raw.width);
  const Interval rows = with_its_mirror_image(wanted.y, wanted.height, raw.height);
  left = columns.first / group.samples * group.samples;
  top = rows.first;
  const int width = columns.last + 1 - left, height = rows.last + 1 - top;
  const int whole = round_up(width, group.samples);
  memory = borrow(sizeof(uint16_t) * whole * height);
  image = {memory.get(), TURBOCAM_U16, width, height, 1, int64_t{sizeof(uint16_t)} * whole};

  const halide_dimension_t shape[] = {{0, static_cast<int>(packed_row_bytes(raw.type, width)), 1},
                                      {0, height, static_cast<int>(raw.row_stride)}};
  uint8_t* first =
      static_cast<uint8_t*>(raw.data) + top * raw.row_stride + packed_row_bytes(raw.type, left);
  check((raw.type == TURBOCAM_RAW10 ? kernel::unpack_raw10 : kernel::unpack_raw12)(
      Buffer<uint8_t, 2>(first, 2, shape),
      Buffer<uint16_t, 2>(static_cast<uint16_t*>(memory.get()), whole, height)));
}

}  // namespace turbocam
