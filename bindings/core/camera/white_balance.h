// White balance for a frame that brings none.
//
// Four classical estimates of the light are made on a thumbnail, and their geometric mean is taken:
// shades of grey (Finlayson and Trezzi 2004), grey edge (van de Weijer and others 2007), the
// principal component of the brightest and darkest colours (Cheng and others 2014), and the greyest
// pixels (after Yang and others 2015). They fail on different scenes.
#pragma once

#include <array>

#include "turbocam.h"

namespace turbocam {

// Gains of R, G and B.
std::array<float, 3> estimate_white_balance(const turbocam_image& raw,
                                            const turbocam_capture& capture);

}  // namespace turbocam
