"""Colours that the sensor has clipped, rebuilt from those that it has not.

A clipped colour rises to the mean of the other two. As the last colour nears its own limit, nothing is
known of the hue any more, and all rise to the largest, which makes white white. Nothing is ever lowered.
"""

import halide as hl

from camera.sensor import to_yuv
from common import I16, c, lanes, planes, q15, within, x, y


def rebuilt(samples: list[hl.Expr], limits: list[hl.Expr]) -> list[hl.Expr]:
    """Of red, one or two greens, and blue."""
    clipped = [within(sample - limit, 0, 63) << 9 for sample, limit in zip(samples, limits, strict=True)]
    red, green, blue = samples[0], (samples[1] + samples[-2]) >> 1, samples[-1]
    nearness = hl.min(
        *(within(sample - limit + 960, 0, 1008) << 5 for sample, limit in zip(samples, limits, strict=True))
    )
    means = [(green + blue) >> 1, *[(red + blue) >> 1] * (len(samples) - 2), (red + green) >> 1]

    def whole(value: hl.Expr, share: hl.Expr) -> hl.Expr:
        return hl.select(share == 63 << 9, value, q15(value, share))

    targets = [mean + whole(hl.max(*samples) - mean, nearness) for mean in means]
    return [s + whole(hl.max(t, s) - s, share) for s, t, share in zip(samples, targets, clipped, strict=True)]


@hl.generator(name="highlights")
class Highlights:
    bayer = hl.GeneratorParam(1)  # the four sites of a mosaic; else YUV

    samples = hl.InputBuffer(I16, 3)
    limits = hl.InputBuffer(I16, 3)  # the same for a frame that is just short of white everywhere
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def colours(of: hl.ImageParam) -> list[hl.Expr]:
            if self.bayer:
                return [of[x, y, site] for site in range(4)]
            luma, u, v = (of[x, y, i] for i in range(3))
            return [luma - v + u, luma + v, luma - v - u]

        values = rebuilt(colours(self.samples), colours(self.limits))
        self.output[x, y, c] = hl.mux(c, values if self.bayer else to_yuv(*values))

        planes(self.output, len(values))
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())
