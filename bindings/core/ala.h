// Adaptive local averaging (M. Hartbauer, J. Imaging 2023). Patented: WO 2018/122008.
#pragma once

#include "stream.h"

namespace turbocam {

// In a build with TURBOCAM_WITHOUT_ALA, this only throws.
void ala(const Source& source, const turbocam_denoiser& settings, const Sink& sink);

}  // namespace turbocam
