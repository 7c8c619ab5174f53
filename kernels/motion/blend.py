"""The mean of two aligned pictures, each of which may be a mean of frames already, where they agree.

The noise that is left at a half-size pixel is a share of one frame's standard deviation, with FULL for all
of it. Well above that, nothing is known there: the place is clipped, or repeats what the other picture holds.

What the noise does not explain of a difference is added to the moved picture's variance, many times over,
since a ghost is worse than grain.
"""

import halide as hl

from common import (
    F32,
    FULL,
    I16,
    ONE,
    SIGMA,
    at_most,
    c,
    in_sigmas,
    lanes,
    planes,
    q15,
    stage,
    whole_tile,
    widely,
    within,
    x,
    y,
)
from grids import Bilinear

UNKNOWN = 10000  # noise left, from which on a place does not count at all
LEAST_LEFT = 1 / 512  # of one frame's sigma
RANGE_OF_FOUR = 2  # sigmas between the least and the largest of four samples of noise
ENERGY, CONTRAST = 3, 4  # the planes of `local` that follow the differences of Y, U and V

# Limits that keep sums within 16 bits.
MOST_CHANGE = 500  # Q5 sigmas, of one pixel
MOST_SHIFT = 4000  # samples

# Chosen by trial on simulated bursts and clips.
# A tolerance is the multiple of the expected variance that passes for noise.
FINE_TOLERANCE, FINE_TOLERANCE_BY_GRAIN = 0.6, 0.35  # for the energy of single pixels
BROAD_TOLERANCE = 5  # for the squares of the three planes' means
BROAD_ALIASING = 6.4  # sigmas of a mean over 8x8 pixels, for each sigma by which single pixels may alias
EXCESS_GAIN = 1.5  # on what is beyond them
COARSEST_GRAIN = 4.0  # times white noise's
# A frame counts as fresh by FRESH_SLOPE * seen / expected - FRESH_OFFSET: not at all below a tenth, fully above 0.43.
FRESH_SLOPE, FRESH_OFFSET = 3, 0.3


def levelled(moved: hl.Expr, gain: hl.Expr, bias: hl.Expr) -> hl.Expr:
    """`gain` is Q14."""
    return q15(moved + moved, gain) + bias


def smoothed(name: str, values: hl.Func) -> list[hl.Func]:
    """By 1 2 2 2 1 each way, which is as much as a mean of 4.6 pixels."""

    def mean(taps: list[hl.Expr]) -> hl.Expr:
        return (((taps[0] + taps[4]) >> 1) + taps[1] + taps[2] + taps[3] + 2) >> 2

    tall = stage(f"{name}_tall", mean([values[x, y + i, c] for i in range(-2, 3)]), c)
    return [tall, stage(name, mean([tall[x + i, y, c] for i in range(-2, 3)]), c)]


