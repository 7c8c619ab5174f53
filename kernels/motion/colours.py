"""A running mean in which each colour of a frame counts by how near it lies to a sample that was measured.

Nearness is a bell curve of the distance. `coverage` is its mean over the frames so far, for the red samples, at each
site of a cell (Q15). That serves for all colours: blue lies one site away on the diagonal, and green one to each side.
"""

import halide as hl

from camera.demosaic import SITES
from common import F32, I16, I32, ONE, ROUND_UP, c, lanes, planes, q15, stage, whole_tile, x, y
from motion.blend import levelled
from motion.resample import HIGH, PHASES, WIDE
from yuv import rgb_of

SITES_OF_COLOURS = [[0], [1, 2], [3]]


@hl.generator(name="to_sites")
class ToSites:
    """The mosaic that a sensor would see."""

    yuv = hl.InputBuffer(I16, 3)
    sites = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        rgb = stage("rgb", hl.mux(c, rgb_of(self.yuv)), c)
        self.sites[x, y, c] = hl.mux(c, [rgb[2 * x + i, 2 * y + j, i + j] for i, j in SITES])
        planes(self.sites, 4)
        self.sites.reorder(c, x, y).unroll(c).vectorize(x, lanes())


@hl.generator(name="cover")
class Cover:
    """What a moved frame adds to the coverage. All is by cell."""

    shifts = hl.InputBuffer(I32, 3)  # of motion/resample.py
    nearness = hl.InputBuffer(I16, 1)  # along one axis, by the phases from a red sample; two pixels of them
    share = hl.InputBuffer(I16, 2)  # of the frame in the mean
    before = hl.InputBuffer(I16, 3)
    offered = hl.OutputBuffer(I16, 3)  # its nearness times its share
    after = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        across, down = (
            self.nearness[(self.shifts[axis, x, y] + PHASES * step) & (2 * PHASES - 1)]
            for axis, step in enumerate((c % 2, c // 2))
        )
        of_blocks = stage("of_blocks", q15(across, down), c)
        of_cells = stage("of_cells", of_blocks[x // (WIDE // 2), y, c], c)
        share = self.share[x, y]
        self.offered[x, y, c] = q15(of_cells[x, y // (HIGH // 2), c], share)
        self.after[x, y, c] = hl.saturating_add(
            self.before[x, y, c] - q15(self.before[x, y, c], share), self.offered[x, y, c]
        )

        for output in (self.offered, self.after):
            whole_tile(output, 16)
            planes(output, 4)
            output.reorder(x, c, y).vectorize(x, lanes(), ROUND_UP)
        of_cells.compute_root().vectorize(x, WIDE // 2, ROUND_UP)


@hl.generator(name="add_colours")
class AddColours:
    """The pictures are YUV. `share`, `offered`, `coverage`, `gain` and `bias` are by cell."""

    mean = hl.InputBuffer(I16, 3)
    moved = hl.InputBuffer(I16, 3)
    share = hl.InputBuffer(I16, 2)
    offered = hl.InputBuffer(I16, 3)
    coverage = hl.InputBuffer(I16, 3)  # with this frame
    least = hl.InputScalar(F32)  # a weight is least + (1 - least) * nearness
    gain = hl.InputBuffer(I16, 1)
    bias = hl.InputBuffer(I16, 1)
    turn = hl.InputScalar(I16)  # 0 and 1 in turn: halves round down and up, so that no colour drifts
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def rate(sites: list[int]) -> hl.Expr:
            """The frame's weight over that of all frames."""
            own, of_all = (
                (1 - self.least) * sum((hl.f32(f[x, y, i]) for i in sites[1:]), hl.f32(f[x, y, sites[0]]))
                for f in (self.offered, self.coverage)
            )
            own, of_all = own + self.least * hl.f32(self.share[x, y]), of_all + self.least * ONE
            return hl.i16_sat(hl.i32(ONE * own / of_all))

        # Red and blue share four rates, and green has two.
        kinds = [[0], [1], [2], [3], [1, 2], [0, 3]]
        rates = stage("rates", hl.mux(c, [rate(sites) for sites in kinds]), c)

        def of_row(row: int, colour: int) -> hl.Expr:
            seen_from = [sorted(site ^ (column + 2 * row) for site in SITES_OF_COLOURS[colour]) for column in (0, 1)]
            return hl.select(x % 2 == 0, *(hl.i16(rates[x // 2, y // 2, kinds.index(sites)]) for sites in seen_from))

        def change(colour: int) -> hl.Expr:
            moved = levelled(rgb_of(self.moved)[colour], self.gain[y // 2], self.bias[y // 2])
            return q15(moved - rgb_of(self.mean)[colour], hl.select(y % 2 == 0, of_row(0, colour), of_row(1, colour)))

        red, green, blue = map(change, range(3))
        u, v = (red - blue + self.turn) >> 1, (green + green - red - blue + 1 + self.turn) >> 2
        self.output[x, y, c] = self.mean[x, y, c] + hl.mux(c, [green - v, u, v])

        planes(self.output, 3)
        for axis in (0, 1):  # a tile of for_each_even_tile
            dim = self.output.output_buffer().dim(axis)
            dim.set_bounds(dim.min() // 2 * 2, dim.extent() // 32 * 32)
        pair, row = hl.Var("pair"), hl.Var("row")
        self.output.split(y, pair, row, 2, ROUND_UP).reorder(c, x, row, pair).unroll(c).unroll(row)
        self.output.vectorize(x, 2 * lanes(), ROUND_UP)
        rates.compute_at(self.output, pair).hoist_storage_root().bound(c, 0, len(kinds))
        rates.reorder(c, x, y).unroll(c).vectorize(x, lanes())


@hl.generator(name="choose_colours")
class ChooseColours:
    """The mean where frames have seen a place through other filters than the reference, and else its mosaic's picture.

    On a tripod no frame has, and one demosaic of the clean mosaic is better than the mean of noisy ones.
    """

    mean = hl.InputBuffer(I16, 3)
    of_mosaic = hl.InputBuffer(I16, 3)
    coverage = hl.InputBuffer(I16, 2)  # at the red site: 1 if all frames have their red samples there
    trust = hl.InputScalar(F32)
    yuv = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        share = stage("share", hl.i16_sat(hl.i32(hl.f32(ONE - self.coverage[x, y]) * self.trust)))
        plain = self.of_mosaic[x, y, c]
        self.yuv[x, y, c] = plain + q15(self.mean[x, y, c] - plain, share[x // 2, y // 2])

        planes(self.yuv, 3)
        whole_tile(self.yuv)
        self.yuv.reorder(c, x, y).unroll(c).vectorize(x, lanes())
        share.compute_root().vectorize(x, lanes())
