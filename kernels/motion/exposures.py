"""What a frame of another exposure is worth: nothing where it is clipped, and more where it has less noise."""

import halide as hl

from common import F32, FULL, I16, ROUND_UP, c, lanes, planes, stage, whole_tile, within, x, y
from yuv import rgb_of, to_yuv

FADE = 64  # samples below a limit, over which a colour stops being usable; chosen by eye
CLIPPED = 2 * FULL  # as the noise that is left; see kernels/motion/blend.py


@hl.generator(name="unclipped")
class Unclipped:
    """At half size: FULL where all colours of all four pixels are clear of their limits, and 0 where one is not."""

    yuv = hl.InputBuffer(I16, 3)
    red = hl.InputScalar(I16)
    green = hl.InputScalar(I16)
    blue = hl.InputScalar(I16)
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        red, green, blue = rgb_of(self.yuv)
        room = stage("room", hl.min(self.red - red, self.green - green, self.blue - blue))
        pairs = stage("pairs", hl.min(room[x, 2 * y], room[x, 2 * y + 1]))
        least = within(hl.min(pairs[2 * x, y], pairs[2 * x + 1, y]), 0, FADE)
        self.output[x, y] = within(least * ((FULL + 1) // FADE), 0, FULL)

        self.output.vectorize(x, lanes())
        pairs.compute_at(self.output, y).hoist_storage_root().vectorize(x, lanes())


@hl.generator(name="noise_left")
class NoiseLeft:
    """A frame's noise, as a share of another's at the same light. All is at half size.

    Each variance is shot * light + read, where light is the square of luma less `black`.
    """

    luma = hl.InputBuffer(I16, 2)
    unclipped = hl.InputBuffer(I16, 2)  # two pixels beyond the output: as far as a demosaic spreads a sample
    black = hl.InputScalar(F32)
    shot = hl.InputScalar(F32)
    read = hl.InputScalar(F32)
    other_shot = hl.InputScalar(F32)
    other_read = hl.InputScalar(F32)
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        tall = stage("tall", hl.min(*(self.unclipped[x, y + i] for i in range(-2, 3))))
        # Resampling spreads a lone clipped pixel over four, so a quarter of it must be enough.
        usable = hl.clamp(hl.f32(hl.min(*(tall[x + i, y] for i in range(-2, 3)))) * (8 / FULL) - 6, 0.0, 1.0)
        light = hl.max(hl.f32(self.luma[x, y]) * hl.f32(self.luma[x, y]) - self.black, 0.0)
        share = (self.shot * light + self.read) / (self.other_shot * light + self.other_read)
        own = FULL * hl.sqrt(hl.min(share, 1.0))
        self.output[x, y] = hl.i16(hl.i32(CLIPPED + (own - CLIPPED) * usable + 0.5))

        self.output.vectorize(x, lanes())
        tall.compute_at(self.output, y).hoist_storage_root().vectorize(x, lanes())


@hl.generator(name="cap")
class Cap:
    """So that a frame can be matched with one that is clipped."""

    luma = hl.InputBuffer(I16, 2)
    ceiling = hl.InputScalar(I16)
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        self.output[x, y] = hl.min(self.luma[x, y], self.ceiling)
        self.output.vectorize(x, lanes())


@hl.generator(name="black_shift")
class BlackShift:
    """What the samples of Y, U and V change by, if each row's black is corrected. All is at half size."""

    yuv = hl.InputBuffer(I16, 3)
    errors = hl.InputBuffer(F32, 1)  # for each row, in square samples of a colour whose gain is 1
    gains = hl.InputBuffer(F32, 1)  # of R, G and B
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def change(colour: int) -> hl.Expr:
            root = hl.f32(hl.max(rgb_of(self.yuv)[colour], hl.i16(0)))
            corrected = hl.sqrt(hl.max(root * root - self.errors[y] * self.gains[colour], 0.0))
            return hl.i16(hl.i32(hl.round(corrected - root)))

        changes = [change(colour) for colour in range(3)]
        self.output[x, y, c] = hl.mux(c, to_yuv(*changes))

        planes(self.output, 3)
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())


@hl.generator(name="add_shift")
class AddShift:
    """`output` may be `picture`."""

    step = hl.GeneratorParam(2)  # pixels to one of `shift`

    picture = hl.InputBuffer(I16, 3)
    shift = hl.InputBuffer(I16, 3)
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.output[x, y, c] = self.picture[x, y, c] + self.shift[x // self.step, y // self.step, c]
        whole_tile(self.output)
        self.output.vectorize(x, lanes(), ROUND_UP)
