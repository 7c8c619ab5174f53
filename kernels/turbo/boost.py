"""Boosting: detail that the filter took is given back where it looks like structure.

Wong and Milanfar 2016, section 2.2: result = smooth + mask * filtered residual (Eq. 5).
"""

import halide as hl

from common import (
    FULL,
    I16,
    LARGEST_DIFFERENCE,
    ROUND_UP,
    U8,
    at_most,
    c,
    lanes,
    q15,
    stage,
    whole_tile,
    widest,
    within,
    x,
    y,
    yi,
)

# Bit i of a census code is neighbour i of this ring, clockwise from the top left.
RING = [(-1, -1), (0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)]


def census(level: hl.Func, delta: hl.Expr) -> hl.Func:
    """Eq. 6: which of the eight neighbours exceed the centre by more than delta."""
    bar = hl.saturating_add(level[x, y], delta)
    code = hl.u8(0)
    for bit, (dx, dy) in enumerate(RING):
        code |= hl.select(level[x + dx, y + dy] > bar, hl.u8(1 << bit), hl.u8(0))
    return stage("code", code)


def binomial(taps: list[hl.Expr]) -> hl.Expr:
    """1 4 6 4 1: a Gaussian of sigma 1, times 16."""
    return taps[0] + taps[4] + ((taps[1] + taps[2] + taps[3]) << 2) + (taps[2] << 1)


@hl.generator(name="subtract")
class Subtract:
    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    residual = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        self.residual[x, y, c] = self.noisy[x, y, c] - self.smooth[x, y, c]
        whole_tile(self.residual)
        self.residual.vectorize(x, lanes(), ROUND_UP)


@hl.generator(name="structure_mask")
class StructureMask:
    """Census transform, score table and Gaussian vote (the paper's Fig. 3).

    The census sees the residual in Q5 sigmas, held to 8 bits. It cannot tell a faint pattern from
    a strong one, so `energy` adds the residual's size to the score.
    """

    rows = hl.GeneratorParam(1)  # that share a census code. The look-up is scalar, and the vote blurs it anyway

    residual = hl.InputBuffer(I16, 2)  # four pixels beyond the mask
    precision = hl.InputBuffer(I16, 2)  # half size
    delta = hl.InputScalar(hl.Int(8))  # Q5 sigmas
    energy = hl.InputScalar(U8)  # score per Q5 sigma, in 1/16
    scores = hl.InputBuffer(U8, 1)  # 256 entries; 255 stands for 1
    mask = hl.OutputBuffer(I16, 2)  # Q15

    def generate(self) -> None:
        scaled = q15(
            within(self.residual[x, y], -LARGEST_DIFFERENCE, LARGEST_DIFFERENCE) << 3, self.precision[x // 2, y // 2]
        )
        level = stage("level", hl.i8_sat(scaled))
        code = census(level, self.delta)
        score = stage("score", self.scores[hl.i32(code[x, y * self.rows])])
        size = hl.widening_mul(hl.abs(level[x, y]), self.energy) >> 4
        vote = stage("vote", at_most(hl.u16(score[x, y // self.rows]) + size, 255))
        column = stage("column", binomial([vote[x, y + i] for i in range(-2, 3)]))
        self.mask[x, y] = hl.i16(binomial([column[x + i, y] for i in range(-2, 3)]) >> 1)

        self.scores.dim(0).set_min(0)
        whole_tile(self.mask)
        self.mask.split(y, y, yi, self.rows, ROUND_UP).vectorize(x, widest())
        column.compute_at(self.mask, yi).hoist_storage_root()
        for f in (level, vote):
            f.store_root().compute_at(self.mask, y).fold_storage(y, 8)
        score.store_root().compute_at(self.mask, y).fold_storage(y, 8)
        code.compute_at(score, y).hoist_storage_root()
        level.align_bounds(x, 2).vectorize(x, lanes(U8))
        code.vectorize(x, lanes(U8))
        score.unroll(x, 8)
        vote.vectorize(x, widest())
        column.vectorize(x, widest())


@hl.generator(name="boost")
class Boost:
    smooth = hl.InputBuffer(I16, 3)
    residual = hl.InputBuffer(I16, 3)
    mask = hl.InputBuffer(I16, 2)
    gain = hl.InputScalar(I16)  # Q13
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        detail = within(self.residual[x, y, c], -FULL, FULL) << 2  # makes up for the Q13 of the gain
        self.output[x, y, c] = self.smooth[x, y, c] + q15(detail, q15(self.mask[x, y], self.gain))
        whole_tile(self.output)
        self.output.vectorize(x, lanes(), ROUND_UP)
