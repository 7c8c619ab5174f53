/* turbocam: a camera pipeline, from a raw frame to a clean sRGB picture.
 *
 * Everything that crosses this interface is what Android's Camera2 reports for a capture. Start
 * each structure from its `turbocam_default_*` function, so that later fields get their defaults.
 *
 * The promise is for source, not for binaries: a program that compiles keeps compiling and keeps
 * its meaning, but structures grow from release to release. Compile against the header of the
 * library that you link. The Java interface has no such limit.
 *
 * A context serves one call at a time. Different contexts may be used from different threads.
 */
#ifndef TURBOCAM_H
#define TURBOCAM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum turbocam_status {
  TURBOCAM_OK = 0,
  TURBOCAM_INVALID_ARGUMENT = 1,
  TURBOCAM_OUT_OF_MEMORY = 2,
  TURBOCAM_KERNEL_FAILED = 3,
  TURBOCAM_CANCELLED = 4 /* see turbocam_set_progress */
} turbocam_status;

typedef enum turbocam_type {
  TURBOCAM_U8 = 0,
  TURBOCAM_U16 = 1,
  TURBOCAM_F32 = 2,

  /* Android's and MIPI's packed rows, for raw frames of one channel. A row holds whole groups: four
   * samples in five bytes, or two in three. They are unpacked tile by tile. */
  TURBOCAM_RAW10 = 3,
  TURBOCAM_RAW12 = 4
} turbocam_type;

/* Interleaved samples in the machine's byte order, aligned to their size. */
typedef struct turbocam_image {
  void* data;
  turbocam_type type;
  int32_t width, height, channels;
  int64_t row_stride; /* bytes from one row to the next; may be negative */
} turbocam_image;

/* 8-bit 4:2:0 video, as Android's YUV_420_888 describes it. NV21 has u = v + 1 and NV12 v = u + 1,
 * both with a pixel stride of 2; I420 has a pixel stride of 1. U and V may also lie apart with a
 * pixel stride of 2; the bytes between their samples are then left alone. */
typedef struct turbocam_yuv {
  uint8_t *y, *u, *v;
  int32_t width, height;
  int32_t y_row_stride, uv_row_stride, uv_pixel_stride;
} turbocam_yuv;

/* The same with 16-bit words, planar or interleaved. Row strides are in bytes, the pixel stride in
 * words. `bits` (9 to 12) hold the value, above `padding` bits of zeros: P010 has 10 and 6, I010 10
 * and 0. */
typedef struct turbocam_yuv16 {
  uint16_t *y, *u, *v;
  int32_t width, height;
  int32_t y_row_stride, uv_row_stride, uv_pixel_stride;
  int32_t bits, padding;
} turbocam_yuv16;

/* The values of SENSOR_INFO_COLOR_FILTER_ARRANGEMENT. */
typedef enum turbocam_pattern {
  TURBOCAM_RGGB = 0,
  TURBOCAM_GRBG = 1,
  TURBOCAM_GBRG = 2,
  TURBOCAM_BGGR = 3,
  TURBOCAM_RGB = 4, /* three channels, already demosaiced */
  TURBOCAM_MONO = 5,
  TURBOCAM_NIR = 6 /* as TURBOCAM_MONO */
} turbocam_pattern;

typedef enum turbocam_space {
  TURBOCAM_SRGB = 0,
  TURBOCAM_DISPLAY_P3 = 1,
  TURBOCAM_ADOBE_RGB = 2,
  TURBOCAM_PROPHOTO = 3
} turbocam_space;

/* "RGGB order" is red, green in even rows, green in odd rows, blue. With TURBOCAM_RGB the third is
 * unused, and with TURBOCAM_MONO the four are the sites of a 2x2 cell, row by row. */
