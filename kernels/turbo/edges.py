"""The domain transform's weights (Q15), from the edges of a guide picture.

Each kernel writes two planes for a set of weights: the first links a pixel with its neighbour to
the left, the second with the one above.
"""

import halide as hl

from common import (
    I16,
    at_most,
    beyond,
    c,
    distance_between,
    in_sigmas,
    planes,
    q15,
    stage,
    whole_tile,
    widest,
    x,
    y,
)

STEPS = [(1, 0), (0, 1)]
LUMA, CHROMA = 0, 1
LONGEST = 511  # Q7: the distance of 4, at which a weight is 0
THIN_LINE_SHIFT = 4  # a sixteenth of the unblurred change counts too; chosen so that clean print stays sharp
FARTHEST = 1023  # Q5 sigmas; an edge of this height stops the filter, so that a clean picture stays as it is


def blur(taps: list[hl.Expr], amount: hl.Expr) -> hl.Expr:
    """Three taps; the outer two hold `amount` (Q15) between them."""
    before, here, after = taps
    return here + q15(((before + after) >> 1) - here, amount)


def falloff(distance: hl.Expr, feedback: hl.Expr) -> hl.Expr:
    """feedback * (1 - d / 4)**4, for d in Q7: close to feedback * exp(-d), but it ends at 0."""
    rest = beyond(hl.i16(LONGEST), distance) << 6
    squared = q15(rest, rest)
    return q15(q15(squared, squared), feedback)


def write(output: hl.Func, weights: list[hl.Expr]) -> None:
    output[x, y, c] = hl.mux(c, weights)
    planes(output, len(weights))
    whole_tile(output)
    output.reorder(c, x, y).unroll(c).vectorize(x, widest())


@hl.generator(name="edges")
class Edges:
    """Eq. 13 of Wong and Milanfar 2016 in units of the local noise, on a blurred guide.

    With three planes there are two sets of weights, for luma and for chroma. Each listens to the
    edges of both.
    """

    planes = hl.GeneratorParam(3)

    guide = hl.InputBuffer(I16, 3)  # two pixels beyond the output
    precision = hl.InputBuffer(I16, 3)  # half size
    # Each has two values: for luma and for chroma. They are the core's `LevelTuning`, in fixed point.
    feedback = hl.InputBuffer(I16, 1)  # Q15: the weight where there is no edge
    blur = hl.InputBuffer(I16, 1)  # Q15: of the guide
    threshold = hl.InputBuffer(I16, 1)  # Q5 sigmas: a smaller change is no edge
    by_luma = hl.InputBuffer(I16, 1)  # Q12: the distance that one sigma of a luma edge adds,
    by_chroma = hl.InputBuffer(I16, 1)  # and of a chroma edge
    weights = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        kinds = [LUMA] if self.planes == 1 else [LUMA, CHROMA]
        own = hl.select(c == 0, self.blur[LUMA], self.blur[kinds[-1]])
        wide = stage("wide", blur([self.guide[x + i, y, c] for i in (-1, 0, 1)], own), c)
        smooth = stage("smooth", blur([wide[x, y + i, c] for i in (-1, 0, 1)], own), c)

        def excess(plane: int, dx: int, dy: int) -> hl.Expr:
            blurred, sharp = (distance_between(f[x, y, plane], f[x - dx, y - dy, plane]) for f in (smooth, self.guide))
            change = hl.max(blurred, sharp >> THIN_LINE_SHIFT)  # the blur can hide a thin line, however strong
            sigmas = in_sigmas(change, self.precision[x // 2, y // 2, plane])
            return at_most(beyond(sigmas, self.threshold[CHROMA if plane else LUMA]), FARTHEST)

        def weight(kind: int, step: tuple[int, int]) -> hl.Expr:
            distance = q15(excess(0, *step) << 5, self.by_luma[kind])
            if self.planes == 3:
                chroma = at_most(excess(1, *step) + excess(2, *step), FARTHEST) << 5
                distance = hl.saturating_add(distance, q15(chroma, self.by_chroma[kind]))
            return falloff(distance, self.feedback[kind])

        write(self.weights, [weight(kind, step) for kind in kinds for step in STEPS])
        for f in (wide, smooth):
            f.compute_root().align_storage(x, 32).vectorize(x, widest())


@hl.generator(name="edges_clean")
class EdgesClean:
    """For the residual, from luma that is already smooth: no blur and no threshold."""

    guide = hl.InputBuffer(I16, 2)  # one pixel beyond the output
    precision = hl.InputBuffer(I16, 2)  # half size
    feedback = hl.InputScalar(I16)  # Q15
    slope = hl.InputScalar(I16)  # distance per sigma, Q12
    weights = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def weight(dx: int, dy: int) -> hl.Expr:
            change = in_sigmas(
                distance_between(self.guide[x, y], self.guide[x - dx, y - dy]), self.precision[x // 2, y // 2]
            )
            return falloff(q15(at_most(change, FARTHEST) << 5, self.slope), self.feedback)

        write(self.weights, [weight(*step) for step in STEPS])


@hl.generator(name="edges_plain")
class EdgesPlain:
    """Eqs. 2 and 13 as printed: weight = curve[sum over planes of max(|change| - allowance, 0)]."""

    step = hl.GeneratorParam(1)  # pixels to one of `allowance`

    guide = hl.InputBuffer(I16, 3)  # three planes, one pixel beyond the output
    allowance = hl.InputBuffer(I16, 3)  # lambda * sigma, in 1/8 samples
    curve = hl.InputBuffer(I16, 1)  # 32768 entries
    weights = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        allowed = stage("allowed", hl.u16(self.allowance[x // self.step, y // self.step, c]) >> 3, c)

        def weight(dx: int, dy: int) -> hl.Expr:
            total = hl.u16(0)
            for plane in range(3):
                change = hl.absd(self.guide[x, y, plane], self.guide[x - dx, y - dy, plane])
                total = hl.saturating_add(total, hl.saturating_sub(change, allowed[x, y, plane]))
            return self.curve[hl.i32(at_most(total, 32767))]

        write(self.weights, [weight(*step) for step in STEPS])
