#include <stdio.h>
#include <string.h>

#include "turbocam.h"

/* An optional key that the camera does not report is NULL or 0. */
typedef struct {
  int width, height, row_stride; /* of SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE; of the Image */
  int arrangement;               /* SENSOR_INFO_COLOR_FILTER_ARRANGEMENT */
  int white_level;               /* SENSOR_DYNAMIC_WHITE_LEVEL, optional */
  const float* black;            /* SENSOR_DYNAMIC_BLACK_LEVEL, optional */
  const float* gains;            /* COLOR_CORRECTION_GAINS, optional */
  const float* transform;        /* COLOR_CORRECTION_TRANSFORM, row by row; optional */
  const float* shading;          /* LensShadingMap.copyGainFactors(), optional */
  int shading_columns, shading_rows;
  const double (*noise)[2]; /* SENSOR_NOISE_PROFILE, optional: four pairs, one for MONO and NIR */
  int left, top;            /* of the active array, if the Image is larger than that; else 0 */
  int boost;                /* CONTROL_POST_RAW_SENSITIVITY_BOOST, optional */
  int static_white_level;   /* SENSOR_INFO_WHITE_LEVEL */
  int static_black[4];      /* SENSOR_BLACK_LEVEL_PATTERN */
  const float* forward;     /* SENSOR_FORWARD_MATRIX1 or 2, whichever is for daylight; optional */
  int rotation;             /* JPEG_ORIENTATION: 0, 90, 180 or 270 */
  int packed_bits;          /* 10 for RAW10, 12 for RAW12, 0 for RAW_SENSOR */
  int quad_bayer;           /* SENSOR_RAW_BINNING_FACTOR_USED */
} Camera2;

/* Keep one context from turbocam_create() for the whole session. */
int develop(turbocam_context* context, const Camera2* camera, void* raw, uint8_t* rgb) {
  if (camera->quad_bayer) {
    fputs("turbocam: this is a Quad Bayer frame; capture in the default pixel mode\n", stderr);
    return 1;
  }

  /* The shading map spans the active array, so that alone is the frame. It starts on a whole group
   * of packed pixels and on the sensor's own pattern, and the crop takes off what that adds. */
  const int bits = camera->packed_bits ? camera->packed_bits : 16;
  const int more_left = camera->left % 4, more_top = camera->top % 2;
  char* first = (char*)raw + (camera->top - more_top) * camera->row_stride + (camera->left - more_left) * bits / 8;
  const turbocam_type type = bits == 10 ? TURBOCAM_RAW10 : bits == 12 ? TURBOCAM_RAW12 : TURBOCAM_U16;
  const turbocam_image in = {first, type, camera->width + more_left, camera->height + more_top, 1, camera->row_stride};
  const int width = camera->rotation % 180 ? camera->height : camera->width;
  const int height = camera->rotation % 180 ? camera->width : camera->height;
  const turbocam_image out = {rgb, TURBOCAM_U8, width, height, 3, 3 * width};

  turbocam_capture capture = turbocam_default_capture();
  const int32_t crop[4] = {more_left, more_top, camera->width, camera->height}, exif[4] = {1, 6, 3, 8};
  memcpy(capture.crop, crop, sizeof crop);
  capture.orientation = exif[camera->rotation / 90];
  capture.pattern = (turbocam_pattern)camera->arrangement;
  capture.white = (float)(camera->white_level ? camera->white_level : camera->static_white_level);
  for (int i = 0; i < 4; ++i) capture.black[i] = camera->black ? camera->black[i] : (float)camera->static_black[i];
  if (camera->boost) capture.exposure = (float)camera->boost / 100;
  capture.shading = camera->shading;
  capture.shading_columns = camera->shading_columns;
  capture.shading_rows = camera->shading_rows;

  const int has_colour = camera->arrangement <= TURBOCAM_BGGR;
  if (has_colour && camera->gains) memcpy(capture.gains, camera->gains, sizeof capture.gains);
  if (has_colour && camera->transform) {
    memcpy(capture.matrix, camera->transform, sizeof capture.matrix);
  } else if (has_colour && camera->forward) {
    const float xyz_to_srgb[3][3] = {
        {3.1339f, -1.6169f, -0.4906f}, {-0.9788f, 1.9161f, 0.0335f}, {0.0719f, -0.2290f, 1.4052f}};
    for (int i = 0; i < 9; ++i) {
      const float *row = xyz_to_srgb[i / 3], *column = camera->forward + i % 3;
      capture.matrix[i] = row[0] * column[0] + row[1] * column[3] + row[2] * column[6];
    }
  }

  turbocam_use_auto_look(&capture); /* or leave this out, for the plain sRGB curve */

  const int red = camera->arrangement; /* its place in the 2x2 cell */
  const int sites[3] = {red, red ^ 1, red ^ 3};
  for (int i = 0; i < 3 && camera->noise; ++i) {
    const double* pair = camera->noise[has_colour ? sites[i] : 0];
    capture.shot[i] = (float)pair[0];
    capture.read[i] = (float)pair[1];
  }

  const turbocam_denoiser denoiser = turbocam_default_denoiser();
  turbocam_status status = camera->noise ? TURBOCAM_OK : turbocam_estimate_noise(context, &in, &capture);
  if (status == TURBOCAM_OK && has_colour && !camera->gains)
    status = turbocam_estimate_white_balance(context, &in, &capture);
  if (status == TURBOCAM_OK) status = turbocam_develop(context, &in, &capture, &denoiser, &out);
  if (status != TURBOCAM_OK) fprintf(stderr, "turbocam: %s\n", turbocam_error(context));
  return status != TURBOCAM_OK;
}
