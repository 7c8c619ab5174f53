/* Every name of the released turbocam.h, with its type and, for constants, its value. */
#include "turbocam.h"

_Static_assert(TURBOCAM_OK == 0 && TURBOCAM_INVALID_ARGUMENT == 1 && TURBOCAM_OUT_OF_MEMORY == 2 &&
                   TURBOCAM_KERNEL_FAILED == 3,
               "status");
_Static_assert(TURBOCAM_U8 == 0 && TURBOCAM_U16 == 1 && TURBOCAM_F32 == 2, "type");
_Static_assert(TURBOCAM_RGGB == 0 && TURBOCAM_GRBG == 1 && TURBOCAM_GBRG == 2 &&
                   TURBOCAM_BGGR == 3 && TURBOCAM_RGB == 4 && TURBOCAM_MONO == 5,
               "pattern");
_Static_assert(TURBOCAM_OFF == 0 && TURBOCAM_TURBO == 1 && TURBOCAM_TURBO_PAPER == 2 &&
                   TURBOCAM_ALA == 3 && TURBOCAM_NET == 4,
               "method");

/* These two are initialised by position, so they can neither grow nor change their order. */
typedef struct {
  void* data;
  turbocam_type type;
  int32_t width, height, channels;
  int64_t row_stride;
} image;
typedef struct {
  uint8_t *y, *u, *v;
  int32_t width, height, y_row_stride, uv_row_stride, uv_pixel_stride;
} yuv;
#define SAME(type, field) \
  (__builtin_offsetof(type, field) == __builtin_offsetof(turbocam_##type, field))
_Static_assert(sizeof(image) == sizeof(turbocam_image) && SAME(image, data) && SAME(image, type) &&
                   SAME(image, width) && SAME(image, height) && SAME(image, channels) &&
                   SAME(image, row_stride),
               "image");
_Static_assert(sizeof(yuv) == sizeof(turbocam_yuv) && SAME(yuv, y) && SAME(yuv, u) && SAME(yuv, v) &&
                   SAME(yuv, width) && SAME(yuv, height) && SAME(yuv, y_row_stride) &&
                   SAME(yuv, uv_row_stride) && SAME(yuv, uv_pixel_stride),
               "yuv");

turbocam_capture c;
turbocam_denoiser d;
turbocam_pattern* pattern = &c.pattern;
turbocam_method* method = &d.method;
float (*threes[])[3] = {&c.shot, &c.read};
float (*fours[])[4] = {&c.black, &c.gains};
float (*matrix)[9] = &c.matrix;
int32_t (*crop)[4] = &c.crop;
const float** tables[] = {&c.shading, &c.tone};
const void** weights = &d.net.weights;
int64_t* size = &d.net.size;
float* floats[] = {&c.white,         &c.exposure,      &d.strength,           &d.steadiness,
                   &d.paper.sigma_s, &d.paper.sigma_r, &d.paper.noise_weight, &d.ala.threshold,
                   &d.ala.sharpen};
int32_t* integers[] = {&c.shading_columns, &c.shading_rows, &c.tone_points, &c.orientation,
                       &c.clip_highlights, &c.mend_defects, &d.boost,       &d.paper.iterations};

turbocam_capture (*default_capture)(void) = turbocam_default_capture;
turbocam_denoiser (*default_denoiser)(void) = turbocam_default_denoiser;
turbocam_context* (*create)(void) = turbocam_create;
void (*destroy)(turbocam_context*) = turbocam_destroy;
const char* (*error)(const turbocam_context*) = turbocam_error;
void (*set_threads)(int32_t) = turbocam_set_threads;
turbocam_status (*develop)(turbocam_context*, const turbocam_image*, const turbocam_capture*,
                           const turbocam_denoiser*, const turbocam_image*) = turbocam_develop;
turbocam_status (*denoise)(turbocam_context*, const turbocam_image*, const turbocam_denoiser*,
                           const turbocam_image*) = turbocam_denoise;
turbocam_status (*denoise_yuv)(turbocam_context*, const turbocam_yuv*, const turbocam_denoiser*,
                               const turbocam_yuv*) = turbocam_denoise_yuv;
