#include "camera/faint.h"

#include <vector>

#include "kernels.h"

namespace turbocam {
namespace {

constexpr float kFaint = 1 / 32.f;
constexpr int kProbes = 48;  // on each side
constexpr int kRowsPerTask = 64;

float largest_sample(const turbocam_image& raw) {
  static constexpr decltype(&kernel::largest_u8) kKernels[] = {
      kernel::largest_u8, kernel::largest_u16, kernel::largest_f32};
  std::vector<float> found((raw.height + kRowsPerTask - 1) / kRowsPerTask);
  parallel_for(static_cast<int>(found.size()), [&](int i) {
    const int top = i * kRowsPerTask;
    const halide_dimension_t shape[] = {{0, raw.width * raw.channels, 1},
                                        {0, std::min(kRowsPerTask, raw.height - top),
                                         static_cast<int>(raw.row_stride / bytes_of(raw.type))}};
    Buffer<void, 2> rows(halide_type(raw.type), static_cast<char*>(raw.data) + top * raw.row_stride,
                         2, shape);
    check(kKernels[raw.type](rows, Buffer<float, 0>::make_scalar(&found[i])));
  });
  return *std::max_element(found.begin(), found.end());
}

}  // namespace

float unit_above(float light) {
  if (!(light > 0 && light < kFaint)) return 1;
  int exponent;
  std::frexp(std::max(light, 1e-9f), &exponent);
  return std::ldexp(4.f, exponent);
}

float reach_of(const turbocam_image& raw, const turbocam_capture& capture, float most_gain) {
  const auto [least, most] =
      std::minmax_element(capture.black, capture.black + (raw.channels == 3 ? 3 : 4));
  const float black = *least, scale = most_gain / (capture.white - *most);
  // Nearly every frame shows at a glance that it is not faint.
  for (int j = 0; j < kProbes; ++j) {
    for (int i = 0; i < kProbes; ++i) {
      if ((sample_at(raw, raw.width * i / kProbes, raw.height * j / kProbes, 0) - black) * scale >
          kFaint)
        return 1;
    }
  }
  return unit_above((largest_sample(raw) - black) * scale);
}

}  // namespace turbocam
