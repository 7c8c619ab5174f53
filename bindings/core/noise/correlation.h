// Whether a raw frame's noise is what its model says, which takes each sample to be independent.
#pragma once

#include "noise/blind_noise.h"

namespace turbocam {

// Correlated noise shows as too much at this scale for what there is between neighbours.
constexpr int kCorrelationLevel = 2;

// `model` is the field of that level.
bool is_correlated(const BlindNoise& found, const NoiseField& model, const Pyramid& pyramid,
                   bool mosaic);

// The same question of a few strips, at a fraction of the cost. It errs towards true.
bool may_be_correlated(const Source& source, const NoiseField& model);

}  // namespace turbocam
