/* The names that this release added to turbocam.h, with their types and values. */
#include "turbocam.h"

_Static_assert(TURBOCAM_NIR == 6, "pattern");

/* Initialised by position, so it can neither grow nor change its order. */
uint16_t words[3];
turbocam_yuv16 deep = {words, words + 1, words + 2, 2, 2, 4, 2, 1, 10, 6};
_Static_assert(sizeof(turbocam_yuv16) <= 3 * sizeof(void*) + 32, "yuv16");
int32_t* of_deep[] = {&deep.width,           &deep.height, &deep.y_row_stride, &deep.uv_row_stride,
                      &deep.uv_pixel_stride, &deep.bits,   &deep.padding};

turbocam_capture c;
turbocam_denoiser d;
const float least = TURBOCAM_LEAST_AGREEMENT;
const float** tables[] = {&c.hue_map, &c.lut, &c.warp, &c.gain_table, &c.noise_map};
int32_t (*twos[])[2] = {&c.noise_map_size};
int32_t (*threes[])[3] = {&c.hue_map_size, &c.gain_table_size};
float (*fives[])[5] = {&c.gain_table_weights};
float* floats[] = {&c.auto_exposure, &c.sharpness, &d.sigma};
int32_t* integers[] = {&c.correlated_noise, &c.lut_size, &c.local_tone, &c.roll_off, &d.temporal};

void (*use_auto_look)(turbocam_capture*) = turbocam_use_auto_look;
turbocam_status (*estimates[])(turbocam_context*, const turbocam_image*, turbocam_capture*) = {
    turbocam_estimate_noise, turbocam_estimate_white_balance};
turbocam_status (*denoise_yuv16)(turbocam_context*, const turbocam_yuv16*, const turbocam_denoiser*,
                                 const turbocam_yuv16*) = turbocam_denoise_yuv16;
turbocam_status (*merge_begin)(turbocam_context*, const turbocam_image*,
                               const turbocam_capture*) = turbocam_merge_begin;
turbocam_status (*merge_add)(turbocam_context*, const turbocam_image*, float*) = turbocam_merge_add;
turbocam_status (*merge_finish)(turbocam_context*, const turbocam_image*,
                                const turbocam_image*) = turbocam_merge_finish;
turbocam_status (*sharpness)(turbocam_context*, const turbocam_image*, const turbocam_capture*,
                             float*) = turbocam_sharpness;
