"""A mosaic, reduced straight from its counts: each cell of the output is a pixel, seen through all four filters."""

import halide as hl

from common import F32, GUARD, I16, I32, ROUND_UP, c, lanes, planes, stage, x, y
from yuv import to_yuv


@hl.generator(name="reduce_sites")
class ReduceSites:
    """A cell of the output takes as many of the input's as it has weights, from its first on."""

    raw = hl.InputBuffer(None, 2)  # RGGB from (0, 0); all that is taken lies within it
    floor = hl.InputScalar(F32)  # a count at or under this was cut off,
    below_floor = hl.InputBuffer(F32, 1)  # and stands for its site's of these
    has_floor = hl.InputScalar(I32)
    first_columns = hl.InputBuffer(I32, 1)
    column_weights = hl.InputBuffer(F32, 3)  # (site, taps, x)
    first_rows = hl.InputBuffer(I32, 1)
    row_weights = hl.InputBuffer(F32, 3)  # (site, taps, y)
    output = hl.OutputBuffer(F32, 2)  # whole cells

    def generate(self) -> None:
        def cell(position: hl.Expr, axis: int) -> hl.Expr:
            dim = self.raw.dim(axis)
            return hl.unsafe_promise_clamped(position, (dim.min() + 1) // 2, (dim.max() - 1) // 2)

        across, down = (hl.RDom([(0, weights.dim(1).extent())]) for weights in (self.column_weights, self.row_weights))
        count = hl.f32(self.raw[2 * x + c % 2, 2 * cell(self.first_rows[y] + down.x, 1) + c // 2])
        restored = hl.select((self.has_floor != 0) & (count <= self.floor), self.below_floor[c], count)
        tall, mean = stage("tall", hl.f32(0), c), stage("mean", hl.f32(0), c)
        tall[x, y, c] += self.row_weights[c, down.x, y] * restored
        cells = stage("cells", tall[x, y, c], c)
        mean[x, y, c] += self.column_weights[c, across.x, x] * cells[cell(self.first_columns[x] + across.x, 0), y, c]
        self.output[x, y] = mean[x // 2, y // 2, x % 2 + 2 * (y % 2)]

        for axis in (0, 1):
            dim = self.output.output_buffer().dim(axis)
            dim.set_bounds(dim.min() // 2 * 2, dim.extent() // 2 * 2)
        column, row, right, lower = (hl.Var(name) for name in ("column", "row", "right", "lower"))
        self.output.tile(x, y, column, row, right, lower, 2, 2, ROUND_UP).unroll(right).unroll(lower)
        self.output.reorder(right, lower, column, row).vectorize(column, lanes(F32), GUARD)
        # For a whole row. One cell's sum would lie in a part of a wider register, and wait for the last cell's.
        mean.compute_at(self.output, row).hoist_storage_root().reorder_storage(c, x, y).bound(c, 0, 4)
        mean.reorder(c, x, y).vectorize(c).update().reorder(c, across.x, x).vectorize(c)
        # Down the columns on vectors of cells; then along the row on a cell's four sites.
        cells.compute_at(self.output, row).hoist_storage_root().reorder_storage(c, x, y).bound(c, 0, 4)
        cells.reorder(c, x, y).unroll(c).vectorize(x, lanes(F32)).specialize(self.has_floor != 0)
        tall.compute_at(cells, x).unroll(c).vectorize(x).update().reorder(c, x, down.x).unroll(c).vectorize(x)


@hl.generator(name="join_sites")
class JoinSites:
    """YUV, of four sites that lie at one place."""

    sites = hl.InputBuffer(I16, 3)
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        red, green, other_green, blue = (self.sites[x, y, site] for site in range(4))
        self.yuv[x, y, c] = hl.mux(c, to_yuv(red, (green + other_green + 1) >> 1, blue))
        planes(self.yuv, 3)
        self.yuv.reorder(c, x, y).unroll(c).vectorize(x, lanes())