typedef struct turbocam_capture {
  turbocam_pattern pattern;
  float black[4];  /* SENSOR_BLACK_LEVEL_PATTERN: the 2x2 cell, row by row; or R, G, B */
  float white;     /* SENSOR_INFO_WHITE_LEVEL; 1 is white minus the largest black */
  float gains[4];  /* COLOR_CORRECTION_GAINS, in RGGB order. They are divided by the smallest. */
  float matrix[9]; /* COLOR_CORRECTION_TRANSFORM, row by row: camera to linear sRGB */
  float exposure;  /* a factor on the matrix, such as POST_RAW_SENSITIVITY_BOOST / 100 */

  /* STATISTICS_LENS_SHADING_CORRECTION_MAP: [row][column][RGGB order] across the frame, or NULL.
   * Android's map spans the active array, so pass just that part of a larger image as the frame. */
  const float* shading;
  int32_t shading_columns, shading_rows;

  /* TONEMAP_CURVE: (in, out) pairs in 0..1 with `in` ascending, or NULL for the sRGB curve. */
  const float* tone;
  int32_t tone_points;

  /* SENSOR_NOISE_PROFILE of R, G and B: variance = shot * signal + read, with signal in 0..1. */
  float shot[3], read[3];

  int32_t crop[4];         /* left, top, width, height; a width of 0 takes the whole frame */
  int32_t orientation;     /* 1 to 8, as in EXIF: how to turn the crop upright */
  int32_t clip_highlights; /* find where the sensor saturates, and keep white white there */
  int32_t mend_defects;    /* replace hot, dead and stuck pixels, as judged by the noise */

  /* The noise may be correlated, as after a demosaic or smoothing on the chip. It is then measured
   * at each scale, and that is used if it is clearly more than `shot` and `read` say. */
  int32_t correlated_noise;

  /* A DNG profile's ProfileHueSatMap, which follows the matrix, or NULL: [value][hue][saturation]
   * of a hue shift in degrees and factors on saturation and value, in linear ProPhoto RGB. */
  const float* hue_map;
  int32_t hue_map_size[3]; /* values, hues, saturations */

  /* A table on the finished picture, as in a .cube file, or NULL: [blue][green][red] of R, G, B in
   * 0..1. */
  const float* lut;
  int32_t lut_size; /* on each side */

  /* A DNG's WarpRectilinear, or NULL: for each of R, G and B four radial and two tangential terms,
   * then the centre's x and y as shares of the frame. 20 numbers. */
  const float* warp;

  /* The look of a phone. Each part is off by default; turbocam_use_auto_look turns them all on. */
  float auto_exposure; /* above 0, `exposure` is a hint: the most stops to add to it */
  int32_t local_tone;  /* lift shadows and hold highlights */
  int32_t roll_off;    /* bend highlights and pure colours into range; without `tone`, also
                        * remove flare, and add contrast and colour */
  float sharpness;     /* 0 to 4; 1 is the usual */

  /* A DNG's ProfileGainTableMap, which then takes the place of `local_tone`'s own, or NULL:
   * [row][column][entry] of gains, on a grid that spans the frame. */
  const float* gain_table;
  int32_t gain_table_size[3];  /* rows, columns, entries; two or more of each */
  float gain_table_weights[5]; /* of R, G, B, their least and their largest */

  /* From turbocam_merge_finish, or NULL: [row][column] of factors on the variance, across the
   * frame. */
  const float* noise_map;
  int32_t noise_map_size[2]; /* rows, columns */

  /* The user's controls, on top of the look or of any other curve. */
  float brightness; /* stops, -8 to 8 */
  float contrast;   /* 0 to 4: a factor on the slope at mid-grey */
  float saturation; /* 0 to 4; 0 is grey */

  /* Curves that come before `lut`, or NULL: [point] of R, G, B, evenly spaced over 0..1. */
  const float* lut_curves;
  int32_t lut_curves_size; /* 2 to 65536 points */

  /* Above 0, at most 1. Each side of the output is that of the crop times this, rounded, and at
   * least 1. */
  float scale;

  /* The output's primaries, and without `tone` its curve. `matrix`, `hue_map` and `lut` stay in
   * sRGB. */
  turbocam_space space;

  /* The part that the look must expose well, such as a face, in pixels as `crop` is. A width of 0
   * names none. */
  int32_t subject[4];

  /* For turbocam_estimate_white_balance, or NULL: the camera's response to the white of real
   * lights, from warm to cool, as [light] of R / G and B / G. The estimate stays near that line. */
  const float* lights;
  int32_t lights_size; /* 2 to 256 lights */

  /* For a merge of Bayer frames: keep all three colours that they have seen at each pixel. */
  int32_t full_colour;

  /* With TURBOCAM_RGB: the Bayer pattern of the frames that were merged into this one, whose noise
   * it still has; or TURBOCAM_RGB for none. See turbocam_merged_capture. */
  turbocam_pattern demosaiced_from;

  /* Faults of cheap sensors and lenses, which are mended by default; see turbocam_faults. A frame
   * with a noise map has had them mended in its merge. */
  int32_t mend_streaks, mend_greens, mend_fringes;

  /* Their sizes, or NULL to find them from the frame: [row][column] across the frame, and two. */
  const float* greens;
  int32_t greens_size[2]; /* rows, columns */
  const float* fringes;

  /* What masked pixels show of streaks, or NULL: [row][2] and [column][2] of the mean count of each
   * half of those that lie in line with a row, or a column. */
  const float *masked_rows, *masked_columns;
  int32_t masked_size[2]; /* the frame's rows, and its columns */
} turbocam_capture;

