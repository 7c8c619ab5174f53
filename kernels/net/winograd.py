"""Winograd's F(4, 3) along both axes (Lavin and Gray, CVPR 2016): a 3x3 layer in a quarter of the multiplies.

A tile of 6x6 values is mixed, each mix is multiplied, and the 36 products are mixed into 4x4 values. The
points are 0, A, -A, B, -B and infinity, which round less than the usual 1 and 2.

Buffers are (channel, column, row, tile). Tiles of input overlap. Among mixes and products, the 36 places
of a tile lie PLACE apart.
"""

from collections.abc import Callable

import halide as hl

from common import F32, c, lanes, x, y

A, B = 0.5**0.5, 2**0.5
PLACE = 1568  # kPlace of bindings/core/net/float_layers.cpp
USUAL = 32  # channels; with known strides the addresses fit in registers
tile = hl.Var("tile")
Mix = Callable[[list[hl.Expr]], list[hl.Expr]]


def mixed(d: list[hl.Expr]) -> list[hl.Expr]:
    mixes = [d[i] + d[i + 4] + d[i + 2] * (-(A**2) - B**2) for i in (0, 1)]
    for point, other in ((A, B), (B, A)):
        even, odd = (d[i + 2] + d[i] * -(other**2) for i in (2, 1))
        mixes[-1:-1] = even + odd * point, even - odd * point
    return mixes


def unmixed(m: list[hl.Expr]) -> list[hl.Expr]:
    even, odd, near, far = m[1] + m[2], m[1] - m[2], m[3] + m[4], m[3] - m[4]
    return [
        m[0] + even + near,
        odd * A + far * B,
        even * A**2 + near * B**2,
        m[5] + odd * A**3 + far * B**3,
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
        shape, most = output.output_buffer(), lanes(F32)
        for axis in (1, 2):
            shape.dim(axis).set_bounds(0, self.side)
        output.reorder(x, y, c, tile).unroll(x).unroll(y).vectorize(c, most)
        output.specialize(pixels.dim(1).stride() == USUAL)
        self.down.compute_at(output, c).store_in(hl.MemoryType.Register).reorder(c, y, x).vectorize(c).unroll(y).unroll(
            x
        )


@hl.generator(name="winograd_in")
class WinogradIn:
    values = hl.InputBuffer(F32, 4)
    mixes = hl.OutputBuffer(F32, 4)

    def generate(self) -> None:
        both = BothWays(self.values, mixed)
        self.mixes[c, x, y, tile] = both.value
        by_place(self.mixes.output_buffer())
        both.schedule(self.mixes, self.values)


@hl.generator(name="winograd_out")
class WinogradOut:
    """With the rest of the layer: clamp(value + bias + skip, floor, ceiling)."""

    products = hl.InputBuffer(F32, 4)
    bias = hl.InputBuffer(F32, 1)
    skip = hl.InputBuffer(F32, 4)
    floor = hl.InputScalar(F32)
    ceiling = hl.InputScalar(F32)
    output = hl.OutputBuffer(F32, 4)

    def generate(self) -> None:
        both = BothWays(self.products, unmixed)
        self.output[c, x, y, tile] = hl.clamp(
            both.value + self.bias[c] + self.skip[c, x, y, tile], self.floor, self.ceiling
        )
        by_place(self.products)
        self.skip.dim(1).set_stride(self.output.output_buffer().dim(1).stride())
        both.schedule(self.output, self.output.output_buffer())
