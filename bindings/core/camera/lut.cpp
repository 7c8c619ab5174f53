#include "camera/lut.h"

#include "camera/colour.h"
#include "kernels.h"

namespace turbocam {

Lut::Lut(const turbocam_capture& capture) {
  const int size = capture.lut_size;
  require(size >= 2 && size <= 256, "a look-up table has 2 to 256 points a side");
  Pass pass{Buffer<float, 2>(3, 1), Buffer<float, 2>(4, size * size * size), size};
  pass.curves.fill(0);
  pass.table.for_each_element([&](int c, int i) {
    pass.table(c, i) = c < 3 ? capture.lut[3 * i + c] : 0;
    require(std::isfinite(pass.table(c, i)), "the look-up table must be finite");
  });
  if (capture.lut_curves) {
    require(capture.lut_curves_size >= 2 && capture.lut_curves_size <= 65536,
            "a look-up table's curves have 2 to 65536 points");
    pass.curves =
        Buffer<float, 2>(const_cast<float*>(capture.lut_curves), 3, capture.lut_curves_size);
    require(std::all_of(pass.curves.begin(), pass.curves.end(),
                        [](float v) { return std::abs(v) <= 1e9f; }),
            "the look-up table's curves must be finite");
  }
  passes_.push_back(pass);
  if (capture.space != TURBOCAM_SRGB) add_conversion(capture.space);
}

// A table of two points a side is a matrix, exactly.
void Lut::add_conversion(turbocam_space space) {
  constexpr int kPoints = 16384;
  const auto add = [&](const auto& curve, const Matrix& matrix) {
    Pass pass{Buffer<float, 2>(3, kPoints), Buffer<float, 2>(4, 8), 2};
    for (int i = 0; i < kPoints; ++i)
      std::fill_n(&pass.curves(0, i), 3, static_cast<float>(curve(i / (kPoints - 1.0))));
    pass.table.fill(0);
    for (int i = 0; i < 8; ++i) {
      const Rgb corner = times(matrix, Rgb{float(i & 1), float(i >> 1 & 1), float(i >> 2)});
      std::copy(corner.begin(), corner.end(), &pass.table(0, i));
    }
    passes_.push_back(pass);
  };
  add(decoded, from_srgb(space));
  add([=](double light) { return encoded(light, space); }, from_srgb(TURBOCAM_SRGB));
}

void Lut::apply(Pixels<uint16_t>& picture, Buffer<void, 3> out) const {
  Pixels<uint16_t> other(3, picture.rect());
  Buffer<uint16_t, 3>*from = &picture, *to = &other;
  for (const Pass& pass : passes_) {
    Buffer<void, 3> result = &pass == &passes_.back() ? out : Buffer<void, 3>(*to);
    check((result.type().bits == 8 ? kernel::lut_u8 : kernel::lut_u16)(
        *from, pass.curves, pass.table, pass.size, result));
    std::swap(from, to);
  }
}

}  // namespace turbocam
