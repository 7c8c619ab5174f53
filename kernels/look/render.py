"""The default look's last steps: a local gain, then a shoulder that keeps hue. See kernels/camera/finish.py.

bases  float (columns, rows, 2), with `pitch` cells to a pixel. The brightness of a pixel's
       surroundings, its base, is bases[0] * its own + bases[1].
       Light is divided by constant + by_base * base + by_square * base ** 2, held between `least` and `most`.
"""

from typing import Any

import halide as hl

from camera.finish import by_rows, encode, schedule, to_light
from common import F32, I16, c, lanes, q15, stage, x, y
from grids import between
from look.surroundings import brightest

TINY = 1e-12


def local_gain(g: Any) -> hl.Expr:
    """The base is found in 16 bits, as twice a sample; the grid's first plane becomes Q15."""
    (left, right, across), (top, bottom, down) = (
        between(v, g.pitch, g.bases.dim(i).extent()) for i, v in enumerate((x, y))
    )
    widened = g.bases[left, y, c] + (g.bases[right, y, c] - g.bases[left, y, c]) * across
    rows = stage("rows", hl.i16_sat(hl.i32(widened * hl.select(c == 0, hl.f32(32768), hl.f32(2)) + 0.5)), c)
    rows.compute_root().bound(c, 0, 2).reorder(c, x, y).unroll(c).vectorize(x, lanes(F32))
    share = hl.i16_sat(hl.i32(down * 32768))
    slope, rest = (rows[x, top, i] + q15(rows[x, bottom, i] - rows[x, top, i], share) for i in range(2))
    own = brightest(g.yuv)
    twice = hl.f32(q15(own + own, slope) + rest)
    return 1 / hl.clamp(g.constant + twice * (g.by_base * 0.5 + twice * (g.by_square * 0.25)), g.least, g.most)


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
        gain, own = local_gain(self), brightest(self.yuv)
        # By the sensor's own colours. After the matrix, a lamp would get darker where one of them clips.
        luma = self.yuv[x, y, 0]
        squares = hl.f32(hl.widening_mul(own, own) + hl.widening_mul(luma, luma + luma))
        fading = hl.max(squares * self.paling * gain - 1, 0.0)  # glare fades colours, as on film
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
