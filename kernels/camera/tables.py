"""Colour tables in three dimensions: a DNG profile's hue map, and a user's look-up table.

A table is float (4, size ** 3): red runs fastest, then green, then blue. The fourth value pads an entry
to one vector. Interpolation is tetrahedral, so a grey meets only the table's greys.
"""

import halide as hl

from camera.finish import to_roots
from common import F32, FULL, GUARD, I16, I32, U16, c, lanes, stage, x, y


class Lookup:
    """`value[c, x, y]`, for three coordinates in 0..1."""

    def __init__(self, table: hl.ImageParam, size: hl.Expr, colour: list[hl.Expr]) -> None:
        at = [hl.clamp(share, 0.0, 1.0) * hl.f32(size - 1) for share in colour]
        corner = [hl.min(hl.i32(position), size - 2) for position in at]
        red, green, blue = (position - hl.f32(first) for position, first in zip(at, corner, strict=True))
        most, least = hl.max(red, green, blue), hl.min(red, green, blue)
        middle = red + green + blue - most - least

        # The path from the near corner to the far one steps along the largest fraction first.
        near, across = corner[0] + size * (corner[1] + size * corner[2]), 1 + size + size * size
        second = near + hl.select(red == most, 1, green == most, size, size * size)
        third = near + across - hl.select(blue == least, size * size, green == least, size, 1)
        self.places = stage("places", hl.mux(c, [near, second, third, near + across]), c)
        self.weights = stage("weights", hl.mux(c, [1 - most, most - middle, middle - least, least]), c)

        last = table.dim(1).extent() - 1
        terms = [
            table[c, hl.unsafe_promise_clamped(self.places[x, y, i], 0, last)] * self.weights[x, y, i] for i in range(4)
        ]
        self.value = hl.Func("value")
        self.value[c, x, y] = terms[0] + terms[1] + terms[2] + terms[3]
        table.dim(0).set_bounds(0, 4).dim(1).set_min(0).set_stride(4)

    def schedule(self, output: hl.Func) -> None:
        """Places and weights on vectors of pixels, a row at a time; then a vector for each pixel."""
        for f in (self.places, self.weights):
            f.compute_at(output, y).hoist_storage_root().reorder(c, x, y).unroll(c).vectorize(x, lanes(F32), GUARD)


@hl.generator(name="hue_table")
class HueTable:
    """The `correction` of kernels/camera/finish.py, by the samples of R, G and B."""

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    table = hl.InputBuffer(F32, 2)
    size = hl.InputScalar(I32)
    correction = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        lookup = Lookup(self.table, self.size, [hl.f32(root) * (1 / FULL) for root in to_roots(self.yuv, self.white)])
        self.correction[c, x, y] = lookup.value[c, x, y]

        self.correction.output_buffer().dim(0).set_bounds(0, 4).dim(1).set_stride(4)
        self.correction.vectorize(c)
        lookup.schedule(self.correction)


@hl.generator(name="lut")
class Lut:
    """From a finished 16-bit picture to `output`. Both are (c, x, y), as kernels/camera/finish.py writes them."""

    picture = hl.InputBuffer(U16, 3)
    curves = hl.InputBuffer(F32, 2)  # (3, points), which come first; with one point there are none
    table = hl.InputBuffer(F32, 2)  # 0..1
    size = hl.InputScalar(I32)
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        plain, last = hl.f32(self.picture[c, x, y]) * (1 / 65535), self.curves.dim(1).extent() - 1
        first = hl.clamp(hl.i32(plain * hl.f32(last)), 0, last)
        low, high = self.curves[c, first], self.curves[c, hl.min(first + 1, last)]
        shaped = stage(
            "shaped", hl.select(last == 0, plain, low + (high - low) * (plain * hl.f32(last) - hl.f32(first))), c
        )
        lookup = Lookup(self.table, self.size, [shaped[x, y, i] for i in range(3)])
        kind, rounded = self.output.type(), hl.Func("rounded")
        rounded[c, x, y] = hl.i32(hl.clamp(lookup.value[c, x, y], 0.0, 1.0) * (2 ** kind.bits() - 1) + 0.5)
        self.output[c, x, y] = hl.cast(kind, rounded[c, x, y])

        self.picture.dim(1).set_stride(3)
        self.output.output_buffer().dim(0).set_bounds(0, 3).dim(1).set_stride(hl.Expr())
        self.output.unroll(c)
        shaped.compute_at(self.output, y).hoist_storage_root().bound(c, 0, 3).reorder(c, x, y).unroll(c)
        shaped.vectorize(x, lanes(F32), GUARD).specialize(last == 0)
        rounded.compute_at(self.output, x).bound(c, 0, 4).vectorize(c)
        lookup.schedule(self.output)
