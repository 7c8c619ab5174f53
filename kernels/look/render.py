"""The default look's last steps: a local gain, then a shoulder that keeps hue. See kernels/camera/finish.py.

bases  float (columns, rows, 2), with `pitch` cells to a pixel. The brightness of a pixel's
       surroundings, its base, is bases[0] * its own + bases[1].
       Light is divided by constant + by_base * base + by_square * base ** 2, held between `least` and `most`.
"""

from typing import Any

import halide as hl

from camera.finish import by_rows, encode, schedule, to_light
from common import F32, I16, c, stage, x, y
from grids import Bilinear
from look.surroundings import brightness

TINY = 1e-12


def local_gain(g: Any) -> hl.Expr:
    bases = Bilinear(g.bases, g.pitch)
    bases.schedule()
    base = bases.value[x, y, 0] * brightness(g.yuv) + bases.value[x, y, 1]
    return 1 / hl.clamp(g.constant + base * (g.by_base + base * g.by_square), g.least, g.most)


def shouldered(light: hl.Expr, knee: hl.Expr, bend: hl.Expr) -> hl.Expr:
    over = light - knee
    return hl.min(knee + over / (1 + hl.max(over, 0.0) * bend), 65535.0)


def rolled_off(g: Any, light: list[hl.Expr], gain: hl.Expr, fade: hl.Expr) -> list[hl.Expr]:
    """The largest channel goes under the shoulder. The others keep their places between it and the smallest.

    So only the largest needs the gain. Saturation is divided by `fade`.
    """
    most = hl.max(*light, TINY)
    top = shouldered(most * gain, g.knee, g.bend)

    spread = most - hl.min(*light)
    excess = hl.max(spread - g.purest * most, 0.0)
    inside = (excess + most * (1 - g.purest)) * spread + TINY
    scale = top * (inside - excess * excess) / (most * fade * inside + TINY)
    return [top - (most - channel) * scale for channel in light]


@hl.generator(name="look")
class Look:
    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    bases = hl.InputBuffer(F32, 3)
    pitch = hl.InputScalar(F32)
    constant = hl.InputScalar(F32)
    by_base = hl.InputScalar(F32)
    by_square = hl.InputScalar(F32)
    least = hl.InputScalar(F32)
    most = hl.InputScalar(F32)
    knee = hl.InputScalar(F32)  # the light at which the shoulder starts
    bend = hl.InputScalar(F32)  # light that is d above the knee comes out d / (1 + d * bend) above it
    purest = hl.InputScalar(F32)  # the saturation above which colours are compressed into the gamut
    paling = hl.InputScalar(
        F32
    )  # from the squares of a pixel's samples to glare, which is 1 where colours start to fade
    tone = hl.InputBuffer(None, 1)
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        gain, own = local_gain(self), brightness(self.yuv)
        # By the sensor's own colours. After the matrix, a lamp would get darker where one of them clips.
        luma = hl.f32(self.yuv[x, y, 0])
        fading = hl.max((own * own + 2 * luma * luma) * self.paling * gain - 1, 0.0)  # glare fades colours, as on film
        # In one loop with the shoulder, its division would stall that.
        local = stage("local", hl.mux(c, [gain, 1 + fading * fading]), c)
        encode(self, rolled_off(self, to_light(self), local[x, y, 0], local[x, y, 1]))
        by_rows(local, self.output, 2)


@hl.generator(name="look_linear")
class LookLinear:
    """The local gain alone."""

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    bases = hl.InputBuffer(F32, 3)
    pitch = hl.InputScalar(F32)
    constant = hl.InputScalar(F32)
    by_base = hl.InputScalar(F32)
    by_square = hl.InputScalar(F32)
    least = hl.InputScalar(F32)
    most = hl.InputScalar(F32)
    output = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        gain = local_gain(self)
        light = stage("light", hl.mux(c, [light * gain for light in to_light(self)]), c)
        self.output[c, x, y] = light[x, y, c]
        schedule(light, self.output, 3, self.corrected)
