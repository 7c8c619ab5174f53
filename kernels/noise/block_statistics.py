"""Sums over 8x8 blocks, from which the core estimates the noise of a finished picture."""

import halide as hl

from common import I16, I32, ROUND_UP, c, lanes, planes, stage, x, y


@hl.generator(name="block_statistics")
class BlockStatistics:
    """Planes of the output, each a sum over the block:

    0 to 2  |sample - mean of its four neighbours| of Y, U and V
    3       Y
    4       |Y under Immerkaer's mask| / 4, where the mask is [1 -2 1] times itself
    5       |vertical bend of Y| in the block's outer two rows, less that in its middle two
    """

    yuv = hl.InputBuffer(I16, 3)  # one pixel beyond the blocks
    sums = hl.OutputBuffer(I32, 3)

    def generate(self) -> None:
        def bend(plane: int, dx: int, dy: int, row: int = 0) -> hl.Expr:
            """Half of minus the second difference."""
            before, here, after = (self.yuv[x + i * dx, y + row + i * dy, plane] for i in (-1, 0, 1))
            return here - ((before + after) >> 1)

        rough = [(bend(plane, 1, 0) + bend(plane, 0, 1) + 1) >> 1 for plane in range(3)]
        masked = bend(0, 1, 0) - ((bend(0, 1, 0, -1) + bend(0, 1, 0, 1)) >> 1)
        terms = [hl.abs(value) for value in (*rough, self.yuv[x, y, 0], masked)]
        seam = hl.select((y + 1) % 8 < 2, 1, (y + 5) % 8 < 2, -1, 0) * hl.i32(hl.abs(bend(0, 0, 1)))
        term = stage("term", hl.mux(c, [*map(hl.i32, terms), seam]), c)

        step = hl.RDom([(0, 8)], "step")
        column = stage("column", hl.i32(0), c)
        column[x, y, c] += term[x, 8 * y + step.x, c]
        self.sums[x, y, c] = hl.i32(0)
        self.sums[x, y, c] += column[8 * x + step.x, y, c]

        planes(self.sums, 6)
        column.compute_root().bound(c, 0, 6).vectorize(x, lanes(), ROUND_UP)
        column.update().reorder(step.x, x, y, c).unroll(c).vectorize(x, lanes(), ROUND_UP)
        self.sums.update().atomic().vectorize(step.x)
