"""Hot, dead and stuck pixels, mended before the demosaic spreads them.

A sample is a defect if it lies further outside its eight neighbours of the same site than noise
explains. Light that has passed a lens also reaches the sites between, so the more those vary, the
further out a sample may lie: stars and fine texture stay.
"""

from collections.abc import Callable

import halide as hl

from common import FULL, I16, c, is_arm, planes, widely, x, y

LEAST_DEFECT = FULL // 64  # samples; what stands out less is left, even in a noise-free frame. Chosen by eye


@hl.generator(name="defects")
class Defects:
    sites = hl.InputBuffer(I16, 3)  # four planes, one cell beyond the output
    margins = hl.InputBuffer(I16, 1)  # three standard deviations of each site, in samples
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def around(site: int, pick: Callable[..., hl.Expr]) -> hl.Expr:
            ring = [self.sites[x + i, y + j, site] for j in (-1, 0, 1) for i in (-1, 0, 1) if i or j]
            return pick(*ring)

        own = [self.sites[x, y, site] for site in range(4)]
        high, low = ([around(site, pick) for site in range(4)] for pick in (hl.max, hl.min))
        spread = [hl.max(h, v) - hl.min(n, v) for h, n, v in zip(high, low, own, strict=True)]
        total = spread[0] + spread[1] + spread[2] + spread[3]

        def mended(site: int) -> hl.Expr:
            texture = hl.max(high[site] - low[site], (total - spread[site]) >> 1)
            limit = hl.max(self.margins[site], texture + (texture >> 1) - self.margins[site]) + LEAST_DEFECT
            outside = hl.max(own[site] - high[site], low[site] - own[site])
            sides = [self.sites[x + i, y + j, site] for i, j in ((-1, 0), (1, 0), (0, -1), (0, 1))]
            return hl.select(outside > limit, (sides[0] + sides[1] + sides[2] + sides[3]) >> 2, own[site])

        self.output[x, y, c] = hl.mux(c, [mended(site) for site in range(4)])

        planes(self.output, 4)
        self.output.reorder(c, x, y).unroll(c)
        if is_arm():  # pairs of vectors would not fit the registers
            self.output.vectorize(x, 8)
        else:
            widely(self.output, self.output.output_buffer().width())
