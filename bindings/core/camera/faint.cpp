#include "camera/faint.h"

#include <vector>

#include "kernels.h"

namespace turbocam {
namespace {

constexpr float kFaint = 1 / 32.f;  // of white: under this, a frame would waste its samples' bits
constexpr int kProbes = 48;         // on each side
constexpr int kRowsPerTask = 64;

float largest_in(const turbocam_image& raw) {
  std::vector<float> found((raw.height + kRowsPerTask - 1) / kRowsPerTask);
  parallel_for(static_cast<int>(found.size()), [&](int i) {
    const int top = i * kRowsPerTask;
    found[i] =
        largest_sample(Window(raw, {0, top, raw.width, std::min(kRowsPerTask, raw.height - top)}));
  });
  return *std::max_element(found.begin(), found.end());
}

}  // namespace

float largest_sample(const Buffer<void, 3>& pixels) {
  const int bytes = pixels.type().bytes();
  const auto kernel = bytes == 1   ? kernel::largest_u8
                      : bytes == 2 ? kernel::largest_u16
                                   : kernel::largest_f32;
  const halide_dimension_t shape[] = {{0, pixels.width() * pixels.channels(), 1},
                                      {0, pixels.height(), pixels.stride(1)}};
  float largest;
  check(kernel(Buffer<void, 2>(pixels.type(), pixels.data(), 2, shape),
               Buffer<float, 0>::make_scalar(&largest)));
  return largest;
}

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
  return unit_above((largest_in(raw) - black) * scale);
}

}  // namespace turbocam
