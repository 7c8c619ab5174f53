"""The default look's last steps: a local gain, then a shoulder that keeps hue. See kernels/camera/finish.py."""

from typing import Protocol

import halide as hl

from camera.finish import by_rows, encode, schedule, to_light
from common import F32, I16, c, lanes, q15, stage, x, y
from grids import between
from look.surroundings import INTERCEPT, SLOPE
from yuv import brightest

TINY = 1e-12  # keeps black from 0 / 0
WHITE = 65535.0  # the light that the tone table ends at
# Chosen by eye, on suns and lamps: a factor on green's lead over blue, and a share of its way to red.
YELLOWING, MOST_YELLOW = 2.0, 0.7


class LocalGainInputs(Protocol):
    """Light is multiplied by hold + 1 / max(constant + by_square * base ** 2, least)."""

    yuv: hl.ImageParam
    bases: hl.ImageParam  # float (columns, rows, 2), from look/surroundings.py
    pitch: hl.Expr  # its cells to a pixel
    hold: hl.Expr
    constant: hl.Expr
    by_square: hl.Expr
    least: hl.Expr


def local_gain(inputs: LocalGainInputs) -> hl.Expr:
    """The base is found in 16 bits: the slope as Q15, and the intercept and the base as twice a sample."""
    bases = inputs.bases
    left, right, across = between(x, inputs.pitch, bases.dim(0).extent())
    top, bottom, down = between(y, inputs.pitch, bases.dim(1).extent())
    widened = bases[left, y, c] + (bases[right, y, c] - bases[left, y, c]) * across
    rows = stage("rows", hl.i16_sat(hl.i32(widened * hl.select(c == SLOPE, hl.f32(32768), hl.f32(2)) + 0.5)), c)
    rows.compute_root().bound(c, 0, 2).reorder(c, x, y).unroll(c).vectorize(x, lanes(F32))

    share = hl.i16_sat(hl.i32(down * 32768))
    slope, intercept = (rows[x, top, i] + q15(rows[x, bottom, i] - rows[x, top, i], share) for i in (SLOPE, INTERCEPT))
    own = brightest(inputs.yuv)
    twice = hl.f32(q15(own + own, slope) + intercept)
    return inputs.hold + 1 / hl.max(inputs.constant + twice * twice * (inputs.by_square * 0.25), inputs.least)


def shouldered(light: hl.Expr, knee: hl.Expr, bend: hl.Expr) -> hl.Expr:
    over = light - knee
    return hl.min(knee + over / (1 + hl.max(over, 0.0) * bend), WHITE)


def under(top: hl.Expr, most: hl.Expr, light: list[hl.Expr], purest: hl.Expr, fade: hl.Expr) -> list[hl.Expr]:
    """The colour with its largest channel, `most`, at `top`. The others keep their places between it and the smallest.

    Saturation is spread / most. Of the spread beyond `purest`, only excess * room / (excess + room) is kept, which
    never reaches the room that is left in the gamut. That takes excess ** 2 / (excess + room) off the spread, and
    so multiplies it by (inside - excess ** 2) / inside. Last, saturation is divided by `fade`.
    """
    spread, room = most - hl.min(*light), most * (1 - purest)
    excess = hl.max(spread - purest * most, 0.0)
    inside = (excess + room) * spread + TINY
    scale = top * (inside - excess * excess) / (most * fade * inside + TINY)
    return [top - (most - channel) * scale for channel in light]


def yellowed(light: list[hl.Expr], fade: hl.Expr) -> list[hl.Expr]:
    """A warm colour that fades turns yellow, as on film and to the eye. With its hue kept it would be salmon.

    Green moves towards red, by a multiple of its lead over blue. So a pure red stays, and so does all that is not warm.
    """
    red, green, blue = light
    rise = hl.min(fade - 1, 1.0) * hl.min(red - green, YELLOWING * (green - blue))
    return [red, green + MOST_YELLOW * hl.max(rise, 0.0), blue]


@hl.generator(name="look")
class Look:
    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    bases = hl.InputBuffer(F32, 3)
    pitch = hl.InputScalar(F32)
    hold = hl.InputScalar(F32)
    constant = hl.InputScalar(F32)
    by_square = hl.InputScalar(F32)
    least = hl.InputScalar(F32)
    knee = hl.InputScalar(F32)  # the light at which the shoulder starts
    bend = hl.InputScalar(F32)  # light that is d above the knee comes out d / (1 + d * bend) above it
    purest = hl.InputScalar(F32)  # the saturation above which colours are compressed into the gamut
    paling = hl.InputScalar(F32)  # from square samples to glare, which is 1 where colours start to fade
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
        gain, fade, light = local[x, y, 0], local[x, y, 1], to_light(self)
        most = hl.max(*light, TINY)
        top = shouldered(most * gain, self.knee, self.bend)
        encode(under(top, most, yellowed(light, fade), self.purest, fade), self.tone, self.output, self.corrected)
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
    hold = hl.InputScalar(F32)
    constant = hl.InputScalar(F32)
    by_square = hl.InputScalar(F32)
    least = hl.InputScalar(F32)
    output = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        gain = local_gain(self)
        light = stage("light", hl.mux(c, [light * gain for light in to_light(self)]), c)
        self.output[c, x, y] = light[x, y, c]
        schedule(light, self.output, 3, self.corrected)
