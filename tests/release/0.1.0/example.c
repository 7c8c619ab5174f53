#include <stdio.h>
#include <string.h>

#include "turbocam.h"

typedef struct {
  int width, height, row_stride; /* of the RAW_SENSOR Image */
  int arrangement;               /* SENSOR_INFO_COLOR_FILTER_ARRANGEMENT */
  int white_level;               /* SENSOR_DYNAMIC_WHITE_LEVEL */
  const float* black;            /* SENSOR_DYNAMIC_BLACK_LEVEL */
  const float* gains;            /* COLOR_CORRECTION_GAINS */
  const float* transform;        /* COLOR_CORRECTION_TRANSFORM, row by row */
  const float* shading;          /* LensShadingMap.copyGainFactors() */
  int shading_columns, shading_rows;
  const double (*noise)[2];      /* SENSOR_NOISE_PROFILE, in the order of the arrangement */
} Camera2;

/* Keep one context from turbocam_create() for the whole session. */
int develop(turbocam_context* context, const Camera2* camera, void* raw, uint8_t* rgb) {
  turbocam_capture capture = turbocam_default_capture();
  capture.pattern = (turbocam_pattern)camera->arrangement;
  capture.white = (float)camera->white_level;
  memcpy(capture.black, camera->black, sizeof capture.black);
  memcpy(capture.gains, camera->gains, sizeof capture.gains);
  memcpy(capture.matrix, camera->transform, sizeof capture.matrix);
  capture.shading = camera->shading;
  capture.shading_columns = camera->shading_columns;
  capture.shading_rows = camera->shading_rows;
  const int red = camera->arrangement; /* its place in the 2x2 cell */
  const int sites[3] = {red, red ^ 1, red ^ 3};
  for (int i = 0; i < 3; ++i) {
    capture.shot[i] = (float)camera->noise[sites[i]][0];
    capture.read[i] = (float)camera->noise[sites[i]][1];
  }

  const turbocam_denoiser denoiser = turbocam_default_denoiser();
  const turbocam_image in = {raw, TURBOCAM_U16, camera->width, camera->height, 1, camera->row_stride};
  const turbocam_image out = {rgb, TURBOCAM_U8, camera->width, camera->height, 3, 3 * camera->width};
  if (turbocam_develop(context, &in, &capture, &denoiser, &out) == TURBOCAM_OK) return 0;
  fprintf(stderr, "turbocam: %s\n", turbocam_error(context));
  return 1;
}
