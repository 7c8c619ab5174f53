"""Planes of video to and from samples.

`video` is (x, y, channels), interleaved: luma or one chroma plane, or both chroma planes of NV12.
`zero` is the byte that stands for 0: 128 in chroma.
"""

import halide as hl

from common import FULL, GUARD, I16, U8, U16, c, interleaved, lanes, planes, within, x, y


@hl.generator(name="video_in")
class VideoIn:
    channels = hl.GeneratorParam(1)
    gap = hl.GeneratorParam(0)  # bytes between pixels that belong to someone else

    video = hl.InputBuffer(U8, 3)
    zero = hl.InputScalar(I16)
    samples = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.samples[x, y, c] = (hl.i16(self.video[x, y, c]) - self.zero) << 5

        interleaved(self.video, self.channels, self.gap)
        planes(self.samples, self.channels)
        self.samples.reorder(c, x, y).unroll(c).vectorize(x, lanes())


@hl.generator(name="video_out")
class VideoOut:
    channels = hl.GeneratorParam(1)
    gap = hl.GeneratorParam(0)  # bytes between pixels that belong to someone else

    samples = hl.InputBuffer(I16, 3)
    zero = hl.InputScalar(I16)
    video = hl.OutputBuffer(U8, 3)

    def generate(self) -> None:
        self.video[x, y, c] = hl.u8_sat((self.samples[x, y, c] + ((self.zero << 5) + 16)) >> 5)

        interleaved(self.video.output_buffer(), self.channels, self.gap)
        self.video.reorder(c, x, y).unroll(c)
        self.video.specialize(self.video.output_buffer().width() >= lanes(U8)).vectorize(x, lanes(U8))


@hl.generator(name="deep_video_in")
class DeepVideoIn:
    """`bits` of a word hold the value, above `padding` bits of zeros. `zero` is a sample here."""

    channels = hl.GeneratorParam(1)

    video = hl.InputBuffer(U16, 3)
    zero = hl.InputScalar(I16)
    bits = hl.InputScalar(U8)
    padding = hl.InputScalar(U8)
    samples = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        value = hl.min(self.video[x, y, c] >> self.padding, (hl.u16(1) << self.bits) - 1)
        self.samples[x, y, c] = hl.i16(value << (13 - self.bits)) - self.zero

        interleaved(self.video, self.channels)
        planes(self.samples, self.channels)
        self.samples.reorder(c, x, y).unroll(c).vectorize(x, lanes())


@hl.generator(name="deep_video_out")
class DeepVideoOut:
    channels = hl.GeneratorParam(1)

    samples = hl.InputBuffer(I16, 3)
    zero = hl.InputScalar(I16)
    bits = hl.InputScalar(U8)
    padding = hl.InputScalar(U8)
    video = hl.OutputBuffer(U16, 3)

    def generate(self) -> None:
        spare = 13 - self.bits
        value = within(self.samples[x, y, c] + self.zero + ((hl.i16(1) << spare) >> 1), 0, FULL)
        self.video[x, y, c] = hl.u16(value) >> spare << self.padding

        interleaved(self.video.output_buffer(), self.channels)
        self.video.reorder(c, x, y).unroll(c).vectorize(x, lanes(), GUARD)
