/* The names that this release added to turbocam.h, with their types and values. */
#include "turbocam.h"

_Static_assert(TURBOCAM_CANCELLED == 4, "status");
_Static_assert(TURBOCAM_NET_SMALL == 5, "method");
_Static_assert(TURBOCAM_GREENS_ROWS == 5 && TURBOCAM_GREENS_COLUMNS == 7, "greens");

turbocam_capture c;
turbocam_denoiser d;
turbocam_faults f;
turbocam_look l;
float* floats[] = {&d.exposure_change, &l.withheld, &f.row_streaks, &f.column_streaks, &f.fringes[1], &f.greens[4][6]};
const float** tables[] = {&c.lights, &c.greens, &c.fringes, &c.masked_rows, &c.masked_columns};
int32_t* integers[] = {&c.subject[3], &c.lights_size, &c.full_colour, &c.mend_streaks, &c.mend_greens,
                       &c.mend_fringes, &c.greens_size[1], &c.masked_size[1]};
turbocam_pattern* patterns[] = {&c.demosaiced_from};

typedef const turbocam_image* Image;
typedef const turbocam_capture* Capture;
int32_t report(void* user, float share);
turbocam_progress progress = report;
void (*set_progress)(turbocam_context*, turbocam_progress, void*) = turbocam_set_progress;
void (*trim)(turbocam_context*) = turbocam_trim;
void (*merge_discard)(turbocam_context*) = turbocam_merge_discard;
turbocam_status (*bin)(turbocam_context*, Image, int32_t, Image) = turbocam_bin;
turbocam_status (*describe_faults)(turbocam_context*, Image, Capture, turbocam_faults*) = turbocam_describe_faults;
turbocam_capture (*merged_capture)(Capture) = turbocam_merged_capture;
