/* The names that this release added to turbocam.h, with their types and values. */
#include "turbocam.h"

_Static_assert(TURBOCAM_RAW10 == 3 && TURBOCAM_RAW12 == 4, "type");
_Static_assert(TURBOCAM_SRGB == 0 && TURBOCAM_DISPLAY_P3 == 1 && TURBOCAM_ADOBE_RGB == 2 && TURBOCAM_PROPHOTO == 3, "space");

turbocam_capture c;
turbocam_gain_map g;
turbocam_look l;
float* floats[] = {&c.brightness, &c.contrast, &c.saturation, &c.scale, &g.headroom, &g.ratio_max,
                   &l.flare, &l.exposure, &l.shadows, &l.highlights, &l.clips_at};
const float** tables[] = {&c.lut_curves};
int32_t* integers[] = {&c.lut_curves_size};
turbocam_space* spaces[] = {&c.space};
turbocam_image* images[] = {&g.image};

typedef const turbocam_image* Image;
typedef const turbocam_capture* Capture;
turbocam_status (*describe_look)(turbocam_context*, Image, Capture, turbocam_look*) = turbocam_describe_look;
turbocam_status (*develop_hdr)(turbocam_context*, Image, Capture, const turbocam_denoiser*, Image,
                               turbocam_gain_map*) = turbocam_develop_hdr;
turbocam_status (*bracket_begin)(turbocam_context*, Image, Capture, float) = turbocam_bracket_begin;
turbocam_status (*bracket_add)(turbocam_context*, Image, Capture, float*, float*) = turbocam_bracket_add;
turbocam_status (*exposure_ratio)(turbocam_context*, Image, Capture, Image, Capture, float*) = turbocam_exposure_ratio;
