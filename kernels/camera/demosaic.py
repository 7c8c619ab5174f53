"""From the four sites of an RGGB mosaic, each at half size, to YUV.

The planes are those of yuv.py. Measured samples are kept.

The method follows Pekkucuksen and Altunbasak's gradient-based threshold-free interpolation
(ICIP 2010), with smaller windows: colour differences along rows and along columns are blended by
how evenly each runs. A blend, unlike a choice, draws no mazes in noise.
"""

from collections.abc import Callable

import halide as hl

from common import I16, I32, ONE, ROUND_UP, at_most, c, planes, q15, stage, whole_tile, widely, x, xi, y, yi

Site = tuple[int, int]
RED, BLUE, GREENS = (0, 0), (1, 1), [(1, 0), (0, 1)]
SITES = [RED, *GREENS, BLUE]
ALONG_ROWS, ALONG_COLUMNS = (1, 0), (0, 1)
MOST_CHANGE = 7000  # samples: nine of them fit 16 unsigned bits
LEAST_ROUGHNESS = 4  # samples: in a flat place, both directions count alike
TOWARDS_CENTRE = 1 << 13  # Q15: a quarter of the way to the next cell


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


def raw_mosaic(sites: hl.ImageParam, row: hl.Expr = y) -> Mosaic:
    return Mosaic("raw", SITES, lambda site: sites[x, row, site[0] + 2 * site[1]])


def known_mosaic(known: hl.ImageParam) -> Mosaic:
    """G - R at red, and G - B at blue."""
    return Mosaic("known", [RED, BLUE], lambda site: known[x, y, site[0]])


def yuv_from(green: hl.Expr, less_red: hl.Expr, less_blue: hl.Expr) -> list[hl.Expr]:
    """From G, G - R and G - B."""
    v = (less_red + less_blue + 2) >> 2
    return [green - v, (less_blue - less_red) >> 1, v]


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
        return at_most(hl.abs(difference.at(site, step) - difference.at(site, step, -1)), MOST_CHANGE)

    def window(site: Site) -> hl.Expr:
        terms = [changes.at(site, (i, j)) for j in (-1, 0, 1) for i in (-1, 0, 1)]
        return sum(terms[1:], terms[0])

    changes = Mosaic(f"change{step[1]}", SITES, change)
    return changes, Mosaic(f"rough{step[1]}", [RED, BLUE], window)


