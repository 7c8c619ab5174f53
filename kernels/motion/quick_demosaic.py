"""A cheaper demosaic, for frames that are merged into another. The steps are those of camera/demosaic.py.

Its errors differ from frame to frame and average out, and the result's finest colour is the reference's.
"""

import halide as hl

from camera.demosaic import (
    ALONG_COLUMNS,
    ALONG_ROWS,
    BLUE,
    GREENS,
    RED,
    Site,
    colour_difference,
    interleave,
    known_mosaic,
    raw_mosaic,
)
from common import I16, ONE, c, planes, q15, widely, x, y

EVEN = 40  # samples of roughness that count as none, so that flat places blend both directions; not tuned


@hl.generator(name="quick_green")
class QuickGreen:
    """Hamilton and Adams' two estimates, blended by their own gradients without a window."""

    sites = hl.InputBuffer(I16, 3)  # 1 cell beyond the output on every side
    known = hl.OutputBuffer(I16, 3)  # G - R at red, and G - B at blue

    def generate(self) -> None:
        raw = raw_mosaic(self.sites)

        def estimate_and_roughness(site: Site, step: Site) -> tuple[hl.Expr, hl.Expr]:
            bend = (raw.around(site, step, 2) >> 1) - raw.at(site)
            roughness = hl.abs(bend) + hl.abs(raw.at(site, step) - raw.at(site, step, -1)) + EVEN
            return colour_difference(raw, step).at(site), hl.f32(roughness)

        def blend(site: Site) -> hl.Expr:
            by_row, row = estimate_and_roughness(site, ALONG_ROWS)
            by_column, column = estimate_and_roughness(site, ALONG_COLUMNS)
            return by_row + q15(by_column - by_row, hl.i16_sat(hl.i32(ONE * row / (row + column))))

        self.known[x, y, c] = hl.mux(c, [blend(RED), blend(BLUE)])

        planes(self.known, 2)
        widely(self.known.reorder(c, x, y).unroll(c), self.known.output_buffer().width())


@hl.generator(name="quick_luma")
class QuickLuma:
    """Luma alone, at full size, with bilinear colour differences."""

    sites = hl.InputBuffer(I16, 3)
    known = hl.InputBuffer(I16, 3)  # 1 cell beyond the output on every side
    luma = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        raw = raw_mosaic(self.sites)
        known = known_mosaic(self.known)

        def luma(site: Site) -> list[hl.Expr]:
            """Green, less a quarter of G - R and G - B."""
            if site in GREENS:
                both = (known.around(site, ALONG_ROWS) >> 1) + (known.around(site, ALONG_COLUMNS) >> 1)
                return [raw.at(site) - ((both + 2) >> 2)]
            opposite = ((known.around(site, (1, 1)) >> 1) + (known.around(site, (1, -1)) >> 1) + 1) >> 1
            return [raw.at(site) + known.at(site) - ((known.at(site) + opposite + 2) >> 2)]

        interleave(self.luma, luma)
