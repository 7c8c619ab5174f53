// The recursive domain transform, as a sequence of sweeps. See kernels/turbo/domain_transform.py.
#pragma once

#include "runtime/tile.h"

namespace turbocam {

// The feedback `a` of the first of `iterations`, which together have the spatial sigma given.
double first_feedback(double sigma_s, int iterations);

// The table of `edges_plain`: weights by Eqs. 1 and 2, with sigma_r in samples.
Buffer<int16_t, 1> weight_curve(double sigma_s, double sigma_r, int iterations);

// From `picture` into `out`, which may be the same. `weights` are one set of kernels/turbo/edges.py
// for all planes; they are used up.
void domain_transform(const Planes& picture, const Planes& weights, int iterations,
                      const Planes& out);

// Along columns, twice along rows, and along columns again, which takes half the transposes.
// Luma has the first set of `weights`, and chroma the second.
void two_iterations(const Planes& picture, const Planes& weights, const Planes& out);

}  // namespace turbocam
