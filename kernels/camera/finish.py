"""The back of the pipeline: from YUV to light, then the colour matrix and the tone curve.

An output is (c, x, y), with any strides for x and y, by which the core turns the picture upright.
"""

from typing import Protocol

import halide as hl

from common import F32, GUARD, I16, ROUND_UP, U16, at_least, c, frugal_lanes, stage, x, y
from lookup import Table
from yuv import rgb_of

CONSTANT = 3  # the input of a `matrix` that stands for 1
GAIN = 3  # the value of a `correction` that multiplies


class ColourInputs(Protocol):
    """What every generator has that turns YUV into light."""

    yuv: hl.ImageParam  # covers the output, widened to multiples of 16 columns
    white: hl.Expr  # the sample at which colours are clipped
    # float (4, 3): [input, output]. The inputs are the squares of R, G and B, and 1: so it also holds the
    # working curve's scale and offset.
    matrix: hl.ImageParam
    corrected: hl.Expr  # 0 if `correction` is not to be read
    correction: hl.ImageParam  # float (4, x, y), covering `yuv`: light to add to R, G and B, and then a gain on them


def to_roots(yuv: hl.ImageParam, white: hl.Expr) -> list[hl.Expr]:
    """The samples of R, G and B, with highlights clipped to a neutral `white`."""
    return [at_least(hl.min(sample, white), 0) for sample in rgb_of(yuv)]


def through(matrix: hl.ImageParam, yuv: hl.ImageParam, white: hl.Expr) -> list[hl.Expr]:
    """Undo the square root, and apply the matrix."""
    red, green, blue = (hl.f32(hl.widening_mul(root, root)) for root in to_roots(yuv, white))
    return [matrix[0, i] * red + matrix[1, i] * green + matrix[2, i] * blue + matrix[CONSTANT, i] for i in range(3)]


def to_light(inputs: ColourInputs) -> list[hl.Expr]:
    plain, correction = through(inputs.matrix, inputs.yuv, inputs.white), inputs.correction
    correction.dim(0).set_bounds(0, 4).dim(1).set_stride(4)
    fixed = [(light + correction[i, x, y]) * correction[GAIN, x, y] for i, light in enumerate(plain)]
    return [hl.select(inputs.corrected != 0, *pair) for pair in zip(fixed, plain, strict=True)]


def by_rows(colour: hl.Func, output: hl.Func, channels: int = 3) -> hl.Func:
    colour.compute_at(output, y).store_root().align_bounds(x, 16).fold_storage(y, 1)
    return colour.bound(c, 0, channels).reorder(c, x, y).unroll(c).vectorize(x, frugal_lanes(), ROUND_UP)


def schedule(colour: hl.Func, output: hl.Func, channels: int, corrected: hl.Expr) -> None:
    """The arithmetic runs on vectors, a row at a time; the last step places single values."""
    output.output_buffer().dim(0).set_bounds(0, channels).dim(1).set_stride(hl.Expr())
    output.unroll(c)
    by_rows(colour, output).specialize(corrected != 0)


def encode(light: list[hl.Expr], tone: hl.ImageParam, output: hl.Func, corrected: hl.Expr) -> None:
    """Define and schedule `output`, as light of 0..65535 through `tone`."""
    table = Table(tone)
    index = stage("index", table.high_bits(hl.saturating_cast(U16, hl.i32(hl.mux(c, light)))), c)
    output[c, x, y] = table.at(index[x, y, c])
    schedule(index, output, 3, corrected)
    output.unroll(x, 16, GUARD).specialize(output.output_buffer().dim(1).stride() == 3)


@hl.generator(name="finish")
class Finish:
    """To 8 or 16 bits. The matrix comes scaled so that it gives 0..65535."""

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    tone = hl.InputBuffer(None, 1)  # 65536 entries of uint16, or 16384 of uint8, which fit the L1 cache
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        encode(to_light(self), self.tone, self.output, self.corrected)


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