/* For screens that are brighter than paper. The numbers are those of Android's Gainmap, whose
 * ratioMin, gamma and minDisplayRatioForHdrTransition are 1 and whose epsilons are 0. So the
 * picture's linear light is multiplied by pow(ratio_max, image / 255). */
typedef struct turbocam_gain_map {
  turbocam_image image; /* yours: one channel of U8, of the picture's size */
  float headroom;       /* yours: the most stops above white, 0.5 to 6; 3 is usual */
  float ratio_max;      /* returned; it is the displayRatioForFullHdr too */
} turbocam_gain_map;

/* What the look chose for a frame. */
typedef struct turbocam_look {
  float flare;      /* the light that is subtracted, as a share of white */
  float exposure;   /* stops */
  float shadows;    /* the stops that the local tone adds to the darkest parts, */
  float highlights; /* and takes from the brightest */
  float clips_at;   /* the share of the stated range at which the sensor saturates */
  float withheld;   /* the stops that were not added, since they would show too much noise */
} turbocam_look;

#define TURBOCAM_GREENS_ROWS 5
#define TURBOCAM_GREENS_COLUMNS 7

/* What is mended in a frame. A fault that is too faint to see or to be sure of is given as none. */
typedef struct turbocam_faults {
  float row_streaks, column_streaks; /* standard deviations of their offsets, with white at 1 */
  float fringes[2]; /* the shares by which red and blue are larger than green, about the centre */

  /* How many times as sensitive the greens in red rows are as the others, across the frame. */
  float greens[TURBOCAM_GREENS_ROWS][TURBOCAM_GREENS_COLUMNS];
} turbocam_faults;

typedef enum turbocam_method {
  TURBOCAM_OFF = 0,
  TURBOCAM_TURBO = 1,
  TURBOCAM_TURBO_PAPER = 2, /* Wong and Milanfar's single-scale form */
  TURBOCAM_ALA = 3,         /* patented (WO 2018/122008); exported only on request */
  TURBOCAM_NET = 4,         /* the learned denoiser; give it the file net.weights */
  TURBOCAM_NET_SMALL = 5    /* the same with a quarter of the work; give it net-small.weights */
} turbocam_method;

