"""From a merged picture back to a sensor's counts, at each pixel of the colour that it sees."""

import halide as hl

from common import F32, FULL, GUARD, I16, c, interleaved, lanes, stage, x, y
from yuv import rgb_of


@hl.generator(name="to_counts")
class ToCounts:
    channels = hl.GeneratorParam(1)  # an RGGB mosaic, or RGB

    yuv = hl.InputBuffer(I16, 3)
    # For each site or colour: a count is per_square * sample ** 2 + at_zero.
    per_square = hl.InputBuffer(F32, 1)
    at_zero = hl.InputBuffer(F32, 1)
    # Each frame's samples were raised by what averaging takes from a root; see camera/sensor.py. The noise that is
    # left has taken nothing, so its share of bias + bias_by_light / max(sample ** 2, black) goes again.
    left = hl.InputBuffer(I16, 2)  # at half size, as in motion/blend.py
    bias = hl.InputBuffer(F32, 1)  # for each site or colour, in square samples
    bias_by_light = hl.InputBuffer(F32, 1)
    black = hl.InputScalar(F32)
    white = hl.InputScalar(F32)
    counts = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        share = hl.min(hl.f32(self.left[x // 2, y]) * (1 / FULL), 1.0)
        variance = stage("variance", share * share)

        def count(site: int, colour: int) -> hl.Expr:
            root = hl.f32(hl.max(rgb_of(self.yuv)[colour], hl.i16(0)))
            bias = self.bias[site] + self.bias_by_light[site] / hl.max(root * root, self.black)
            return self.per_square[site] * (root * root - variance[x, y // 2] * bias) + self.at_zero[site]

        if self.channels == 3:
            value = hl.mux(c, [count(i, i) for i in range(3)])
        else:
            value = hl.select(
                y % 2 == 0, *(hl.select(x % 2 == 0, count(2 * j, j), count(2 * j + 1, j + 1)) for j in (0, 1))
            )
        self.counts[x, y, c] = hl.min(value, self.white)

        interleaved(self.counts.output_buffer(), self.channels)
        self.counts.reorder(c, x, y).unroll(c).vectorize(x, lanes(), GUARD)
        variance.compute_root().align_bounds(x, 2 * lanes()).vectorize(x, 2 * lanes())
