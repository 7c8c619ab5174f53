"""The default look's last steps: a local gain, then a shoulder that keeps hue. See kernels/camera/finish.py.

bases     float (columns, rows, 2), at 1/16 size: the surroundings' brightness is bases[0] * the pixel's + bases[1]
settings  float: the gain is 1 / max(s0 + s1 * base + s2 * base ** 2, s3). Light above s4 bends by s5.
          Saturation above s6 is compressed into the gamut.
"""

from typing import Any

import halide as hl

from camera.finish import by_rows, encode, schedule, to_light
from common import F32, I16, c, stage, x, y
from grids import Bilinear
from look.surroundings import brightness

TINY = 1e-12
PALE = 1.4  # times over the top, from which a colour fades to white


def locally_lit(g: Any) -> list[hl.Expr]:
    bases, s = Bilinear(g.bases, hl.f32(1 / 16)), g.settings
    bases.schedule()
    base = bases.value[x, y, 0] * brightness(g.yuv) + bases.value[x, y, 1]
    gain = 1 / hl.max(s[0] + base * (s[1] + base * s[2]), s[3])
    return [light * gain for light in to_light(g)]


def rolled_off(light: list[hl.Expr], knee: hl.Expr, bend: hl.Expr, purest: hl.Expr) -> list[hl.Expr]:
    """The largest channel goes under the shoulder. The others keep their places between it and the smallest."""
    most = hl.max(*light, TINY)
    over = hl.max(most - knee, 0.0)
    top = hl.min(most - over + over / (1 + over * bend), 65535.0)

    spread = most - hl.min(*light)
    excess = hl.max(spread - purest * most, 0.0)
    inside = (excess + most * (1 - purest)) * spread + TINY
    # top / most keeps the colour. Far above the top a second factor takes it towards white, as film does.
    scale = top * hl.min(PALE * top, most) * (inside - excess * excess) / (most * most * inside + TINY)
    return [top - (most - channel) * scale for channel in light]


@hl.generator(name="look")
class Look:
    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    bases = hl.InputBuffer(F32, 3)
    settings = hl.InputBuffer(F32, 1)
    tone = hl.InputBuffer(None, 1)
    output = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        lit = stage("lit", hl.mux(c, locally_lit(self)), c)  # in one loop with the shoulder, divisions would stall it
        shown = rolled_off([lit[x, y, i] for i in range(3)], *(self.settings[i] for i in (4, 5, 6)))
        encode(self, shown)
        by_rows(lit, self.output).specialize(self.corrected != 0)


@hl.generator(name="look_linear")
class LookLinear:
    """The local gain alone."""

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)
    corrected = hl.InputScalar(I16)
    correction = hl.InputBuffer(F32, 3)
    bases = hl.InputBuffer(F32, 3)
    settings = hl.InputBuffer(F32, 1)
    output = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        light = stage("light", hl.mux(c, locally_lit(self)), c)
        self.output[c, x, y] = light[x, y, c]
        schedule(light, self.output, 3, self.corrected)