typedef struct turbocam_denoiser {
  turbocam_method method;
  float strength; /* a factor on the noise level; 0 is off */
  int32_t boost;  /* both Turbo forms: give back the detail that the structure mask finds */

  /* For video, 0 to 1: the share of the context's last estimates (noise, exposure, local tone) that
   * is kept. 0.9 stops flicker. A frame of another size, or with very different noise, starts
   * afresh. */
  float steadiness;

  struct {
    float sigma_s;      /* pixels; at most 8 */
    float sigma_r;      /* 1/255 of the range */
    float noise_weight; /* the paper's lambda */
    int32_t iterations;
  } paper;

  struct {
    float threshold; /* 1/255 of the range; below 0: from the picture's statistics */
    float sharpen;   /* the amount of the unsharp mask, 0 to 3 */
  } ala;

  struct {
    const void* weights; /* the contents of a weights file, aligned to 4 bytes */
    int64_t size;
  } net;

  /* For finished pictures and video: white noise of this standard deviation in each channel, in the
   * picture's own units. Below 0, the default: the noise is found from the picture. */
  float sigma;

  /* For video: first average each frame with the context's earlier ones, along their motion. */
  int32_t temporal;

  /* For raw video: the stops by which the camera has exposed this frame more than the last, -16 to
   * 16. The exposure that `steadiness` keeps follows that at once. */
  float exposure_change;
} turbocam_denoiser;

/* Tables and working memory, kept between calls and rebuilt only when their inputs change. */
typedef struct turbocam_context turbocam_context;

turbocam_capture turbocam_default_capture(void);
turbocam_denoiser turbocam_default_denoiser(void);
void turbocam_use_auto_look(turbocam_capture* capture);

turbocam_context* turbocam_create(void); /* NULL when out of memory */
void turbocam_destroy(turbocam_context* context);

/* The cause of the context's last failure; valid until its next call. */
const char* turbocam_error(const turbocam_context* context);

/* Threads for all later calls, in this process; 0 means one per core. */
void turbocam_set_threads(int32_t count);

/* The context's later calls report to `progress` between tiles, on the caller's own thread; NULL
 * ends that. `share` is an estimate that rises from 0, and is 1 when a call that makes a picture or
 * merges a frame has ended. The function must not use the context. If it returns 0, the call stops
 * with TURBOCAM_CANCELLED and its output is undefined. A merge then goes on without that frame, and
 * temporal denoising starts afresh. */
typedef int32_t (*turbocam_progress)(void* user, float share);
void turbocam_set_progress(turbocam_context* context, turbocam_progress progress, void* user);

/* Gives the context's frame-sized memory back to the system. A merge under way is kept, and
 * temporal denoising starts afresh. */
void turbocam_trim(turbocam_context* context);

/* For Quad Bayer and its like, where `side` x `side` pixels share a colour filter: the mean of each
 * such group, which makes a Bayer frame with 1 / (side * side) of the noise's variance. `side` is 2
 * to 4. `out` has one channel of F32, and the frame's sides divided by that, rounded down. */
turbocam_status turbocam_bin(turbocam_context* context, const turbocam_image* raw, int32_t side,
                             const turbocam_image* out);

/* For a camera that reports no noise profile: find `shot` and `read` from the frame itself, and set
 * `correlated_noise`. A frame under 32x32 pixels is taken to have no noise. */
turbocam_status turbocam_estimate_noise(turbocam_context* context, const turbocam_image* raw,
                                        turbocam_capture* capture);

/* For a camera that reports no white balance: find `gains` from the frame itself. */
turbocam_status turbocam_estimate_white_balance(turbocam_context* context,
                                                const turbocam_image* raw,
                                                turbocam_capture* capture);

turbocam_status turbocam_describe_look(turbocam_context* context, const turbocam_image* raw,
                                       const turbocam_capture* capture, turbocam_look* look);

turbocam_status turbocam_describe_faults(turbocam_context* context, const turbocam_image* raw,
                                         const turbocam_capture* capture, turbocam_faults* faults);

/* Develop `raw` into `out`, which has the size of the upright crop, scaled, and does not overlap
 * `raw`.
 *
 *   3 channels of U8 or U16   the finished picture
 *   4 channels of U8          the same with an alpha of 255, as a Bitmap has it
 *   3 channels of F32         linear light, without the tone curve
 *   1 channel of F32          the same, with only the colour that each site sees: a mosaic
 */
