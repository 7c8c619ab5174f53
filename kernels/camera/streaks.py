"""Sums along the rows and the columns of a mosaic, from which the core finds their offsets."""

import halide as hl

from common import F32, GUARD, ROUND_UP, lanes, x, y, yi

LANES = 16


@hl.generator(name="row_sums")
class RowSums:
    """Of every sixteenth sample, for each start. So the sums of even starts are those of one site."""

    raw = hl.InputBuffer(None, 2)  # from column 0, and a multiple of 16 wide
    sums = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        run = hl.RDom([(0, self.raw.width() // LANES)])
        total = hl.Func("total")
        total[x, y] = hl.f32(0)
        total[x, y] += hl.f32(self.raw[LANES * run.x + x, y])
        self.sums[x, y] = total[x, y]

        self.sums.bound(x, 0, LANES).vectorize(x)
        total.compute_at(self.sums, y).store_in(hl.MemoryType.Register).vectorize(x).update().vectorize(x)


@hl.generator(name="column_sums")
class ColumnSums:
    """Of the even rows, and of the odd."""

    raw = hl.InputBuffer(None, 2)  # from row 0
    sums = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        pair = hl.RDom([(0, self.raw.height() // 2)])
        self.sums[x, y] = hl.f32(0)
        self.sums[x, y] += hl.f32(self.raw[x, 2 * pair.x + y])

        self.sums.bound(y, 0, 2).vectorize(x, lanes(F32), GUARD)
        self.sums.update().reorder(x, y, pair.x).vectorize(x, lanes(F32), GUARD)


@hl.generator(name="strand_spectra")
class StrandSpectra:
    """A matrix times each of 16 strands, which lie along x."""

    strands = hl.InputBuffer(F32, 2)
    matrix = hl.InputBuffer(F32, 2)  # (line, frequency), with a multiple of 4 frequencies
    spectra = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        line, total = hl.RDom([(0, self.matrix.width())]), hl.Func("total")
        total[x, y] = hl.f32(0)
        total[x, y] += self.matrix[line.x, y] * self.strands[x, line.x]
        self.spectra[x, y] = total[x, y]

        self.spectra.bound(x, 0, LANES).split(y, y, yi, 4, ROUND_UP).vectorize(x).unroll(yi)
        total.compute_at(self.spectra, y).vectorize(x).unroll(y).update().reorder(x, y, line.x).vectorize(x).unroll(y)
