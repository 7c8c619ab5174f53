"""The back of the pipeline: from YUV to light, then the colour matrix and the tone curve.

yuv      covers the output, widened to multiples of 16 columns
matrix   float (4, 3): [input, output]. The inputs are the squares of R, G and B, and 1: it also
         holds the working curve's scale and offset.
correction  float (4, x, y), covering `yuv`: light to add to R, G and B, and then a gain on them. It is
         read only if `corrected`.
output   (c, x, y). Any strides for x and y, by which the core turns the picture upright.
"""

from typing import Any

import halide as hl

from common import F32, GUARD, I16, ROUND_UP, U16, at_least, c, lanes, stage, target, x, y


def to_roots(yuv: hl.ImageParam, white: hl.Expr) -> list[hl.Expr]:
    """The samples of R, G and B, with highlights clipped to a neutral `white`."""
    luma, u, v = (yuv[x, y, i] for i in range(3))
    return [at_least(hl.min(sample, white), 0) for sample in (luma - v + u, luma + v, luma - v - u)]


def to_light(g: Any) -> list[hl.Expr]:
    """Undo the square root, and apply the matrix and any correction. `g` has the inputs of `Finish`."""
    red, green, blue = (hl.f32(hl.widening_mul(root, root)) for root in to_roots(g.yuv, g.white))
    plain = [g.matrix[0, i] * red + g.matrix[1, i] * green + g.matrix[2, i] * blue + g.matrix[3, i] for i in range(3)]
    g.correction.dim(0).set_bounds(0, 4).dim(1).set_stride(4)
    fixed = [(light + g.correction[i, x, y]) * g.correction[3, x, y] for i, light in enumerate(plain)]
    return [hl.select(g.corrected != 0, *pair) for pair in zip(fixed, plain, strict=True)]


def by_rows(colour: hl.Func, output: hl.Func, channels: int = 3) -> hl.Func:
    colour.compute_at(output, y).store_root().align_bounds(x, 16).fold_storage(y, 1)
    at_once = min(lanes(), int(target().natural_vector_size(I16)))  # twice as many would not fit ARM's registers
    return colour.bound(c, 0, channels).reorder(c, x, y).unroll(c).vectorize(x, at_once, ROUND_UP)


def schedule(colour: hl.Func, output: hl.Func, channels: int, corrected: hl.Expr) -> None:
    """The arithmetic runs on vectors, a row at a time; the last step places single values."""
    output.output_buffer().dim(0).set_bounds(0, channels).dim(1).set_stride(hl.Expr())
    output.unroll(c)
    by_rows(colour, output).specialize(corrected != 0)


def encode(g: Any, light: list[hl.Expr]) -> None:
    """Define and schedule `g.output`, as light of 0..65535 through the table `g.tone`."""
    # 8 bits need fewer entries, which then fit the L1 cache. With a constant shift, Halide would clamp each index anew.
    spare = hl.count_leading_zeros(hl.u16(g.tone.width() - 1))
    index = stage("index", hl.saturating_cast(U16, hl.i32(hl.mux(c, light))) >> spare, c)
    g.output[c, x, y] = g.tone[hl.unsafe_promise_clamped(hl.i32(index[x, y, c]), 0, 65535 >> hl.i32(spare))]
    g.tone.dim(0).set_min(0)
    schedule(index, g.output, 3, g.corrected)
    g.output.unroll(x, 16, GUARD)
    shape = g.output.output_buffer()
    g.output.specialize(shape.dim(1).stride() == 3)


@hl.generator(name="finish")
class Finish:
    """To 8 or 16 bits. The matrix comes scaled so that it gives 0..65535."""

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    tone = hl.InputBuffer(None, 1)  # 65536 entries of uint16, or 16384 of uint8
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        encode(self, to_light(self))


@hl.generator(name="finish_linear")
class FinishLinear:
    """To linear floats: RGB, or with one channel, only the colour that each RGGB site sees."""

    channels = hl.GeneratorParam(3)

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    output = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        light = stage("light", hl.mux(c, to_light(self)), c)
        self.output[c, x, y] = light[x, y, c if self.channels == 3 else x % 2 + y % 2]
        schedule(light, self.output, self.channels, self.corrected)
