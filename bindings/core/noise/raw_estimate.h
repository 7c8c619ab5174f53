// Shot and read noise from one raw frame.
//
// Small patches of a scene fill only part of the space of patches, since colours and neighbours go
// together, while noise fills all of it evenly (Pyatykh, Hesser and Zheng 2013). So the noise is
// read along the directions in which the frame's own patches vary least, and the energy along the
// others tells which patches are too busy to trust. The work is on a sample of fixed size.
#pragma once

#include "turbocam.h"

namespace turbocam {

// Fills the capture's `shot` and `read`.
void estimate_noise(const turbocam_image& raw, turbocam_capture& capture);

}  // namespace turbocam
