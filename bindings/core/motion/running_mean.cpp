#include "motion/running_mean.h"

#include "kernels.h"

namespace turbocam {

void mark_unclipped(const Planes& yuv, const Rgb& limits, const FrameBuffer& picture) {
  const Rect cells = rect_of(yuv.raw_buffer()).halved();
  check(kernel::unclipped(Planes(yuv), fixed(limits[0], 0, 2 * kFull),
                          fixed(limits[1], 0, 2 * kFull), fixed(limits[2], 0, 2 * kFull),
                          plane(crop(picture.left, cells), 0)));
}

}  // namespace turbocam