turbocam_status turbocam_develop(turbocam_context* context, const turbocam_image* raw,
                                 const turbocam_capture* capture, const turbocam_denoiser* denoiser,
                                 const turbocam_image* out);

/* The same picture, which needs `roll_off` and whole numbers, and its gain map. */
turbocam_status turbocam_develop_hdr(turbocam_context* context, const turbocam_image* raw,
                                     const turbocam_capture* capture,
                                     const turbocam_denoiser* denoiser, const turbocam_image* out,
                                     turbocam_gain_map* gain_map);

/* Denoise a finished grey, RGB or RGBA picture, whose noise is found from the picture itself.
 * `out` is like `picture` but does not overlap it. 16 bits and floats may have any scale. Alpha is
 * copied. */
turbocam_status turbocam_denoise(turbocam_context* context, const turbocam_image* picture,
                                 const turbocam_denoiser* denoiser, const turbocam_image* out);

/* The same for a frame of video, which never passes through RGB. The two layouts may differ. */
turbocam_status turbocam_denoise_yuv(turbocam_context* context, const turbocam_yuv* frame,
                                     const turbocam_denoiser* denoiser, const turbocam_yuv* out);

turbocam_status turbocam_denoise_yuv16(turbocam_context* context, const turbocam_yuv16* frame,
                                       const turbocam_denoiser* denoiser,
                                       const turbocam_yuv16* out);

/* Merging a burst: begin with the reference, add the other frames one at a time, and finish. They
 * share `capture`, which needs its noise. No frame has to outlive its call. */
turbocam_status turbocam_merge_begin(turbocam_context* context, const turbocam_image* reference,
                                     const turbocam_capture* capture);

/* `agreement` gets the share of the frame that fits the others. Below the least, it is left out. */
#define TURBOCAM_LEAST_AGREEMENT 0.2f
turbocam_status turbocam_merge_add(turbocam_context* context, const turbocam_image* raw,
                                   float* agreement);

/* A bracket is merged likewise, but each frame has its own capture, with its own levels and noise,
 * and an `exposure`: how many times brighter it is than the darkest, on whose levels the result is.
 * That need only be right within a stop or so; turbocam_bracket_add refines it from the pictures.
 * Add the frames nearest the reference's exposure first. The noise map is relative to the
 * reference's `shot` and `read` (for whole numbers, at least a third of a square count), and the
 * result is developed with the reference's capture. */
turbocam_status turbocam_bracket_begin(turbocam_context* context, const turbocam_image* reference,
                                       const turbocam_capture* capture, float exposure);
turbocam_status turbocam_bracket_add(turbocam_context* context, const turbocam_image* raw,
                                     const turbocam_capture* capture, float* exposure,
                                     float* agreement);

/* For frames without tags: about how many times brighter the second is, or 0 if that cannot be
 * told. */
turbocam_status turbocam_exposure_ratio(turbocam_context* context, const turbocam_image* first,
                                        const turbocam_capture* first_capture,
                                        const turbocam_image* second,
                                        const turbocam_capture* second_capture, float* ratio);

/* Both outputs are of F32. `merged` has the frames' shape and levels, but in `full_colour` three
 * channels. `noise_map` has one channel and an eighth of their width and height, rounded up. */
turbocam_status turbocam_merge_finish(turbocam_context* context, const turbocam_image* merged,
                                      const turbocam_image* noise_map);

/* The capture to develop `merged` with, once its noise map is set in it: the reference's, with the
 * pattern and the black levels of a result in `full_colour`. */
turbocam_capture turbocam_merged_capture(const turbocam_capture* reference);

/* Ends a merge without a result, and frees its memory. */
void turbocam_merge_discard(turbocam_context* context);

/* To choose a reference by: larger for a sharper frame of the same scene. */
turbocam_status turbocam_sharpness(turbocam_context* context, const turbocam_image* raw,
                                   const turbocam_capture* capture, float* sharpness);

#ifdef __cplusplus
}
#endif

#endif /* TURBOCAM_H */
