"""Small bright things with nothing around them: stars, glints, and clusters of hot pixels."""

import halide as hl

from common import I16, U8, lanes, stage, x, y
from yuv import brightest

REACH = 3  # half-size pixels to the ring


@hl.generator(name="specks")
class Specks:
    """1 where a pixel's strongest colour lies above the whole ring around it, by `margin`."""

    yuv = hl.InputBuffer(I16, 3)  # REACH beyond the output
    margin = hl.InputScalar(I16)
    output = hl.OutputBuffer(U8, 2)

    def generate(self) -> None:
        strongest, steps = stage("strongest", brightest(self.yuv)), range(-REACH, REACH + 1)
        side = stage("side", hl.max(*(strongest[x, y + i] for i in steps)))
        ends = stage("ends", hl.max(strongest[x, y - REACH], strongest[x, y + REACH]))
        ring = hl.max(side[x - REACH, y], side[x + REACH, y], *(ends[x + i, y] for i in steps[1:-1]))
        self.output[x, y] = hl.u8(strongest[x, y] - ring > self.margin)

        self.output.vectorize(x, lanes())
        strongest.compute_root().vectorize(x, lanes())
        for f in (side, ends):
            f.compute_at(self.output, y).hoist_storage_root().vectorize(x, lanes())