def interleave(output: hl.Func, pixel: Callable[[Site], list[hl.Expr]]) -> None:
    """Define and schedule a full-size output from its value at each site."""
    count = len(pixel(RED))
    cell = stage("cell", hl.mux(c, [value for site in SITES for value in pixel(site)]), c)
    output[x, y, c] = cell[x // 2, y // 2, c + count * (x % 2 + 2 * (y % 2))]
    planes(output, count)
    whole_tile(output)
    output.tile(x, y, xi, yi, 2, 2, ROUND_UP).reorder(xi, c, yi, x, y)
    widely(output.unroll(xi).unroll(c).unroll(yi), output.output_buffer().width() // 2)


@hl.generator(name="demosaic_green")
class DemosaicGreen:
    """The first step, and most of the work. The core keeps its result for both sizes."""

    sites = hl.InputBuffer(I16, 3)  # 2 cells beyond the output on every side
    known = hl.OutputBuffer(I16, 3)  # G - R at red, and G - B at blue

    def generate(self) -> None:
        steps = [ALONG_ROWS, ALONG_COLUMNS]
        # Halide starts the rows below one early, and asks for a row of sites that no result depends on.
        raw = raw_mosaic(self.sites, hl.max(y, self.sites.dim(1).min()))
        differences = [colour_difference(raw, step) for step in steps]
        changes, rough = zip(*map(roughness, differences, steps), strict=True)

        def blend(site: Site) -> hl.Expr:
            by_row, by_column = (
                ((d.around(site, step) >> 1) + d.at(site) + 1) >> 1 for d, step in zip(differences, steps, strict=True)
            )
            row, column = (hl.f32(r.at(site) + LEAST_ROUGHNESS) for r in rough)
            weight = hl.i32(ONE * (row * row) / (row * row + column * column))
            return by_row + q15(by_column - by_row, hl.i16_sat(weight))

        self.known[x, y, c] = hl.mux(c, [blend(RED), blend(BLUE)])

        planes(self.known, 2)
        cells = self.known.output_buffer().width()
        widely(self.known.reorder(c, x, y).unroll(c), cells)
        for mosaic in (*differences, *changes):  # a few rows of each, which stay in the nearest cache
            for f in mosaic.funcs.values():
                widely(f.store_root().compute_at(self.known, y).fold_storage(y, 4).align_storage(x, 32), cells)


@hl.generator(name="demosaic")
class Demosaic:
    """The second step: red and blue follow green."""

    sites = hl.InputBuffer(I16, 3)
    known = hl.InputBuffer(I16, 3)  # 2 cells beyond the output on every side
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def cubic(source: Mosaic, site: Site, step: Site) -> hl.Expr:
            """(9 * near - far) / 8: the cubic through four points, at their middle."""
            near, far = source.around(site, step) >> 1, source.around(site, step, 3) >> 1
            return near + ((near - far + 6) >> 3)

        raw, known = raw_mosaic(self.sites), known_mosaic(self.known)
        between = Mosaic("between", GREENS, lambda site: cubic(known, site, ALONG_ROWS))
        opposite = Mosaic("opposite", [RED, BLUE], lambda site: cubic(between, site, ALONG_COLUMNS))

        def green_minus(colour: Site, site: Site) -> hl.Expr:
            if site not in GREENS:
                return (known if site == colour else opposite).at(site)
            direct, crosswise = (ALONG_ROWS, ALONG_COLUMNS) if site[1] == colour[1] else (ALONG_COLUMNS, ALONG_ROWS)
            return ((known.around(site, direct) >> 1) + (opposite.around(site, crosswise) >> 1) + 1) >> 1

        def pixel(site: Site) -> list[hl.Expr]:
            green = raw.at(site) if site in GREENS else raw.at(site) + known.at(site)
            return yuv_from(green, green_minus(RED, site), green_minus(BLUE, site))

        interleave(self.yuv, pixel)
        for f in (*between.funcs.values(), *opposite.funcs.values()):
            widely(f.compute_root().align_storage(x, 32), self.yuv.output_buffer().width() // 2)


@hl.generator(name="demosaic_half")
class DemosaicHalf:
    """The mean of each 2x2 pixels, for the pyramid, without making the pixels.

    Green is known at all four sites. Each colour difference is known at one, a quarter of a cell from the centre
    each way, and is interpolated from there.
    """

    sites = hl.InputBuffer(I16, 3)
    known = hl.InputBuffer(I16, 3)  # 1 cell beyond the output on every side
    right = hl.InputScalar(I32)  # 1 if the 2x2 pixels start one column after the red site, else 0
    down = hl.InputScalar(I32)  # the same for rows
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        right, down = hl.clamp(self.right, 0, 1), hl.clamp(self.down, 0, 1)

        def at_centre(plane: int, column: hl.Expr, row: hl.Expr, across: hl.Expr, downwards: hl.Expr) -> hl.Expr:
            def quarter_way(near: hl.Expr, far: hl.Expr) -> hl.Expr:
                return near + q15(far - near, hl.i16(TOWARDS_CENTRE))

            rows = [
                quarter_way(self.known[column, j, plane], self.known[column + across, j, plane])
                for j in (row, row + downwards)
            ]
            return quarter_way(*rows)

        red = at_centre(0, x + right, y + down, 1 - 2 * right, 1 - 2 * down)
        blue = at_centre(1, x, y, 2 * right - 1, 2 * down - 1)
        green_at_red = self.sites[x + right, y + down, 0] + self.known[x + right, y + down, 0]
        green_at_blue = self.sites[x, y, 3] + self.known[x, y, 1]
        greens = self.sites[x, y + down, 1] + self.sites[x + right, y, 2]
        green = (((green_at_red + green_at_blue) >> 1) + (greens >> 1) + 1) >> 1
        self.yuv[x, y, c] = hl.mux(c, yuv_from(green, red, blue))

        planes(self.yuv, 3)
        widely(self.yuv.reorder(c, x, y).unroll(c), self.yuv.output_buffer().width())


@hl.generator(name="monochrome")
class Monochrome:
    """No demosaic: each sample is a grey pixel."""

    sites = hl.InputBuffer(I16, 3)
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        interleave(self.yuv, lambda site: [self.sites[x, y, site[0] + 2 * site[1]], hl.i16(0), hl.i16(0)])
