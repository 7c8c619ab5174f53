// The small learned model that tells noise from texture. tools/noise_perceptron.py is its twin.
#pragma once

#include "noise/cells.h"

namespace turbocam {

// Answers are log2 of a standard deviation in samples, for each scale and each of Y, U and V: first
// the noise that is there, then the level at which Turbo's error is least, which is lower where
// texture and noise look alike.
constexpr int kFound = 0, kAssumed = 3 * kPyramidLevels, kAnswers = 2 * kAssumed;

constexpr int kPerceptronPlanes = 96;  // the spare planes that it needs

// (column, row, answer), within the memory of `cells`, whose features are used up.
Buffer<float, 3> predict_noise(const Cells& cells);

}  // namespace turbocam
