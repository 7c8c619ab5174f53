"""A picture moved along a flow that is constant over blocks of 16x8, through six taps each way."""

import halide as hl

from common import I16, I32, ROUND_UP, c, q15, x, xi, y, yi

WIDE, HIGH, TAPS, PHASES = 16, 8, 6, 64


@hl.generator(name="resample")
class Resample:
    source = hl.InputBuffer(I16, 3)  # what it lacks is taken from further in
    shifts = hl.InputBuffer(I32, 3)  # (2, blocks across, blocks down), in 1/64 pixel
    taps = hl.InputBuffer(I16, 2)  # (6, 64), for the pixels from 2 before to 3 after; Q15
    output = hl.OutputBuffer(I16, 3)  # whole blocks

    def generate(self) -> None:
        column, row = hl.Var("column"), hl.Var("row")

        def along(axis: int, block: hl.Var, side: int) -> tuple[hl.Expr, list[hl.Expr]]:
            shift, dim = self.shifts[axis, column, row], self.source.dim(axis)
            first = hl.clamp(block * side + (shift >> 6) - 2, dim.min(), dim.max() - side - TAPS + 2)
            return first, [self.taps[i, shift & (PHASES - 1)] for i in range(TAPS)]

        def filtered(values: list[hl.Expr], weights: list[hl.Expr]) -> hl.Expr:
            first, *rest = (q15(value, weight) for value, weight in zip(values, weights, strict=True))
            return sum(rest, first)

        (left, across), (top, down) = along(0, column, WIDE), along(1, row, HIGH)
        wide, block = hl.Func("wide"), hl.Func("block")
        wide[x, y, column, row, c] = filtered([self.source[left + x + i, top + y, c] for i in range(TAPS)], across)
        block[x, y, column, row, c] = filtered([wide[x, y + i, column, row, c] for i in range(TAPS)], down)
        self.output[x, y, c] = block[x % WIDE, y % HIGH, x // WIDE, y // HIGH, c]

        for axis, side in enumerate((WIDE, HIGH)):
            dim = self.output.output_buffer().dim(axis)
            dim.set_bounds(dim.min() // side * side, dim.extent() // side * side)
        self.output.tile(x, y, xi, yi, WIDE, HIGH, ROUND_UP).vectorize(xi).unroll(yi)
        wide.compute_at(self.output, x).bound(x, 0, WIDE).bound(y, 0, HIGH + TAPS - 1).vectorize(x)
