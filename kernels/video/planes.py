"""Planes of 8-bit video to and from samples, and MIPI's packed raw rows.

`video` is (x, y, channels), interleaved: luma or one chroma plane, or both chroma planes of NV12.
`zero` is the byte that stands for 0: 128 in chroma.
"""

import halide as hl

from common import I16, ROUND_UP, U8, U16, c, interleaved, lanes, planes, x, xi, y


@hl.generator(name="video_in")
class VideoIn:
    channels = hl.GeneratorParam(1)

    video = hl.InputBuffer(U8, 3)
    zero = hl.InputScalar(I16)
    samples = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.samples[x, y, c] = (hl.i16(self.video[x, y, c]) - self.zero) << 5

        interleaved(self.video, self.channels)
        planes(self.samples, self.channels)
        self.samples.reorder(c, x, y).unroll(c).vectorize(x, lanes())


@hl.generator(name="video_out")
class VideoOut:
    channels = hl.GeneratorParam(1)

    samples = hl.InputBuffer(I16, 3)
    zero = hl.InputScalar(I16)
    video = hl.OutputBuffer(U8, 3)

    def generate(self) -> None:
        self.video[x, y, c] = hl.u8_sat((self.samples[x, y, c] + ((self.zero << 5) + 16)) >> 5)

        interleaved(self.video.output_buffer(), self.channels)
        self.video.reorder(c, x, y).unroll(c)
        self.video.specialize(self.video.output_buffer().width() >= lanes(U8)).vectorize(x, lanes(U8))


@hl.generator(name="unpack")
class Unpack:
    """A MIPI CSI-2 group is its samples' high bytes, then their low bits, the first sample's lowest."""

    bits = hl.GeneratorParam(10)

    rows = hl.InputBuffer(U8, 2)
    samples = hl.OutputBuffer(U16, 2)  # whole groups

    def generate(self) -> None:
        group, spare = 2 if self.bits == 12 else 4, self.bits - 8
        size = group * self.bits // 8

        def sample(i: int) -> hl.Expr:
            first, shift = divmod(spare * i, 8)
            low = hl.u16(self.rows[x // group * size + group + first, y])
            if shift + spare > 8:
                low |= hl.u16(self.rows[x // group * size + group + first + 1, y]) << 8
            return hl.u16(self.rows[x // group * size + i, y]) << spare | (low >> shift) & (2**spare - 1)

        self.samples[x, y] = hl.mux(x % group, [sample(i) for i in range(group)])

        row = self.samples.output_buffer().dim(0)
        row.set_bounds(0, row.extent() // group * group)
        self.samples.split(x, x, xi, group, ROUND_UP).unroll(xi)
        self.samples.specialize(row.extent() >= group * lanes()).vectorize(x, lanes())
