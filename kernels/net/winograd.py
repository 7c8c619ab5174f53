"""Winograd's F(4, 3) along both axes (Lavin and Gray, CVPR 2016): a 3x3 layer in a quarter of the multiplies.

A tile of 6x6 values is mixed, each mix is multiplied, and the 36 products are mixed into 4x4 values. The
points are 0, A, -A, B, -B and infinity, which round less than the usual 1 and 2, as half floats need.

Buffers are (channel, column, row, tile). Tiles of input overlap. Among mixes and products, the 36 places
of a tile lie PLACE apart.
"""

from collections.abc import Callable

import halide as hl

from common import c, lanes, x, y

A, B = 0.5**0.5, 2**0.5
PLACE = 1568  # kPlace of bindings/core/net/layers.cpp
USUAL = 32  # channels; with known strides the addresses fit in registers
tile = hl.Var("tile")
Mix = Callable[[list[hl.Expr]], list[hl.Expr]]


def times(value: hl.Expr, factor: float) -> hl.Expr:
    return value * hl.cast(value.type(), factor)


def mixed(d: list[hl.Expr]) -> list[hl.Expr]:
    mixes = [d[i] + d[i + 4] + times(d[i + 2], -(A**2) - B**2) for i in (0, 1)]
    for point, other in ((A, B), (B, A)):
        even, odd = (d[i + 2] + times(d[i], -(other**2)) for i in (2, 1))
        mixes[-1:-1] = even + times(odd, point), even - times(odd, point)
    return mixes


def unmixed(m: list[hl.Expr]) -> list[hl.Expr]:
    even, odd, near, far = m[1] + m[2], m[1] - m[2], m[3] + m[4], m[3] - m[4]
    return [
        m[0] + even + near,
        times(odd, A) + times(far, B),
        times(even, A**2) + times(near, B**2),
        m[5] + times(odd, A**3) + times(far, B**3),
    ]


def by_place(buffer: hl.OutputImageParam) -> None:
    buffer.dim(1).set_stride(PLACE).dim(2).set_stride(6 * PLACE)


class BothWays:
    """`value` is `mix` down the columns of `source` and then along the rows, with no memory between."""

    def __init__(self, source: hl.ImageParam, mix: Mix) -> None:
        self.down = hl.Func("down")
        self.down[c, x, y, tile] = hl.mux(y, mix([source[c, x, i, tile] for i in range(6)]))
        across = mix([hl.Expr(self.down[c, i, y, tile]) for i in range(6)])
        self.value, self.side = hl.mux(x, across), len(across)

    def schedule(self, output: hl.Func, pixels: hl.OutputImageParam) -> None:
        shape, most = output.output_buffer(), lanes(self.value.type())
        for axis in (1, 2):
            shape.dim(axis).set_bounds(0, self.side)
        output.reorder(x, y, c, tile).unroll(x).unroll(y).vectorize(c, most)
        output.specialize(pixels.dim(1).stride() == USUAL)
        self.down.compute_at(output, c).store_in(hl.MemoryType.Register).reorder(c, y, x).vectorize(c).unroll(y).unroll(
            x
        )


@hl.generator(name="winograd_in")
class WinogradIn:
    values = hl.InputBuffer(None, 4)
    mixes = hl.OutputBuffer(None, 4)

    def generate(self) -> None:
        both = BothWays(self.values, mixed)
        self.mixes[c, x, y, tile] = both.value
        by_place(self.mixes.output_buffer())
        both.schedule(self.mixes, self.values)


@hl.generator(name="winograd_out")
class WinogradOut:
    """With the rest of the layer: max(value + bias + skip, floor)."""

    products = hl.InputBuffer(None, 4)
    bias = hl.InputBuffer(None, 1)
    skip = hl.InputBuffer(None, 4)
    floor = hl.InputScalar(hl.Float(32))
    output = hl.OutputBuffer(None, 4)

    def generate(self) -> None:
        both, floor = BothWays(self.products, unmixed), hl.cast(self.bias.type(), self.floor)
        self.output[c, x, y, tile] = hl.max(both.value + self.bias[c] + self.skip[c, x, y, tile], floor)
        by_place(self.products)
        self.skip.dim(1).set_stride(self.output.output_buffer().dim(1).stride())
        both.schedule(self.output, self.output.output_buffer())
