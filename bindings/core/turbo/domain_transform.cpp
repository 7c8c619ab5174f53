#include "turbo/domain_transform.h"

#include "kernels.h"

namespace turbocam {
namespace {

constexpr int kStrip = 128;  // columns that one call scans

void sweep(Planes from, Buffer<int16_t, 2> weights, const Planes& to) {
  const Rect all = rect_of(to.raw_buffer());
  parallel_for((all.width + kStrip - 1) / kStrip, [&](int i) {
    const Rect strip = Rect{all.x + i * kStrip, all.y, kStrip, all.height}.clipped(all);
    check(kernel::sweep(from, weights, crop(to, strip)));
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
  const Tile between(turned, 1);
  Tile left(turned, 1);
  const int sets = weights.channels() / 2;
  for (int set = 0; set < sets; ++set) {
    check(kernel::transpose(pick(weights, 2 * set), left));
    Planes up = pick(weights, 2 * set + 1);
    for (int i = 0; i < iterations; ++i) {
      if (i > 0) {
        check(kernel::square(left, left));
        check(kernel::square(up, up));
      }
      for (int c = set; c < (set + 1 < sets ? 1 : picture.channels()); ++c) {
        sweep(pick(i == 0 ? picture : out, c), plane(left, 0), between);
        sweep(between, plane(up, 0), pick(out, c));
      }
    }
  }
}

}  // namespace turbocam
