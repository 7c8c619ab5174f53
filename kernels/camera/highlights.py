"""Colours that the sensor has clipped, rebuilt from those that it has not.

A clipped colour rises to the mean of the other two. As the last colour nears its own limit, nothing is
known of the hue any more, and all rise to the largest, which makes white white. Nothing is ever lowered.
"""

import halide as hl

from common import I16, c, lanes, planes, q15, within, x, y
from yuv import rgb_of, to_yuv

# Both ramps are in samples, and were chosen by eye on blown lamps. Each is shifted into a Q15 share.
CLIPPING_RAMP, CLIPPING_SHIFT = 63, 9  # above its limit, over which a colour goes from measured to rebuilt
WHITENING_RAMP, WHITENING_SHIFT = 1008, 5  # over which the last colour turns all of them white,
WHITENING_LEAD = 960  # starting this far below its limit
WHOLE = CLIPPING_RAMP << CLIPPING_SHIFT  # the share at the top of either ramp, which stands for 1
assert WHOLE == WHITENING_RAMP << WHITENING_SHIFT


def part(value: hl.Expr, share: hl.Expr) -> hl.Expr:
    return hl.select(share == WHOLE, value, q15(value, share))


def rebuilt(samples: list[hl.Expr], limits: list[hl.Expr]) -> list[hl.Expr]:
    """Of red, one or two greens, and blue."""
    overshoots = [sample - limit for sample, limit in zip(samples, limits, strict=True)]
    clipped = [within(over, 0, CLIPPING_RAMP) << CLIPPING_SHIFT for over in overshoots]
    whiteness = hl.min(*(within(over + WHITENING_LEAD, 0, WHITENING_RAMP) << WHITENING_SHIFT for over in overshoots))

    red, *greens, blue = samples
    green = (greens[0] + greens[-1]) >> 1
    means_of_others = [(green + blue) >> 1, *[(red + blue) >> 1] * len(greens), (red + green) >> 1]
    targets = [mean + part(hl.max(*samples) - mean, whiteness) for mean in means_of_others]
    return [
        sample + part(hl.max(target, sample) - sample, share)
        for sample, target, share in zip(samples, targets, clipped, strict=True)
    ]


@hl.generator(name="highlights")
class Highlights:
    bayer = hl.GeneratorParam(1)  # the four sites of a mosaic; else YUV

    samples = hl.InputBuffer(I16, 3)
    limits = hl.InputBuffer(I16, 3)  # the same for a frame that is just short of white everywhere
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def colours(of: hl.ImageParam) -> list[hl.Expr]:
            return [of[x, y, site] for site in range(4)] if self.bayer else rgb_of(of)

        values = rebuilt(colours(self.samples), colours(self.limits))
        self.output[x, y, c] = hl.mux(c, values if self.bayer else to_yuv(*values))

        planes(self.output, len(values))
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())
