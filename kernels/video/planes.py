"""Planes of 8-bit video to and from samples.

`video` is (x, y, channels), interleaved: luma or one chroma plane, or both chroma planes of NV12.
`zero` is the byte that stands for 0: 128 in chroma.
"""

import halide as hl

from common import I16, U8, c, interleaved, lanes, planes, x, y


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
