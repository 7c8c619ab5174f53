"""How high each small block of one site lies as a whole. The core looks for clipping among these."""

import halide as hl

from common import F32, GUARD, U8, lanes, stage, x, y

WIDE = 4  # samples of a block's two rows
STEPS = 250  # from black to white


@hl.generator(name="plateaus")
class Plateaus:
    """A block's least sample, which a hot pixel cannot raise."""

    upper = hl.InputBuffer(None, 2)  # the first row of each row of blocks, with any stride
    lower = hl.InputBuffer(None, 2)  # and the second
    black = hl.InputScalar(F32)
    unit = hl.InputScalar(F32)  # 1 / (white - black)
    heights = hl.OutputBuffer(U8, 2)

    def generate(self) -> None:
        column = stage("column", hl.min(self.upper[x, y], self.lower[x, y]))
        least = hl.min(*(column[WIDE * x + i, y] for i in range(WIDE)))
        self.heights[x, y] = hl.u8(hl.clamp((hl.f32(least) - self.black) * self.unit * STEPS, 0.0, 255.0))

        for rows in (self.upper, self.lower):
            rows.dim(0).set_stride(hl.Expr())
        self.heights.vectorize(x, lanes(), GUARD)
        column.compute_at(self.heights, y).hoist_storage_root()
        of_a_mosaic = (self.upper.dim(0).stride() == 2) & (self.lower.dim(0).stride() == 2)
        column.specialize(of_a_mosaic).vectorize(x, lanes(), GUARD)
