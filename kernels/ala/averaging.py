"""Adaptive local averaging (M. Hartbauer, J. Imaging 2023; patented, WO 2018/122008).

Around each pixel a square window grows until the standard deviation of its luma exceeds a
threshold; the pixel becomes that window's mean. An unsharp mask follows.
"""

import halide as hl

from common import F32, FULL, I16, I32, ROUND_UP, c, lanes, planes, q15, stage, whole_tile, within, x, xi, y

U32 = hl.UInt(32)
RADII_PER_CALL = 4


@hl.generator(name="ala_tables")
class Tables:
    """Summed-area tables of luma, and of its square / 64.

    They wrap around at 2**32 by design. A window's sum is a difference of four entries, which is
    exact since it is below 2**32: at most 41 * 41 * 8191**2 / 64.
    """

    luma = hl.InputBuffer(I16, 2)  # seven more columns on the left, which count as 0
    tables = hl.OutputBuffer(U32, 3)

    def generate(self) -> None:
        shape = self.tables.output_buffer()
        left, top = shape.dim(0).min(), shape.dim(1).min()
        value = hl.u32(hl.u16(hl.select(x < left, hl.i16(0), within(self.luma[x, y], 0, FULL))))
        runs = [stage("term", hl.mux(c, [value, (value * value + 32) >> 6]), c)]
        for n in (1, 2, 4):
            runs.append(stage(f"run{2 * n}", runs[-1][x, y, c] + runs[-1][x - n, y, c], c))

        # A running sum is the one eight pixels back plus a run of eight: a scan of whole vectors.
        group, row = hl.RDom([(1, shape.width() // 8 - 1)], "group").x, hl.RDom([(1, shape.height() - 1)], "row").x
        along = hl.Func("along")
        along[xi, x, y, c] = runs[-1][left + 8 * x + xi, y, c]
        along[xi, group, y, c] += along[xi, group - 1, y, c]
        self.tables[x, y, c] = along[(x - left) % 8, (x - left) // 8, y, c]
        self.tables[x, top + row, c] += self.tables[x, top + row - 1, c]

        planes(self.tables, 2)
        whole_tile(self.tables, start=8)
        self.tables.unroll(c).vectorize(x, 8, ROUND_UP).update().reorder(x, row).vectorize(x, 8, ROUND_UP)
        along.compute_at(self.tables, y).hoist_storage_root().bound(xi, 0, 8).vectorize(xi).update().vectorize(xi)
        for run in runs[:-1]:
            run.compute_at(self.tables, y).hoist_storage_root().vectorize(x, 8)


def window_sum(tables: hl.ImageParam, radius: hl.Expr, plane: int) -> hl.Expr:
    def corner(dx: hl.Expr, dy: hl.Expr) -> hl.Expr:
        return tables[x + dx, y + dy, plane]

    near, far = -radius - 1, radius
    return corner(far, far) - corner(near, far) - corner(far, near) + corner(near, near)


@hl.generator(name="ala_grow")
class Grow:
    """Try RADII_PER_CALL more radii. The core calls this on a block until no pixel is `open`."""

    tables = hl.InputBuffer(U32, 3)
    before = hl.InputBuffer(I16, 2)  # each pixel's mean, or -1 while its window still grows
    first_radius = hl.InputScalar(I32)
    last_radius = hl.InputScalar(I32)  # of all: here every window stops
    limit = hl.InputScalar(F32)  # the threshold, squared
    after = hl.OutputBuffer(I16, 2)
    open = hl.OutputBuffer(I16, 0)

    def generate(self) -> None:
        mean = hl.i32(self.before[x, y])
        for i in range(RADII_PER_CALL):
            r = self.first_radius + i
            share = 1.0 / hl.f32((2 * r + 1) * (2 * r + 1))
            first, second = (hl.f32(hl.i32(window_sum(self.tables, r, k))) * share for k in (0, 1))
            limit = hl.select(r >= self.last_radius, -1e9, self.limit)
            mean = hl.select((mean < 0) & (second * 64.0 - first * first > limit), hl.i32(first + 0.5), mean)
        self.after[x, y] = hl.i16_sat(mean)

        shape = self.after.output_buffer()
        all_of = hl.RDom([(0, shape.width() // 16), (0, shape.height())], "all_of")
        least = hl.Func("least")
        least[xi] = hl.i16(0)
        least[xi] = hl.min(
            least[xi], self.after[shape.dim(0).min() + 16 * all_of.x + xi, shape.dim(1).min() + all_of.y]
        )
        self.open[()] = -hl.minimum(least[hl.RDom([(0, 16)]).x])

        whole_tile(self.after)
        self.after.vectorize(x, lanes(), ROUND_UP)
        least.compute_root().vectorize(xi).update().vectorize(xi)


@hl.generator(name="ala_sharpen")
class Sharpen:
    """value + amount * (value - its 5x5 Gaussian)"""

    source = hl.InputBuffer(I16, 3)  # two pixels beyond the output
    amount = hl.InputScalar(I16)  # Q13
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def binomial(t: list[hl.Expr]) -> hl.Expr:
            """(1 4 6 4 1) / 16, without leaving 16 bits."""
            near, far = ((t[1] + t[3]) >> 1) - t[2], ((t[0] + t[4]) >> 1) - t[2]
            return t[2] + ((near + (far >> 2) + 2) >> 1)

        tall = stage("tall", binomial([self.source[x, y + i, c] for i in range(-2, 3)]), c)
        detail = self.source[x, y, c] - binomial([tall[x + i, y, c] for i in range(-2, 3)])
        self.output[x, y, c] = self.source[x, y, c] + q15(within(detail, -4095, 4095) << 2, self.amount)

        whole_tile(self.output)
        self.output.vectorize(x, lanes(), ROUND_UP)
        tall.compute_at(self.output, y).hoist_storage_root().vectorize(x, lanes())
