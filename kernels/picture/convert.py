"""Finished pictures to and from YUV, with BT.601's weights, as JPEG and video have them.

A picture is (x, y, channels), interleaved: grey, RGB or RGBA, of uint8, uint16 or float.

8 bits span the samples' range. Deep pictures are fitted to it, by a `Range`.
"""

from typing import Protocol

import halide as hl

from common import F32, I16, U8, c, interleaved, lanes, planes, q15, whole_tile, widest, x, y

WHITE = 255 << 5
LOWEST, HIGHEST = -0.25, 1.25  # of the range: room for noise, within 16 bits


class Range(Protocol):
    """A sample s in 0..1 stands for black + span * (s + bend * (s * s - s))."""

    black: hl.Expr
    span: hl.Expr
    bend: hl.Expr


def times(value: hl.Expr, factor: float) -> hl.Expr:
    return q15(value, hl.i16(round(32768 * factor)))


def to_sample(value: hl.Expr, fit: Range) -> hl.Expr:
    if value.type() == U8:
        return hl.i16(value) << 5
    share, bend = hl.clamp((hl.f32(value) - fit.black) * (1 / fit.span), LOWEST, HIGHEST), fit.bend
    # The root of bend * s * s + (1 - bend) * s = share, in the form that holds at a bend of 0.
    unbent = 2 * share / (1 - bend + hl.sqrt((1 - bend) * (1 - bend) + 4 * bend * hl.max(share, 0.0)))
    return hl.i16_sat(hl.i32(hl.max(hl.select(bend == 0, share, unbent), LOWEST) * WHITE + 0.5))


def to_yuv(picture: hl.ImageParam, fit: Range, channels: int) -> list[hl.Expr]:
    if channels == 1:
        return [to_sample(picture[x, y, 0], fit), hl.i16(0), hl.i16(0)]
    r, g, b = (to_sample(picture[x, y, i], fit) for i in range(3))
    luma = g + times(r - g, 0.299) + times(b - g, 0.114)
    return [luma, times(b - luma, 0.564), times(r - luma, 0.713)]


def to_rgb(luma: hl.Expr, u: hl.Expr, v: hl.Expr) -> list[hl.Expr]:
    return [luma + v + times(v, 0.402), luma - times(u, 0.344) - times(v, 0.714), luma + u + times(u, 0.772)]


@hl.generator(name="picture_in")
class PictureIn:
    channels = hl.GeneratorParam(3)

    picture = hl.InputBuffer(None, 3)
    black = hl.InputScalar(F32)
    span = hl.InputScalar(F32)
    bend = hl.InputScalar(F32)
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.yuv[x, y, c] = hl.mux(c, to_yuv(self.picture, self, self.channels))

        interleaved(self.picture, self.channels)
        planes(self.yuv, 3)
        whole_tile(self.yuv)
        self.yuv.reorder(c, x, y).unroll(c).vectorize(x, widest() if self.picture.type() == U8 else lanes())
        if self.picture.type() != U8:
            self.yuv.specialize(self.bend == 0)


@hl.generator(name="picture_out")
class PictureOut:
    """Alpha is copied. Deep pictures get the denoiser's change added, and so keep their low bits."""

    channels = hl.GeneratorParam(3)

    yuv = hl.InputBuffer(I16, 3)
    picture = hl.InputBuffer(None, 3)
    black = hl.InputScalar(F32)
    span = hl.InputScalar(F32)
    bend = hl.InputScalar(F32)
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        def colours_of(yuv: list[hl.Expr]) -> list[hl.Expr]:
            return yuv[:1] if self.channels == 1 else to_rgb(*yuv)

        def stored(old: hl.Expr, before: hl.Expr, after: hl.Expr) -> hl.Expr:
            if old.type() == U8:
                return hl.u8_sat((after + 16) >> 5)
            black, span, bend = self.black, self.span, self.bend
            slope = 1 - bend + bend * (hl.f32(hl.max(before + after, hl.i16(0))) * (1 / WHITE))
            value = hl.f32(old)
            new = value + hl.f32(after - before) * slope * (span * (1 / WHITE))
            held = hl.clamp(new, hl.min(value, black), hl.max(value, black + span))
            return held if old.type() == F32 else hl.u16_sat(hl.i32(held + 0.5))

        before = colours_of(to_yuv(self.picture, self, self.channels))
        after = colours_of([self.yuv[x, y, i] for i in range(3)])
        colours = [stored(self.picture[x, y, i], before[i], after[i]) for i in range(len(after))]
        alpha = [self.picture[x, y, 3]] if self.channels == 4 else []
        self.output[x, y, c] = hl.mux(c, colours + alpha)

        interleaved(self.picture, self.channels)
        interleaved(self.output.output_buffer(), self.channels)
        self.output.reorder(c, x, y).unroll(c)
        width = lanes(self.picture.type() if self.picture.type() == U8 else I16)
        self.output.specialize(self.output.output_buffer().width() >= width).vectorize(x, width)
