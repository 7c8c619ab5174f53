"""The front of the pipeline: black level, lens shading, white balance and the working curve.

Samples leave as scale * sqrt(light + offset). Under that curve shot noise is nearly even, colour
differences are smooth for the demosaic, and the offset keeps values below black alive.
"""

import halide as hl

from camera.shading import Shading
from common import F32, FULL, I16, I32, ROUND_UP, at_most, c, lanes, planes, stage, whole_tile, x, y
from prefetch import fetch_rows_ahead
from yuv import to_yuv

NO_FLOOR = -1e30  # a `floor` under this says that no noise was cut off
# Where a merged frame is noisiest, its noise reaches below the offset and is cut off there, which raises its mean too.
# So the bias is divided by 1 + DAMPING * bias / light. Chosen by trial on simulated brackets.
DAMPING = 5
ROWS_AHEAD = 2  # of cells; chosen by timing


@hl.generator(name="sensor")
class Sensor:
    """Bayer: an RGGB mosaic (x, y, 1) to its four sites at half size. Else: RGB (x, y, 3) to YUV."""

    bayer = hl.GeneratorParam(1)

    raw = hl.InputBuffer(None, 3)
    # The next six have a value for each plane.
    black = hl.InputBuffer(F32, 1)  # counts
    unit = hl.InputBuffer(F32, 1)  # 1 / (white - black)
    quarter_shot = hl.InputBuffer(F32, 1)  # a quarter of the noise model that the denoiser will average away
    quarter_read = hl.InputBuffer(F32, 1)
    floor = hl.InputBuffer(F32, 1)  # a count at or under this was cut off,
    below_floor = hl.InputBuffer(F32, 1)  # and stands for this one
    row_streaks = hl.InputBuffer(F32, 1)  # of a mosaic: counts on top of `black`, for each row of `raw`,
    column_streaks = hl.InputBuffer(F32, 2)  # and for its even and its odd columns, by cell
    grid = hl.InputBuffer(F32, 3)  # (columns, rows, planes): lens shading times white balance
    merged = hl.InputBuffer(F32, 3)  # a noise map's factors on the variance, on a grid like that
    has_map = hl.InputScalar(I16)  # 0: that is not read
    origin_x = hl.InputScalar(I32)  # where x = 0 lies in the frame that the grid spans
    origin_y = hl.InputScalar(I32)
    width = hl.InputScalar(I32)
    height = hl.InputScalar(I32)
    ceiling = hl.InputScalar(F32)  # light
    offset = hl.InputScalar(F32)
    scale = hl.InputScalar(F32)
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        at_x, at_y = (2 * x + c % 2, 2 * y + c // 2) if self.bayer else (x, y)
        count = self.raw[at_x, at_y, 0 if self.bayer else c]
        unit = self.unit[c]
        # Light is counted in square samples here, so that its root needs no scaling.
        square = self.scale * self.scale
        offset, ceiling = self.offset * square, (self.ceiling + self.offset) * square
        shading = Shading(self.grid, at_x + self.origin_x, at_y + self.origin_y, self.width, self.height, unit * square)
        gain = shading.gain[x, y, c]  # square samples to a count

        floors = [self.floor[plane] for plane in range(4 if self.bayer else 3)]
        has_floor = hl.max(*floors) > NO_FLOOR
        restored = hl.select(has_floor & (hl.f32(count) <= self.floor[c]), self.below_floor[c], hl.f32(count))
        black = self.black[c] + self.row_streaks[at_y] + self.column_streaks[x, c % 2] if self.bayer else self.black[c]
        light = hl.min((restored - black) * gain + offset, ceiling)
        # The mean of a square root falls short by variance / (4 * mean). Adding that here lets the
        # denoiser average without darkening the noisier colours. With the noise in counts, that variance is
        # gain * (shot * (light - offset) + read * gain).
        shot, read = self.quarter_shot[c] / unit, self.quarter_read[c] / unit / unit
        bias = gain * (shot + (read * gain - shot * offset) / hl.max(light, offset))
        has_map = self.has_map != 0
        merged = Shading(self.merged, at_x + self.origin_x, at_y + self.origin_y, self.width, self.height)
        local = bias * merged.gain[x, y, c]
        bias = hl.select(has_map, local / (1 + DAMPING * local / hl.max(light, offset)), bias)
        root = hl.sqrt(hl.max(light + bias, 0.0))
        sample = stage("sample", at_most(hl.i16_sat(hl.i32(root + 0.5)), FULL), c)

        out = self.output
        if self.bayer:
            out[x, y, c] = sample[x, y, c]
            planes(out, 4)
            out.reorder(x, c, y).vectorize(x, lanes())
            fetch_rows_ahead(out, self.raw, ROWS_AHEAD)
            out.specialize(has_map)
            out.specialize(has_floor)
        else:
            out[x, y, c] = hl.mux(c, to_yuv(*(sample[x, y, i] for i in range(3))))
            self.raw.dim(0).set_stride(3).dim(2).set_stride(1)
            planes(out, 3)
            whole_tile(out)
            out.reorder(c, x, y).unroll(c).vectorize(x, lanes(), ROUND_UP)
        shading.schedule()
        merged.schedule()
