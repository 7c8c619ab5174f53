"""Finished pictures to and from YUV, with BT.601's weights, as JPEG and video have them.

A picture is (x, y, channels), interleaved: grey, RGB or RGBA, of uint8, uint16 or float in 0..1.
"""

import halide as hl

from common import F32, FULL, I16, ROUND_UP, U8, U16, c, interleaved, lanes, planes, q15, whole_tile, x, y


def times(value: hl.Expr, factor: float) -> hl.Expr:
    return q15(value, hl.i16(round(32768 * factor)))


def to_sample(value: hl.Expr) -> hl.Expr:
    if value.type() == F32:
        return hl.i16_sat(hl.i32(hl.clamp(value, -0.25, 1.25) * FULL))
    return hl.i16(value) << 5 if value.type() == U8 else hl.i16(value >> 3)


def to_yuv(picture: hl.ImageParam, channels: int) -> list[hl.Expr]:
    if channels == 1:
        return [to_sample(picture[x, y, 0]), hl.i16(0), hl.i16(0)]
    r, g, b = (to_sample(picture[x, y, i]) for i in range(3))
    luma = g + times(r - g, 0.299) + times(b - g, 0.114)
    return [luma, times(b - luma, 0.564), times(r - luma, 0.713)]


def to_rgb(luma: hl.Expr, u: hl.Expr, v: hl.Expr) -> list[hl.Expr]:
    return [luma + v + times(v, 0.402), luma - times(u, 0.344) - times(v, 0.714), luma + u + times(u, 0.772)]


@hl.generator(name="picture_in")
class PictureIn:
    channels = hl.GeneratorParam(3)

    picture = hl.InputBuffer(None, 3)
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.yuv[x, y, c] = hl.mux(c, to_yuv(self.picture, self.channels))

        interleaved(self.picture, self.channels)
        planes(self.yuv, 3)
        whole_tile(self.yuv)
        self.yuv.reorder(c, x, y).unroll(c).vectorize(x, lanes(), ROUND_UP)


@hl.generator(name="picture_out")
class PictureOut:
    """Alpha is copied. Deep pictures get the denoiser's change added, and so keep their low bits."""

    channels = hl.GeneratorParam(3)

    yuv = hl.InputBuffer(I16, 3)
    picture = hl.InputBuffer(None, 3)
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        new = [self.yuv[x, y, i] for i in range(3)]
        if self.picture.type() != U8:
            new = [after - before for after, before in zip(new, to_yuv(self.picture, self.channels), strict=True)]

        def stored(channel: int, value: hl.Expr) -> hl.Expr:
            old = self.picture[x, y, channel]
            if old.type() == U8:
                return hl.u8_sat((value + 16) >> 5)
            if old.type() == U16:
                return hl.u16_sat(hl.i32(old) + (hl.i32(value) << 3))
            return hl.clamp(old + hl.f32(value) / FULL, hl.min(old, 0.0), hl.max(old, 1.0))

        colours = [stored(*pair) for pair in enumerate(new[:1] if self.channels == 1 else to_rgb(*new))]
        alpha = [self.picture[x, y, 3]] if self.channels == 4 else []
        self.output[x, y, c] = hl.mux(c, colours + alpha)

        interleaved(self.picture, self.channels)
        interleaved(self.output.output_buffer(), self.channels)
        self.output.reorder(c, x, y).unroll(c)
        width = lanes(U8)
        self.output.specialize(self.output.output_buffer().width() >= width).vectorize(x, width)
