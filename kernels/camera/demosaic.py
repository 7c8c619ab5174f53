"""From the four sites of an RGGB mosaic, each at half size, to YUV.

Y = (R + 2G + B) / 4, U = (R - B) / 2 and V = (2G - R - B) / 4. Measured samples are kept.

The method follows Pekkucuksen and Altunbasak's gradient-based threshold-free interpolation
(ICIP 2010), with smaller windows: colour differences along rows and along columns are blended by
how evenly each runs. A blend, unlike a choice, draws no mazes in noise.
"""

from collections.abc import Callable

import halide as hl

from common import I16, ONE, ROUND_UP, at_most, c, planes, q15, stage, whole_tile, widely, x, xi, y, yi

Site = tuple[int, int]
RED, BLUE, GREENS = (0, 0), (1, 1), [(1, 0), (0, 1)]
SITES = [RED, *GREENS, BLUE]
ALONG_ROWS, ALONG_COLUMNS = (1, 0), (0, 1)


class Mosaic:
    """A full-size picture held as one half-size Func per site, so that all loads are dense."""

    def __init__(self, name: str, sites: list[Site], value: Callable[[Site], hl.Expr]) -> None:
        self.funcs = {site: stage(f"{name}_{site[0]}{site[1]}", value(site)) for site in sites}

    def at(self, site: Site, step: Site = (0, 0), times: int = 1) -> hl.Expr:
        """The value `times` steps away from `site` of the cell (x, y)."""
        i, j = site[0] + step[0] * times, site[1] + step[1] * times
        return self.funcs[i % 2, j % 2][x + i // 2, y + j // 2]

    def around(self, site: Site, step: Site, times: int = 1) -> hl.Expr:
        return self.at(site, step, -times) + self.at(site, step, times)


def colour_difference(raw: Mosaic, step: Site) -> Mosaic:
    """Green minus the line's other colour, by Hamilton and Adams' five taps."""

    def value(site: Site) -> hl.Expr:
        own = (raw.around(site, step, 2) >> 1) + raw.at(site)
        other = raw.around(site, step)
        return (own - other + 1) >> 1 if site in GREENS else (other - own) >> 1

    return Mosaic(f"difference{step[1]}", SITES, value)


def roughness(difference: Mosaic, step: Site) -> tuple[Mosaic, Mosaic]:
    """The change of the colour difference along `step`, and its 3x3 sum at red and blue."""

    def change(site: Site) -> hl.Expr:
        return at_most(hl.abs(difference.at(site, step) - difference.at(site, step, -1)), 7000)

    def window(site: Site) -> hl.Expr:
        terms = [changes.at(site, (i, j)) for j in (-1, 0, 1) for i in (-1, 0, 1)]
        return sum(terms[1:], terms[0])

    changes = Mosaic(f"change{step[1]}", SITES, change)
    return changes, Mosaic(f"rough{step[1]}", [RED, BLUE], window)


def interleave(output: hl.Func, pixel: Callable[[Site], list[hl.Expr]]) -> None:
    """Define and schedule a full-size output from its value at each site."""
    cell = stage("cell", hl.mux(c, [value for site in SITES for value in pixel(site)]), c)
    output[x, y, c] = cell[x // 2, y // 2, c + 3 * (x % 2) + 6 * (y % 2)]
    planes(output, 3)
    whole_tile(output)
    output.tile(x, y, xi, yi, 2, 2, ROUND_UP).reorder(xi, c, yi, x, y)
    widely(output.unroll(xi).unroll(c).unroll(yi), output.output_buffer().width() // 2)


@hl.generator(name="demosaic")
class Demosaic:
    half = hl.GeneratorParam(0)  # write only each cell's mean, for the pyramid

    sites = hl.InputBuffer(I16, 3)  # 4 cells beyond the output on every side
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        raw = Mosaic("raw", SITES, lambda site: self.sites[x, y, site[0] + 2 * site[1]])
        steps = [ALONG_ROWS, ALONG_COLUMNS]
        differences = [colour_difference(raw, step) for step in steps]
        changes, rough = zip(*map(roughness, differences, steps), strict=True)

        def blend(site: Site) -> hl.Expr:
            by_row, by_column = (
                ((d.around(site, step) >> 1) + d.at(site) + 1) >> 1 for d, step in zip(differences, steps, strict=True)
            )
            row, column = (hl.f32(r.at(site) + 4) for r in rough)
            weight = hl.i32(ONE * (row * row) / (row * row + column * column))
            return by_row + q15(by_column - by_row, hl.i16_sat(weight))

        known = Mosaic("known", [RED, BLUE], blend)  # G - R at red, G - B at blue

        def cubic(source: Mosaic, site: Site, step: Site) -> hl.Expr:
            near, far = source.around(site, step) >> 1, source.around(site, step, 3) >> 1
            return near + ((near - far + 6) >> 3)

        between = Mosaic("between", GREENS, lambda site: cubic(known, site, ALONG_ROWS))
        opposite = Mosaic("opposite", [RED, BLUE], lambda site: cubic(between, site, ALONG_COLUMNS))

        def green_minus(colour: Site, site: Site) -> hl.Expr:
            if site not in GREENS:
                return (known if site == colour else opposite).at(site)
            direct, crosswise = steps if site[1] == colour[1] else steps[::-1]
            return ((known.around(site, direct) >> 1) + (opposite.around(site, crosswise) >> 1) + 1) >> 1

        def pixel(site: Site) -> list[hl.Expr]:
            red, blue = green_minus(RED, site), green_minus(BLUE, site)
            green = raw.at(site) if site in GREENS else raw.at(site) + known.at(site)
            v = (red + blue + 2) >> 2
            return [green - v, (blue - red) >> 1, v]

        cells = self.yuv.output_buffer().width() // (1 if self.half else 2)
        if self.half:
            means = [(((a + d) >> 1) + ((b + e) >> 1) + 1) >> 1 for a, b, e, d in zip(*map(pixel, SITES), strict=True)]
            self.yuv[x, y, c] = hl.mux(c, means)
            planes(self.yuv, 3)
            widely(self.yuv.reorder(c, x, y).unroll(c), cells)
        else:
            interleave(self.yuv, pixel)

        for mosaic in (*differences, *changes, known, between, opposite):
            for f in mosaic.funcs.values():
                widely(f.compute_root().align_storage(x, 32), cells)


@hl.generator(name="monochrome")
class Monochrome:
    """No demosaic: each sample is a grey pixel."""

    sites = hl.InputBuffer(I16, 3)
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        interleave(self.yuv, lambda site: [self.sites[x, y, site[0] + 2 * site[1]], hl.i16(0), hl.i16(0)])
