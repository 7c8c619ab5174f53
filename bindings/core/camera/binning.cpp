#include "camera/binning.h"

#include "kernels.h"
#include "runtime/packed.h"
#include "runtime/tile.h"

namespace turbocam {

void bin(const turbocam_image& raw, int side, const turbocam_image& out) {
  require(side >= 2 && side <= 4, "a group has 2 to 4 pixels a side");
  require(raw.channels == 1 && out.channels == 1 && out.type == TURBOCAM_F32 &&
              out.width == raw.width / side && out.height == raw.height / side,
          "the binned frame has one channel of floats, and a pixel for each whole group");
  static constexpr decltype(&kernel::bin_u8) kKernels[] = {kernel::bin_u8, kernel::bin_u16,
                                                           kernel::bin_f32};
  for_each_tile({out.width, out.height}, 0, [&](const Rect& tile) {
    const Rect r = tile.clipped({0, 0, out.width, out.height});
    if (r.width == 0 || r.height == 0) return;
    Window groups(raw, {side * r.x, side * r.y, side * r.width, side * r.height}), means(out, r);
    check(kKernels[unpacked(raw.type)](groups.sliced(2, 0), side, means.sliced(2, 0)));
  });
}

}  // namespace turbocam
