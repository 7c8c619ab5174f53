"""The arithmetic of the noise estimates: a matrix product, and a box mean over a map of cells.

Sums run in one order, with no fused multiply-add, so every target finds the same noise.
"""

import halide as hl

from common import F32, GUARD, I32, ROUND_UP, c, lanes, stage, x, xi, y, yi


@hl.generator(name="dense")
class Dense:
    """output[x, y] = max(bias[y] + sum over i of inputs[x, i] * weights[i, y], floor)

    The output's width is a multiple of 16, and its height of 4.
    """

    inputs = hl.InputBuffer(F32, 2)
    weights = hl.InputBuffer(F32, 2)
    bias = hl.InputBuffer(F32, 1)
    floor = hl.InputScalar(F32)
    output = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        term = hl.RDom([(0, self.weights.width())], "term")
        total = stage("total", self.bias[y])
        total[x, y] += self.inputs[x, term.x] * self.weights[term.x, y]
        self.output[x, y] = hl.max(total[x, y], self.floor)

        self.weights.dim(0).set_stride(hl.Expr())
        self.output.tile(x, y, xi, yi, min(2 * lanes(F32), 16), 4, ROUND_UP).reorder(xi, yi, y, x).vectorize(xi).unroll(
            yi
        )
        total.compute_at(self.output, y).store_in(hl.MemoryType.Register).vectorize(x).unroll(y)
        total.update().reorder(x, y, term.x).vectorize(x).unroll(y)


@hl.generator(name="box_mean")
class BoxMean:
    """The mean of 3x3 cells that lie `step` apart. Beyond the map, its outermost cells repeat."""

    cells = hl.InputBuffer(F32, 3)
    step = hl.InputScalar(I32)  # 1 or 2
    output = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        step, (width, height) = hl.clamp(self.step, 1, 2), (self.cells.dim(i).extent() for i in (0, 1))
        above, here, below = (self.cells[x, hl.clamp(y + i * step, 0, height - 1), c] for i in (-1, 0, 1))
        column = stage("column", above + here + below, c)
        row = stage("row", column[hl.clamp(hl.likely(x), 0, width - 1), y, c], c)
        self.output[x, y, c] = (row[x - step, y, c] + row[x, y, c] + row[x + step, y, c]) * (1 / 9)

        for f in (column, row):
            f.compute_at(self.output, y).hoist_storage_root()
        for f in (column, row, self.output):
            f.vectorize(x, 4, GUARD)
