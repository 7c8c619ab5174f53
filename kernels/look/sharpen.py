"""Sharpening that knows the noise, and a little of the grain given back so that fine texture stays."""

import halide as hl

from common import (
    I16,
    LARGEST_DIFFERENCE,
    ONE,
    ROUND_UP,
    SIGMA,
    at_least,
    at_most,
    in_sigmas,
    lanes,
    q15,
    stage,
    tent,
    whole_tile,
    widest,
    within,
    x,
    y,
)


@hl.generator(name="sharpen")
class Sharpen:
    """May run in place."""

    luma = hl.InputBuffer(I16, 2)
    guide = hl.InputBuffer(I16, 2)  # whose edges are sharpened; one pixel beyond the output
    noisy = hl.InputBuffer(I16, 2)
    precision = hl.InputBuffer(I16, 2)  # half size
    amount = hl.InputScalar(I16)  # Q12
    threshold = hl.InputScalar(I16)  # Q5 sigmas; detail counts in full from half a sigma above it
    grain = hl.InputScalar(I16)  # the standard deviation that may come back, in samples
    most_grain = hl.InputScalar(I16)  # Q15, as a share of what the denoiser took
    output = hl.OutputBuffer(I16, 2)

    def generate(self) -> None:
        column = stage("column", tent(*(self.guide[x, y + i] for i in (-1, 0, 1))))
        detail = within(
            self.guide[x, y] - tent(*(column[x + i, y] for i in (-1, 0, 1))), -LARGEST_DIFFERENCE, LARGEST_DIFFERENCE
        )
        precision = self.precision[x // 2, y // 2]
        sure = at_most(within(in_sigmas(detail, precision) - self.threshold, 0, SIGMA // 2) << 10, ONE // 2) << 1
        most = at_least(self.guide[x, y], 0) >> 4  # an eighth of the light, so that edges get no bright rim
        sharper = hl.clamp(q15(q15(detail, sure) << 3, self.amount), -most, most)

        # grain / sigma as Q15, since precision is 32767 * 4 / sigma.
        share = hl.min(hl.i16_sat(hl.widening_mul(precision, self.grain) >> 2), self.most_grain)
        row = stage("row", self.luma[x, y] + sharper + q15(self.noisy[x, y] - self.luma[x, y], share))
        self.output[x, y] = row[x, y]  # vectors overlap at the row's end, which they may not do in place

        whole_tile(self.output)
        self.output.vectorize(x, lanes(), ROUND_UP)
        for f in (column, row):
            f.compute_at(self.output, y).hoist_storage_root().vectorize(x, widest())
