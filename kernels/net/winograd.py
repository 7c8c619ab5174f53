"""Winograd's F(4, 3) along one axis (Lavin and Gray, CVPR 2016).

Along both, a 3x3 layer takes a quarter of the multiplies.
Six values are mixed, each mix is multiplied, and the six products are mixed into four values. The points
are 0, A, -A, B, -B and infinity, which round less than the usual 1 and 2, as half floats need.

Buffers are (x, step along the axis, y, z), with any strides for all but x.
"""

import halide as hl

from common import c, lanes, x, y

A, B = 0.5**0.5, 2**0.5
z = hl.Var("z")


def by_step(output: hl.Func, values: list[hl.Expr]) -> None:
    output[x, c, y, z] = hl.mux(c, values)
    shape = output.output_buffer()
    shape.dim(1).set_bounds(0, len(values))
    output.reorder(c, x, y, z).unroll(c)
    if (most := lanes(values[0].type())) > 8:
        output.specialize(shape.width() >= most).vectorize(x, most)
    output.vectorize(x, 8)


def times(value: hl.Expr, factor: float) -> hl.Expr:
    return value * hl.cast(value.type(), factor)


def unmixed(products: hl.ImageParam) -> list[hl.Expr]:
    m = [products[x, i, y, z] for i in range(6)]
    even, odd, near, far = m[1] + m[2], m[1] - m[2], m[3] + m[4], m[3] - m[4]
    return [
        m[0] + even + near,
        times(odd, A) + times(far, B),
        times(even, A**2) + times(near, B**2),
        m[5] + times(odd, A**3) + times(far, B**3),
    ]


@hl.generator(name="winograd_in")
class WinogradIn:
    values = hl.InputBuffer(None, 4)
    mixed = hl.OutputBuffer(None, 4)

    def generate(self) -> None:
        d = [self.values[x, i, y, z] for i in range(6)]
        mixes = [d[i] + d[i + 4] + times(d[i + 2], -(A**2) - B**2) for i in (0, 1)]
        for point, other in ((A, B), (B, A)):
            even, odd = (d[i + 2] + times(d[i], -(other**2)) for i in (2, 1))
            mixes[-1:-1] = even + times(odd, point), even - times(odd, point)
        by_step(self.mixed, mixes)


@hl.generator(name="winograd_out")
class WinogradOut:
    products = hl.InputBuffer(None, 4)
    output = hl.OutputBuffer(None, 4)

    def generate(self) -> None:
        by_step(self.output, unmixed(self.products))


@hl.generator(name="winograd_end")
class WinogradEnd:
    """The same, and then the rest of the layer: max(value + bias + skip, floor)."""

    products = hl.InputBuffer(None, 4)
    bias = hl.InputBuffer(None, 1)
    skip = hl.InputBuffer(None, 4)
    floor = hl.InputScalar(hl.Float(32))
    output = hl.OutputBuffer(None, 4)

    def generate(self) -> None:
        floor = hl.cast(self.bias.type(), self.floor)
        sums = [value + self.bias[x] + self.skip[x, i, y, z] for i, value in enumerate(unmixed(self.products))]
        by_step(self.output, [hl.max(value, floor) for value in sums])
