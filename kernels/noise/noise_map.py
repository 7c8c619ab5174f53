"""The local noise of Y, U and V, from a table by colour (Wong and Milanfar 2016, Eq. 9).

The paper scales one standard deviation by the lens-shading gain g. Shot noise grows only with
sqrt(g), so each entry holds two parts: variance = g * shot**2 + g**2 * read**2.

guide   a smooth YUV picture, of the map's size
table   uint32 (cells, 3): for each plane, 64 cells of Y within 16 of U within 16 of V, or the 64
        of Y alone. The low half of an entry is `shot`, the high half `read`, in 1/8 samples.
grid    float (columns, rows, 1): lens shading
"""

import halide as hl

from camera.shading import Shading
from common import F32, I16, I32, MIN_SIGMA, ONE, c, lanes, stage, within, x, y
from grids import Bilinear
from lookup import Table

# The table's cells, as the core fills them: 128 samples of Y, and 512 of U and V, with grey in the middle of one.
LUMA_CELLS, LUMA_SHIFT = 64, 7
CHROMA_CELLS, CHROMA_SHIFT = 16, 9
CHROMA_OFFSET = (CHROMA_CELLS + 1) << (CHROMA_SHIFT - 1)
SHARED_ROWS = 4  # of a map, that share one look-up: under the working curve, noise changes little with colour


def stored(sigma: hl.Expr, reciprocal: bool) -> hl.Expr:
    """From sigma in 1/8 samples."""
    value = 8.0 * ONE * MIN_SIGMA / (sigma + 1.0) if reciprocal else sigma
    return hl.i16_sat(hl.i32(value + 0.5))


def on_the_map(g: "NoiseMap | NoiseScale", rows: int = 1) -> Shading:
    """With each y standing for that many rows."""
    at_x, at_y = x * g.step + g.step // 2 + g.origin_x, y * rows * g.step + rows * g.step // 2 + g.origin_y
    return Shading(g.grid, at_x, at_y, g.width, g.height)


@hl.generator(name="noise_map")
class NoiseMap:
    """Writes precision, or without `reciprocal`, sigma in 1/8 samples."""

    reciprocal = hl.GeneratorParam(1)

    guide = hl.InputBuffer(I16, 3)
    table = hl.InputBuffer(hl.UInt(32), 2)
    factors = hl.InputBuffer(F32, 1)  # on each plane's sigma
    grid = hl.InputBuffer(F32, 3)
    origin_x = hl.InputScalar(I32)
    origin_y = hl.InputScalar(I32)
    width = hl.InputScalar(I32)
    height = hl.InputScalar(I32)
    step = hl.InputScalar(I32)  # frame pixels to one of the map
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        row = hl.max(SHARED_ROWS * y, self.output.output_buffer().dim(1).min())
        luma = within(self.guide[x, row, 0] >> LUMA_SHIFT, 0, LUMA_CELLS - 1)
        u, v = (within((self.guide[x, row, i] + CHROMA_OFFSET) >> CHROMA_SHIFT, 0, CHROMA_CELLS - 1) for i in (1, 2))
        table = Table(self.table)
        cell = stage("cell", table.low_bits(hl.u16(luma + LUMA_CELLS * u + LUMA_CELLS * CHROMA_CELLS * v)))
        entry = stage("entry", table.at(cell[x, y], c), c)

        shading = on_the_map(self, SHARED_ROWS)
        gain = shading.gain[x, y, 0]
        shot, read = hl.f32(hl.i32(entry[x, y, c] & 0xFFFF)), hl.f32(hl.i32(entry[x, y, c] >> 16))
        sigma = hl.sqrt(gain * (shot * shot + gain * (read * read))) * self.factors[c]
        band = stage("band", stored(sigma, self.reciprocal), c)
        self.output[x, y, c] = band[x, y // SHARED_ROWS, c]

        self.output.reorder(x, c, y).vectorize(x, lanes())
        band.compute_root().reorder(x, c, y).vectorize(x, lanes())
        cell.compute_at(band, y).hoist_storage_root().vectorize(x, lanes())
        entry.compute_at(band, c).hoist_storage_root().unroll(x, 8)
        shading.schedule()


@hl.generator(name="noise_grid")
class NoiseGrid:
    """The same for measured noise, whose variance is bilinear between the centres of cells."""

    reciprocal = hl.GeneratorParam(1)

    variances = hl.InputBuffer(F32, 3)  # (columns, rows, planes), in square samples
    pitch = hl.InputScalar(F32)  # cells to one pixel of the map
    factors = hl.InputBuffer(F32, 1)  # on each plane's sigma
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        shared = hl.select(self.pitch <= 1 / 16, 2, self.pitch <= 1 / 8, 1, 0)  # 2 ** this many rows are alike
        variance = Bilinear(self.variances, self.pitch, self.pitch * hl.f32(1 << shared))
        sigma = hl.sqrt(hl.max(variance.value[x, y, c], 0.0)) * (8 * self.factors[c])
        rows = stage("shared_rows", stored(sigma, self.reciprocal), c)
        self.output[x, y, c] = rows[x, hl.select(shared == 2, y // 4, shared == 1, y // 2, y), c]

        self.output.vectorize(x, lanes())
        for case in (self.pitch <= 1 / 16, self.pitch <= 1 / 8):
            self.output.specialize(case)
        rows.compute_at(self.output, c).vectorize(x, lanes())
        variance.rows.compute_at(self.output, c).vectorize(x, lanes(F32))


@hl.generator(name="noise_scale")
class NoiseScale:
    """A map times a grid of factors that spans the frame, for noise that merging has made uneven."""

    source = hl.InputBuffer(I16, 3)
    grid = hl.InputBuffer(F32, 3)
    origin_x = hl.InputScalar(I32)
    origin_y = hl.InputScalar(I32)
    width = hl.InputScalar(I32)
    height = hl.InputScalar(I32)
    step = hl.InputScalar(I32)
    divides = hl.InputScalar(I32)  # 1: the map is divided by the factors
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        factors = on_the_map(self)
        factor = hl.select(self.divides != 0, 1 / factors.gain[x, y, 0], factors.gain[x, y, 0])
        self.output[x, y, c] = hl.i16_sat(hl.i32(hl.f32(self.source[x, y, c]) * factor + 0.5))
        self.output.vectorize(x, lanes()).specialize(self.divides != 0)
        factors.schedule()
