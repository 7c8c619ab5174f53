"""What the noise estimate sees of a plane: the energy in five bands of 4x4 blocks, pooled over cells.

Noise gives every block about the same energy, while a scene gives a few blocks most of it. So each
band is pooled in three ways that agree on noise and differ on anything else.
"""

import halide as hl

from common import F32, GUARD, I16, I32, c, lanes, stage, x, y

BANDS = 5
FAINTEST = 1.0  # samples; keeps the logarithm of a flat block finite


def log2(value: hl.Expr) -> hl.Expr:
    """Straight between powers of two. It is the float's own bits, and so the same on every target."""
    return hl.f32(hl.reinterpret(I32, value) - (127 << 23)) * 2.0**-23


def frequencies(a: hl.Expr, b: hl.Expr, e: hl.Expr, d: hl.Expr) -> list[hl.Expr]:
    """Four samples as their mean, slope, bend and wiggle. Each is blind to those before it."""
    outer, inner, wide, narrow = (a + d) >> 1, (b + e) >> 1, (a - d) >> 1, (b - e) >> 1
    return [(outer + inner) >> 1, wide + (narrow >> 1), outer - inner, ((wide - narrow) >> 1) - narrow]


@hl.generator(name="bands")
class Bands:
    """Planes of the output, which may stop after any of them. All are log2 of samples.

    0 to 4    each band's mean
    5 to 9    its mean over the flattest blocks
    10 to 14  the mean of its logarithm
    15        the size of the plane's mean
    """

    plane = hl.InputBuffer(I16, 2)
    side = hl.InputScalar(I32)  # of a cell, in blocks
    cells = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        down = stage("down", hl.mux(c, frequencies(*(self.plane[x, 4 * y + j] for j in range(4)))), c)
        spectrum = [frequencies(*(down[4 * x + i, y, v] for i in range(4))) for v in range(4)]

        def energy(*places: str) -> hl.Expr:
            total = hl.u16(0)
            for v, u in map(tuple, places):
                total = hl.saturating_add(total, hl.abs(spectrum[int(v)][int(u)]))
            return hl.reinterpret(I16, hl.min(total, hl.u16(32767)))

        bands = [
            energy("01", "10"),
            energy("02", "20", "11"),
            energy("03", "30", "12", "21"),
            energy("13", "31", "22", "23", "32", "33"),
            hl.min(energy("01", "02", "03"), energy("10", "20", "30")),  # a straight edge has none
        ]
        block = stage("block", hl.mux(c, [*bands, spectrum[0][0]]), c)

        step = hl.RDom([(0, self.side)], "step")
        *own, mean = (hl.f32(block[x, y * self.side + step.x, i]) for i in range(BANDS + 1))
        busy = own[0] + own[1] + own[2] + own[3] + 16 * FAINTEST
        flatness = 1 / (busy * busy)
        terms = [*own, *(flatness * e for e in own), *(log2(e + FAINTEST) for e in own), mean, flatness]
        column = hl.Func("column")
        column[x, y] = tuple(hl.f32(0) for _ in terms)
        column[x, y] = tuple(column[x, y][i] + term for i, term in enumerate(terms))

        cell = hl.Func("cell")
        cell[x, y] = tuple(hl.f32(0) for _ in terms)
        cell[x, y] = tuple(cell[x, y][i] + column[x * self.side + step.x, y][i] for i in range(len(terms)))
        share, total = 1 / hl.f32(self.side * self.side), [cell[x, y][i] for i in range(len(terms))]
        values = [log2(value * share + FAINTEST) for value in total[:BANDS]]
        values += [log2(value / total[-1] + FAINTEST) for value in total[BANDS : 2 * BANDS]]
        values += [value * share for value in total[2 * BANDS : 3 * BANDS]]
        pooled = stage("pooled", hl.mux(c, [*values, log2(hl.abs(total[-2]) * share + 32 * FAINTEST)]), c)
        self.cells[x, y, c] = pooled[x, y, hl.clamp(c, 0, 3 * BANDS)]

        width = self.cells.output_buffer().width()
        self.cells.reorder(x, c, y).specialize(width >= 4).vectorize(x, 4)
        for f in (block, column, cell, pooled):
            f.compute_at(self.cells, y).hoist_storage_root()
        down.compute_at(block, y).hoist_storage_root().reorder(c, x, y).unroll(c).vectorize(x, lanes(), GUARD)
        block.reorder(c, x, y).unroll(c).specialize(width * self.side >= lanes()).vectorize(x, lanes())
        column.vectorize(x, lanes(F32), GUARD).update().reorder(step.x, x).vectorize(x, lanes(F32), GUARD)
        cell.vectorize(x, 4, GUARD).update().reorder(step.x, x)
        pooled.bound(c, 0, 3 * BANDS + 1).reorder(c, x, y).unroll(c).vectorize(x, 4, GUARD)
