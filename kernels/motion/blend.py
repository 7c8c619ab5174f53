"""The mean of two aligned pictures, each of which may be a mean of frames already, where they agree.

A count (Q8) is how many frames a half-size pixel is worth: its variance is one frame's divided by that.
What the noise does not explain of a difference is added to the moved picture's variance, many times over,
since a ghost is worse than grain.
"""

import halide as hl

from common import F32, I16, ONE, ROUND_UP, at_most, c, in_sigmas, lanes, planes, q15, stage, whole_tile, within, x, y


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
    """Plane 0 of the output is the moved picture's share (Q15), and plane 1 the new count.

    The pictures reach two half-size pixels beyond it. All but `kept_luma` and `moved_luma` are at half size.
    """

    kept_luma = hl.InputBuffer(I16, 2)
    moved_luma = hl.InputBuffer(I16, 2)
    kept = hl.InputBuffer(I16, 3)
    moved = hl.InputBuffer(I16, 3)
    kept_count = hl.InputBuffer(I16, 2)
    moved_count = hl.InputBuffer(I16, 2)
    fine = hl.InputBuffer(I16, 2)  # the precision of one frame's luma
    coarse = hl.InputBuffer(I16, 3)  # and of its means over 8x8 pixels
    gain = hl.InputScalar(I16)
    bias = hl.InputScalar(I16)
    caution = hl.InputScalar(F32)
    most = hl.InputScalar(F32)  # frames
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        change = levelled(self.moved_luma[x, y], self.gain, self.bias) - self.kept_luma[x, y]
        size = at_most(in_sigmas(change, self.fine[x // 2, y // 2]), 500)
        square = stage("square", q15(size << 6, size << 4))  # Q5
        pairs = stage("pairs", (square[x, 2 * y] + square[x, 2 * y + 1]) >> 1)
        energy = (pairs[2 * x, y] + pairs[2 * x + 1, y] + 1) >> 1
        shifts = [
            levelled(self.moved[x, y, i], self.gain, self.bias if i == 0 else hl.i16(0)) - self.kept[x, y, i]
            for i in range(3)
        ]
        local = stage("local", hl.mux(c, [*(within(shift, -4000, 4000) for shift in shifts), energy]), c)
        tall, around = smoothed("around", local)

        own, other = (256 / hl.f32(hl.max(count[x, y], hl.i16(256))) for count in (self.kept_count, self.moved_count))
        expected, seen = own + other, hl.f32(around[x, y, 3]) / 32
        offsets = [hl.f32(in_sigmas(around[x, y, i], self.coarse[x, y, i])) / 32 for i in range(3)]
        broad = offsets[0] * offsets[0] + offsets[1] * offsets[1] + offsets[2] * offsets[2]
        # 1 for white noise. Coarse noise has fewer independent values in a window, so its energy varies more.
        grain = hl.clamp(8 * hl.f32(self.fine[x, y]) / hl.f32(hl.max(self.coarse[x, y, 0], hl.i16(1))), 1.0, 4.0)
        beyond = hl.max(seen - (0.6 + 0.35 * grain) * expected, 0.0) + hl.max(broad - 5 * expected, 0.0) / 24
        excess = 1.5 * beyond / grain
        worth = 1 / (other + self.caution * excess * (1 + excess))
        # Frames that share their noise, as a codec's repeats do, differ too little and are worth nothing.
        fresh = hl.clamp(3 * seen / expected - 0.3, 0.0, 1.0)
        count = hl.min(1 / own + worth * fresh, self.most)
        self.output[x, y, c] = hl.i16(hl.i32(hl.mux(c, [ONE * worth * own / (1 + worth * own), 256 * count]) + 0.5))

        planes(self.output, 2)
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())
        local.compute_root().bound(c, 0, 4).reorder(c, x, y).unroll(c).vectorize(x, lanes())
        pairs.compute_at(local, y).hoist_storage_root().align_bounds(x, 2).vectorize(x, lanes())
        for f in (tall, around):
            f.compute_at(self.output, y).hoist_storage_root().vectorize(x, lanes())


@hl.generator(name="blend")
class Blend:
    step = hl.GeneratorParam(2)  # pixels to one of `share`

    kept = hl.InputBuffer(I16, 2)
    moved = hl.InputBuffer(I16, 2)
    share = hl.InputBuffer(I16, 2)
    gain = hl.InputScalar(I16)
    bias = hl.InputScalar(I16)
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        change = levelled(self.moved[x, y], self.gain, self.bias) - self.kept[x, y]
        self.output[x, y] = self.kept[x, y] + q15(change, self.share[x // self.step, y // self.step])
        whole_tile(self.output)
        self.output.vectorize(x, lanes(), ROUND_UP)
