#include "net/arithmetic.h"

#include "runtime/platform.h"

namespace turbocam {

#define KERNELS(S)                                                                                \
  kernel::net_features##S, kernel::net_apply##S, kernel::winograd_in##S, kernel::winograd_out##S, \
      {kernel::convolve_16##S, kernel::convolve_24##S, kernel::convolve_32##S}, {                 \
    kernel::multiply_16##S, kernel::multiply_24##S, kernel::multiply_32##S                        \
  }

const Arithmetic& Arithmetic::single() {
  static const Arithmetic kSingle{halide_type_of<float>(), kernel::transpose_words, KERNELS()};
  return kSingle;
}

const Arithmetic& Arithmetic::quickest() {
#ifdef TURBOCAM_HALF_FLOATS
  static const Arithmetic kHalf{halide_type_t(halide_type_float, 16), kernel::transpose,
                                KERNELS(_half)};
  if (has_half_floats()) return kHalf;
#endif
  return single();
}

Buffer<void, 1> Arithmetic::converted(const float* values, int count) const {
  Buffer<void, 1> out(type, count);
  if (type.bits == 32) std::copy_n(values, count, static_cast<float*>(out.data()));
#ifdef TURBOCAM_HALF_FLOATS
  if (type.bits == 16) std::copy_n(values, count, static_cast<__fp16*>(out.data()));
#endif
  return out;
}

}  // namespace turbocam
