"""Winograd's F(4, 3) down the rows: four rows of a 3x3 layer for the multiplies of two.

Six input rows are mixed, each mix goes through a 3x1 layer of its own, and the six products are
mixed into four rows (Lavin and Gray, CVPR 2016). Rows are flat: x runs over pixels and channels.
"""

import halide as hl

from common import F32, lanes, x, y


def by_row(output: hl.Func, rows: list[hl.Expr]) -> None:
    output[x, y] = hl.mux(y, rows)
    output.output_buffer().dim(1).set_bounds(0, len(rows))
    output.reorder(y, x).unroll(y).vectorize(x, lanes(F32))


@hl.generator(name="winograd_in")
class WinogradIn:
    rows = hl.InputBuffer(F32, 2)
    mixed = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        d = [self.rows[x, i] for i in range(6)]
        even, odd, near, far = d[4] - 4 * d[2], d[3] - 4 * d[1], d[4] - d[2], 2 * (d[3] - d[1])
        first, last = (4 * d[i] - 5 * d[i + 2] + d[i + 4] for i in (0, 1))
        by_row(self.mixed, [first, even + odd, even - odd, near + far, near - far, last])


@hl.generator(name="winograd_out")
class WinogradOut:
    """output = max(the four rows + skip, floor)"""

    products = hl.InputBuffer(F32, 2)
    skip = hl.InputBuffer(F32, 2)
    floor = hl.InputScalar(F32)
    output = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        m = [self.products[x, i] for i in range(6)]
        even, odd, near, far = m[1] + m[2], m[1] - m[2], m[3] + m[4], m[3] - m[4]
        rows = [m[0] + even + near, odd + 2 * far, even + 4 * near, odd + 8 * far + m[5]]
        by_row(self.output, [hl.max(row + self.skip[x, i], self.floor) for i, row in enumerate(rows)])
