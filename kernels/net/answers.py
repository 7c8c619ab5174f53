"""From the network's 16 answers for each cell to its pixels.

The first 12 are corrections of Turbo's result in units of the noise (see features.py), as Y, U and V of the four
sites. The last 4 are gains on the luma that Turbo removed there.
"""

from collections.abc import Callable

import halide as hl

from common import F32, FULL, I16, ROUND_UP, c, lanes, planes, q15, stage, whole_tile, within, x, xi, y, yi
from net.features import SITES

GAINS = 12  # the first answer that is one
ANSWER_BITS = 8  # of an integer answer, after the point


def by_sites(output: hl.Func, corrected: Callable[[int, int, tuple[hl.Expr, ...]], hl.Expr], vector: int) -> None:
    """Define and schedule `output`, from a function of the plane, the site, and its place among the pixels."""
    values = [
        corrected(plane, site, (2 * x + i, 2 * y + j, plane)) for plane in range(3) for site, (i, j) in enumerate(SITES)
    ]
    cell = stage("cell", hl.mux(c, values), c)
    output[x, y, c] = cell[x // 2, y // 2, 4 * c + x % 2 + 2 * (y % 2)]
    planes(output, 3)
    whole_tile(output)
    output.tile(x, y, xi, yi, 2, 2, ROUND_UP).reorder(xi, yi, c, x, y)
    output.unroll(xi).unroll(yi).unroll(c).vectorize(
        x, vector, ROUND_UP if vector == 8 else hl.TailStrategy.ShiftInwards
    )


@hl.generator(name="float_answers")
class FloatAnswers:
    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    answer = hl.InputBuffer(F32, 3)  # (16, x, y)
    unit = hl.InputBuffer(F32, 2)
    trust = hl.InputScalar(F32)  # on the network's change from `smooth`
    share = hl.InputScalar(F32)  # of the whole change from `noisy`
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def corrected(plane: int, site: int, at: tuple[hl.Expr, ...]) -> hl.Expr:
            residual = hl.f32(self.noisy[at] - self.smooth[at])
            change = self.answer[4 * plane + site, x, y] * self.unit[x, y]
            if plane == 0:
                change += self.answer[GAINS + site, x, y] * residual
            step = hl.clamp((change * self.trust - residual) * self.share, -FULL, FULL)
            return self.noisy[at] + hl.i16(hl.i32(step + (FULL + 0.5)) - FULL)

        by_sites(self.output, corrected, 8)
        self.answer.dim(0).set_bounds(0, 16).dim(1).set_stride(16)


@hl.generator(name="integer_answers")
class IntegerAnswers:
    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    answer = hl.InputBuffer(I16, 3)  # (x, y, 16)
    unit = hl.InputBuffer(I16, 2)
    trust = hl.InputScalar(I16)  # both as above, in Q15
    share = hl.InputScalar(I16)
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def corrected(plane: int, site: int, at: tuple[hl.Expr, ...]) -> hl.Expr:
            residual = self.noisy[at] - self.smooth[at]
            wide = hl.widening_mul(self.answer[x, y, 4 * plane + site], self.unit[x, y])
            if plane == 0:
                wide += hl.widening_mul(self.answer[x, y, GAINS + site], residual)
            change = within(hl.i16_sat(hl.rounding_shift_right(wide, ANSWER_BITS)), -FULL, FULL)
            return self.noisy[at] + within(q15(q15(change, self.trust) - residual, self.share), -FULL, FULL)

        by_sites(self.output, corrected, lanes())