@hl.generator(name="agreement")
class Agreement:
    """Plane 0 of the output is the moved picture's share (Q15), and plane 1 the noise that is left.

    The pictures reach two half-size pixels beyond it. All but the two lumas are at half size.
    """

    kept_luma = hl.InputBuffer(I16, 2)
    moved_luma = hl.InputBuffer(I16, 2)
    kept = hl.InputBuffer(I16, 3)
    moved = hl.InputBuffer(I16, 3)
    kept_left = hl.InputBuffer(I16, 2)
    moved_left = hl.InputBuffer(I16, 2)
    fine = hl.InputBuffer(I16, 2)  # the precision of one frame's luma
    coarse = hl.InputBuffer(I16, 3)  # and of its means over 8x8 pixels
    suspicion = hl.InputBuffer(F32, 3)  # for each 8x8 pixels, or one for all: see the core's motion/suspicion.h
    gain = hl.InputBuffer(I16, 1)  # for each half-size row
    bias = hl.InputBuffer(I16, 1)
    caution = hl.InputScalar(F32)
    by_broad = hl.InputScalar(F32)  # how much a difference of means counts, beside one of single pixels
    most = hl.InputScalar(F32)  # frames that a place may be worth
    zoom = hl.InputScalar(F32)  # a factor that both precisions hold, so that small differences can be resolved
    least_fresh = hl.InputScalar(F32)  # 1 if the two pictures cannot share their noise, else 0
    aliasing = hl.InputScalar(F32)  # the share of the local contrast by which single pixels may differ
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        column, row = x // 2, y // 2
        change = levelled(self.moved_luma[x, y], self.gain[row], self.bias[row]) - self.kept_luma[x, y]
        size = at_most(in_sigmas(change, self.fine[column, row]), MOST_CHANGE)
        square = stage("square", q15(size << 6, size << 4))  # Q5
        pairs = stage("pairs", (square[x, 2 * y] + square[x, 2 * y + 1]) >> 1)
        energy = (pairs[2 * x, y] + pairs[2 * x + 1, y] + 1) >> 1
        highs, lows = (
            stage(name, pick(hl.i16(self.kept_luma[x, 2 * y]), self.kept_luma[x, 2 * y + 1]))
            for name, pick in (("highs", hl.max), ("lows", hl.min))
        )
        contrast = at_most(
            hl.max(highs[2 * x, y], highs[2 * x + 1, y]) - hl.min(lows[2 * x, y], lows[2 * x + 1, y]), MOST_SHIFT
        )
        shifts = [
            levelled(self.moved[x, y, i], self.gain[y], self.bias[y] if i == 0 else hl.i16(0)) - self.kept[x, y, i]
            for i in range(3)
        ]
        local = stage(
            "local", hl.mux(c, [*(within(shift, -MOST_SHIFT, MOST_SHIFT) for shift in shifts), energy, contrast]), c
        )
        tall, around = smoothed("around", local)

        kept_left, moved_left = (hl.f32(left[x, y]) for left in (self.kept_left, self.moved_left))
        kept_share, moved_share = (hl.clamp(left * (1 / FULL), LEAST_LEFT, 1.0) for left in (kept_left, moved_left))
        own, other = kept_share * kept_share, moved_share * moved_share
        unit = 1 / (SIGMA * self.zoom)
        expected, seen = own + other, hl.f32(around[x, y, ENERGY]) * (unit / self.zoom)
        # 1 for white noise, whose mean over 8x8 has an eighth of its sigma.
        # Coarse noise has fewer independent values in a window, so its energy varies more.
        grain = hl.clamp(
            8 * hl.f32(self.fine[x, y]) / hl.f32(hl.max(self.coarse[x, y, 0], hl.i16(1))), 1.0, COARSEST_GRAIN
        )
        per_grain = 1 / grain
        # Where a lens is sharper than the sensor, frames alias, each in its own way. That is no motion.
        contrast_seen = hl.f32(in_sigmas(hl.u16(around[x, y, CONTRAST]), self.fine[x, y])) * unit
        aliased = self.aliasing * hl.max(contrast_seen - RANGE_OF_FOUR * kept_share, 0.0)
        offsets = [
            hl.max(
                hl.f32(in_sigmas(hl.abs(around[x, y, i]), self.coarse[x, y, i])) * unit
                - BROAD_ALIASING * aliased * per_grain,
                0.0,
            )
            for i in range(3)
        ]
        broad = offsets[0] * offsets[0] + offsets[1] * offsets[1] + offsets[2] * offsets[2]
        tolerated = (FINE_TOLERANCE + FINE_TOLERANCE_BY_GRAIN * grain) * expected + aliased * aliased
        fine_excess, broad_excess = hl.max(seen - tolerated, 0.0), hl.max(broad - BROAD_TOLERANCE * expected, 0.0)
        suspicion = Bilinear(self.suspicion, hl.f32(0.25))
        excess = (
            EXCESS_GAIN * (fine_excess + broad_excess * self.by_broad) * per_grain + suspicion.value[x, y, 0] * expected
        )
        usable = hl.clamp((UNKNOWN - moved_left) * (1 / (UNKNOWN - FULL)), 0.0, 1.0)
        weight = usable * own / (other + self.caution * excess * (1 + excess))  # beside the kept picture's 1
        # Frames that share their noise, as a codec's repeats do, differ too little and are worth nothing.
        fresh = hl.clamp(FRESH_SLOPE * seen / expected - FRESH_OFFSET, self.least_fresh, 1.0)
        left = FULL * hl.sqrt(hl.max(own / (1 + weight * fresh), 1 / self.most))

        # Of two clipped places, the brighter is nearer the truth.
        blind, better = kept_left >= UNKNOWN, (moved_left < UNKNOWN) | (local[x, y, 0] > 0)
        share = hl.select(blind, hl.select(better, hl.f32(ONE), hl.f32(0)), ONE * weight / (1 + weight))
        self.output[x, y, c] = hl.i16(hl.i32(hl.mux(c, [share, hl.select(blind, moved_left, left)]) + 0.5))

        planes(self.output, 2)
        suspicion.schedule()
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())
        width = self.output.output_buffer().width()
        widely(local.compute_root().bound(c, 0, 5).reorder(c, x, y).unroll(c), width)
        for f in (pairs, highs, lows):
            widely(f.compute_at(local, y).hoist_storage_root().align_bounds(x, 2), width)
        for f in (tall, around):
            widely(f.compute_at(self.output, y).hoist_storage_root(), width)


@hl.generator(name="blend")
class Blend:
    step = hl.GeneratorParam(2)  # pixels to one of `share`

    kept = hl.InputBuffer(I16, 2)
    moved = hl.InputBuffer(I16, 2)
    share = hl.InputBuffer(I16, 2)
    gain = hl.InputBuffer(I16, 1)  # for each row of `share`
    bias = hl.InputBuffer(I16, 1)
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        change = levelled(self.moved[x, y], self.gain[y // self.step], self.bias[y // self.step]) - self.kept[x, y]
        self.output[x, y] = self.kept[x, y] + q15(change, self.share[x // self.step, y // self.step])
        whole_tile(self.output)
        widely(self.output, self.output.output_buffer().width())
