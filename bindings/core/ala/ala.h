// Adaptive local averaging (M. Hartbauer, J. Imaging 2023). Patented: WO 2018/122008.
#pragma once

#include "runtime/source_sink.h"

namespace turbocam {

// `last` is the automatic threshold of the frame before, and `sigma` luma's noise in samples, if it
// is known. In a build without ALA, this only throws.
void ala(const Source& source, const turbocam_denoiser& settings, std::optional<float>& last,
         const Sink& sink, float sigma = -1);

}  // namespace turbocam
