"""Sums over 8x8 blocks, from which ALA's automatic threshold is found."""

import halide as hl

from common import I16, I32, ROUND_UP, c, lanes, planes, stage, x, y


@hl.generator(name="block_statistics")
class BlockStatistics:
    """Plane 0 sums luma, and plane 1 |luma under Immerkaer's mask| / 4. The mask is [1 -2 1] times itself."""

    luma = hl.InputBuffer(I16, 2)  # one pixel beyond the blocks
    sums = hl.OutputBuffer(I32, 3)

    def generate(self) -> None:
        def bend(row: int) -> hl.Expr:
            """Half of minus the second difference."""
            before, here, after = (self.luma[x + i, y + row] for i in (-1, 0, 1))
            return here - ((before + after) >> 1)

        masked = bend(0) - ((bend(-1) + bend(1)) >> 1)
        term = stage("term", hl.mux(c, [hl.i32(hl.abs(value)) for value in (self.luma[x, y], masked)]), c)

        step = hl.RDom([(0, 8)], "step")
        column = stage("column", hl.i32(0), c)
        column[x, y, c] += term[x, 8 * y + step.x, c]
        self.sums[x, y, c] = hl.i32(0)
        self.sums[x, y, c] += column[8 * x + step.x, y, c]

        planes(self.sums, 2)
        column.compute_root().bound(c, 0, 2).vectorize(x, lanes(), ROUND_UP)
        column.update().reorder(step.x, x, y, c).unroll(c).vectorize(x, lanes(), ROUND_UP)
        self.sums.update().atomic().vectorize(step.x)
