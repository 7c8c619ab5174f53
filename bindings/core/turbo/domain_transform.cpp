#include "turbo/domain_transform.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kStrip = 128;  // columns that one call scans

using Plane = Buffer<int16_t, 2>;

void sweep(decltype(&kernel::sweep) kernel, Plane from, Plane weights, const Plane& to) {
  parallel_for((to.width() + kStrip - 1) / kStrip, [&](int i) {
    const int width = std::min(kStrip, to.width() - i * kStrip);
    check(kernel(from, weights, to.cropped(0, to.min(0) + i * kStrip, width)));
  });
}

}  // namespace

double first_feedback(double sigma_s, int iterations) {
  const double share = std::sqrt(3 / (std::pow(4, iterations) - 1)) * std::pow(2, iterations - 1);
  return std::exp(-std::sqrt(2) / (sigma_s * share));
}

Buffer<int16_t, 1> weight_curve(double sigma_s, double sigma_r, int iterations) {
  Buffer<int16_t, 1> curve(32768);
  double weight = first_feedback(sigma_s, iterations);
  const double ratio = std::pow(weight, sigma_s / sigma_r);
  for (int16_t& entry : curve) {
    entry = fixed(weight, 15);
    weight = entry ? weight * ratio : 0;
  }
  return curve;
}

void domain_transform(const Planes& picture, const Planes& weights, int iterations,
                      const Planes& out) {
  const Rect turned = rect_of(picture.raw_buffer()).transposed();
  Tile between(turned, 1), left(turned, 1);
  check(kernel::transpose(plane(weights, 0), plane(left, 0)));
  Planes up = pick(weights, 1);
  for (int i = 0; i < iterations; ++i) {
    if (i > 0) {
      check(kernel::square(left, left));
      check(kernel::square(up, up));
    }
    for (int c = 0; c < picture.channels(); ++c) {
      sweep(kernel::sweep, plane(i == 0 ? picture : out, c), plane(left, 0), plane(between, 0));
      sweep(kernel::sweep, plane(between, 0), plane(up, 0), plane(out, c));
    }
  }
}

void two_iterations(const Planes& picture, const Planes& weights, const Planes& out) {
  const Rect turned = rect_of(picture.raw_buffer()).transposed();
  const Tile between(turned, 1), left(turned, 1);
  for (int c = 0; c < picture.channels(); ++c) {
    const int set = c > 0 ? 2 : 0;
    if (c < 2) check(kernel::transpose(plane(weights, set), plane(left, 0)));
    sweep(kernel::sweep_first, plane(picture, c), plane(weights, set + 1), plane(out, c));
    sweep(kernel::sweep_both, plane(out, c), plane(left, 0), plane(between, 0));
    sweep(kernel::sweep_second, plane(between, 0), plane(weights, set + 1), plane(out, c));
  }
}

}  // namespace turbocam
