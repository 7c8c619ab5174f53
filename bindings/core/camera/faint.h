// Frames that use little of their range, such as floats with eight stops of headroom.
#pragma once

#include "runtime/tile.h"

namespace turbocam {

// 1, or for a light that is far below white, a power of two with two stops to spare above it.
float unit_above(float light);

// Of interleaved pixels.
float largest_sample(const Buffer<void, 3>& pixels);

// A light, at most 1, that no sample reaches under gains of up to `most_gain`.
float reach_of(const turbocam_image& raw, const turbocam_capture& capture, float most_gain);

}  // namespace turbocam
