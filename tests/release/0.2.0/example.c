#include <stdio.h>
#include <string.h>

#include "turbocam.h"

typedef struct {
  int width, height, row_stride; /* of SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE; of the Image */
  int arrangement;               /* SENSOR_INFO_COLOR_FILTER_ARRANGEMENT */
  int white_level;               /* SENSOR_DYNAMIC_WHITE_LEVEL */
  const float* black;            /* SENSOR_DYNAMIC_BLACK_LEVEL */
  const float* gains;            /* COLOR_CORRECTION_GAINS; NULL without colour filters */
  const float* transform;        /* COLOR_CORRECTION_TRANSFORM, row by row; likewise */
  const float* shading;          /* LensShadingMap.copyGainFactors() */
  int shading_columns, shading_rows;
  const double (*noise)[2];      /* SENSOR_NOISE_PROFILE: four pairs, one for MONO and NIR, or NULL */
  int left, top;                 /* of the active array, if the Image is larger than that; else 0 */
  int boost;                     /* CONTROL_POST_RAW_SENSITIVITY_BOOST, or 0 */
} Camera2;

/* Keep one context from turbocam_create() for the whole session. */
int develop(turbocam_context* context, const Camera2* camera, void* raw, uint8_t* rgb) {
  /* The shading map spans the active array, so that alone is the frame. */
  char* active = (char*)raw + camera->top * camera->row_stride + 2 * camera->left;
  const turbocam_image in = {active, TURBOCAM_U16, camera->width, camera->height, 1, camera->row_stride};
  const turbocam_image out = {rgb, TURBOCAM_U8, camera->width, camera->height, 3, 3 * camera->width};

  turbocam_capture capture = turbocam_default_capture();
  capture.pattern = (turbocam_pattern)camera->arrangement;
  capture.white = (float)camera->white_level;
  memcpy(capture.black, camera->black, sizeof capture.black);
  if (camera->gains) memcpy(capture.gains, camera->gains, sizeof capture.gains);
  if (camera->transform) memcpy(capture.matrix, camera->transform, sizeof capture.matrix);
  if (camera->boost) capture.exposure = (float)camera->boost / 100;
  capture.shading = camera->shading;
  capture.shading_columns = camera->shading_columns;
  capture.shading_rows = camera->shading_rows;

  turbocam_use_auto_look(&capture); /* or leave this out, for the plain sRGB curve */

  const int red = camera->arrangement; /* its place in the 2x2 cell */
  const int sites[3] = {red, red ^ 1, red ^ 3};
  for (int i = 0; i < 3 && camera->noise; ++i) {
    const double* pair = camera->noise[camera->arrangement <= TURBOCAM_BGGR ? sites[i] : 0];
    capture.shot[i] = (float)pair[0];
    capture.read[i] = (float)pair[1];
  }

  const turbocam_denoiser denoiser = turbocam_default_denoiser();
  turbocam_status status = camera->noise ? TURBOCAM_OK : turbocam_estimate_noise(context, &in, &capture);
  if (status == TURBOCAM_OK) status = turbocam_develop(context, &in, &capture, &denoiser, &out);
  if (status != TURBOCAM_OK) fprintf(stderr, "turbocam: %s\n", turbocam_error(context));
  return status != TURBOCAM_OK;
}
