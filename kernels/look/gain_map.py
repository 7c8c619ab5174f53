"""What a screen that is brighter than paper may give back: the light that the look took from the highlights.

It goes by a pixel's strongest colour in the camera, so that pure colours are not driven out of the screen's gamut.
"""

import halide as hl

from camera.finish import GAIN
from common import F32, GUARD, I16, I32, U8, lanes, stage, x, y
from look.render import local_gain, shouldered
from yuv import brightest

BULGE = 0.3466  # log2(1 + f) is about f + BULGE * f * (1 - f); set for the least largest error


def log_two(value: hl.Expr) -> hl.Expr:
    """A float's bits are nearly its logarithm. A parabola brings them within 0.008."""
    bits = hl.reinterpret(I32, value) - (127 << 23)
    part = hl.f32(bits & 0x7FFFFF) * 2.0**-23
    return hl.f32(bits) * 2.0**-23 + BULGE * part * (1 - part)


@hl.generator(name="gain_map")
class GainMap:
    """The inputs up to `bend` are those of kernels/look/render.py, whose light has white at 65535."""

    yuv = hl.InputBuffer(I16, 3)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    bases = hl.InputBuffer(F32, 3)
    pitch = hl.InputScalar(F32)
    hold = hl.InputScalar(F32)
    constant = hl.InputScalar(F32)
    by_square = hl.InputScalar(F32)
    least = hl.InputScalar(F32)
    knee = hl.InputScalar(F32)
    bend = hl.InputScalar(F32)
    per_square = hl.InputScalar(F32)  # exposed light is per_square * sample ** 2 - black
    black = hl.InputScalar(F32)
    kept_gain = hl.InputScalar(F32)  # the local gain falls no further than this on such a screen
    peak = hl.InputScalar(F32)  # and light rises no further than this
    steps = hl.InputScalar(F32)  # of the output, to a stop
    output = hl.OutputBuffer(U8, 2)  # with any strides

    def generate(self) -> None:
        own, gain = hl.f32(brightest(self.yuv)), local_gain(self)
        gain *= hl.select(self.corrected != 0, self.correction[GAIN, x, y], hl.f32(1))
        light = hl.max(own * own * self.per_square - self.black, 1.0)
        on_paper = shouldered(hl.max(light * gain, 1.0), self.knee, self.bend)
        # Below the knee the two pictures are one, whatever the local gain.
        raised = gain + hl.max(self.kept_gain - gain, 0.0) * hl.clamp(on_paper * (1 / self.knee) - 1, 0.0, 1.0)
        ratio = hl.max(hl.min(light * raised, self.peak) / on_paper, 1.0)
        coded = stage("coded", hl.u8_sat(hl.i32(log_two(ratio) * self.steps + 0.5)))
        self.output[x, y] = coded[x, y]

        self.correction.dim(0).set_bounds(0, 4).dim(1).set_stride(4)
        shape = self.output.output_buffer()
        shape.dim(0).set_stride(hl.Expr())
        self.output.specialize(shape.dim(0).stride() == 1).vectorize(x, lanes(), GUARD)
        coded.compute_at(self.output, y).hoist_storage_root().align_bounds(x, 16).vectorize(
            x, lanes(), hl.TailStrategy.RoundUp
        )
        coded.specialize(self.corrected != 0)
