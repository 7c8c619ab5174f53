"""The recursive domain transform (Gastal and Oliveira 2011; Wong and Milanfar 2016, Eq. 1).

Only columns are scanned, since there a vector's lanes are independent. `sweep` may transpose its
input first, so that two sweeps filter along rows, then along columns, and end upright.

A weight (Q15) says how much of its neighbour above a pixel takes over; the scan back up uses the
same weight between the same two pixels.
"""

import halide as hl

from common import I16, ROUND_UP, c, lanes, q15, whole_tile, x, xi, y, yi


class Transposed:
    """`value` is source[y, x], by three rounds of interleaving on 8x8 blocks held in registers."""

    def __init__(self, source: hl.Func) -> None:
        self.lane, self.row = lane, row = hl.Var("lane"), hl.Var("row")
        self.rounds = [hl.Func(f"round{i}") for i in range(4)]
        self.rounds[0][lane, row, x, y] = source[8 * y + lane, 8 * x + row]
        for before, after in zip(self.rounds, self.rounds[1:], strict=False):
            mixed = before[lane // 2 + 4 * (row % 2), row // 2 + 4 * (lane % 2), x, y]
            # Between signed and unsigned, which is free: a bare interleave would go through memory on ARM.
            after[lane, row, x, y] = hl.reinterpret(
                (hl.UInt if before.type().is_int() else hl.Int)(source.type().bits()), mixed
            )
        self.value = hl.reinterpret(source.type(), self.rounds[-1][x % 8, y % 8, x // 8, y // 8])

    def schedule(self, output: hl.Func) -> None:
        whole_tile(output, start=8)
        output.tile(x, y, xi, yi, 8, 8, ROUND_UP).vectorize(xi).unroll(yi)
        for f in self.rounds:
            f.compute_at(output, x).store_in(hl.MemoryType.Register)
            f.bound(self.lane, 0, 8).bound(self.row, 0, 8).vectorize(self.lane).unroll(self.row)


@hl.generator(name="transpose")
class Transpose:
    source = hl.InputBuffer(None, 2)
    output = hl.OutputBuffer(None, 2)

    def generate(self) -> None:
        turned = Transposed(self.source)
        self.output[x, y] = turned.value
        turned.schedule(self.output)


@hl.generator(name="sweep")
class Sweep:
    """Filter each column down and up, with the weights of each iteration from `first` to `last`."""

    turn = hl.GeneratorParam(1)  # transpose the source
    first = hl.GeneratorParam(0)
    last = hl.GeneratorParam(0)

    source = hl.InputBuffer(I16, 2)
    weights = hl.InputBuffer(I16, 2)  # of iteration 0, in the output's coordinates
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        out = self.output
        top, rows = out.output_buffer().dim(1).min(), out.output_buffer().dim(1).extent()
        step = hl.RDom([(1, rows - 1)], "step")
        down, up = top + step.x, top + rows - 1 - step.x

        def weight(row: hl.Expr, iteration: int) -> hl.Expr:
            return q15(earlier := weight(row, iteration - 1), earlier) if iteration else self.weights[x, row]

        if self.turn:
            turned = Transposed(self.source)
            out[x, y] = turned.value
            turned.schedule(out)
        else:
            out[x, y] = hl.undef(I16)
            out[x, top] = self.source[x, top]
            whole_tile(out)
            out.update().vectorize(x, 16, ROUND_UP)
        for i in range(self.first, self.last + 1):
            own = out[x, down] if self.turn or i > self.first else self.source[x, down]
            out[x, down] = own + q15(out[x, down - 1] - own, weight(down, i))
            out[x, up] += q15(out[x, up + 1] - out[x, up], weight(up + 1, i))

        for scan in range(not self.turn, out.num_update_definitions()):
            rows_in_turn = out.update(scan).reorder(x, step.x)
            for usual in (128, 112):  # with no loop along the row
                rows_in_turn.specialize(out.output_buffer().width() == usual).vectorize(x, usual, ROUND_UP)
            rows_in_turn.vectorize(x, 16, ROUND_UP)


@hl.generator(name="square")
class Square:
    """The next iteration's weights: its spatial sigma is half as large. May run in place."""

    weights = hl.InputBuffer(I16, 3)
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.output[x, y, c] = q15(self.weights[x, y, c], self.weights[x, y, c])
        whole_tile(self.output)
        self.output.vectorize(x, lanes(), ROUND_UP)
