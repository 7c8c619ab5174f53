"""How well tiles of 16x16 fit between two pictures, and which way they would fit better (Lucas and Kanade 1981)."""

import halide as hl

from common import F32, I16, I32, c, q15, within, x

SIDE = 16
STEEPEST = 2047  # samples: the sum of a tile's products of two such values fits 32 bits

# The fields of a place, as in the core's `Place`. Corners are in pixels, and the other picture's fractions Q15.
OWN_X, OWN_Y, OTHER_X, OTHER_Y, FRACTION_X, FRACTION_Y = range(6)


@hl.generator(name="match")
class Match:
    """With e = other - reference, and (gx, gy) twice the reference's gradient, a tile's sums are of

    gx * gx, gx * gy, gy * gy, gx * e, gy * e, e * e, gx, gy, e, and the reference.
    """

    reference = hl.InputBuffer(I16, 2)  # whole, from (0, 0)
    other = hl.InputBuffer(I16, 2)
    places = hl.InputBuffer(I32, 2)  # (6, tiles)
    sums = hl.OutputBuffer(F32, 2)  # (10, tiles)

    def generate(self) -> None:
        tile, row = hl.Var("tile"), hl.RDom([(0, SIDE)], "row")

        def corner(index: int, picture: hl.ImageParam, first: int) -> hl.Expr:
            return hl.clamp(self.places[index, tile], first, picture.dim(index % 2).extent() - SIDE - 1)

        def own(dx: int, dy: int) -> hl.Expr:
            return self.reference[
                corner(OWN_X, self.reference, 1) + x + dx, corner(OWN_Y, self.reference, 1) + row.x + dy
            ]

        def between(dy: int) -> hl.Expr:
            left, right = (
                self.other[corner(OTHER_X, self.other, 0) + x + dx, corner(OTHER_Y, self.other, 0) + row.x + dy]
                for dx in (0, 1)
            )
            return left + q15(right - left, hl.i16(self.places[FRACTION_X, tile]))

        moved = between(0) + q15(between(1) - between(0), hl.i16(self.places[FRACTION_Y, tile]))
        gx, gy, e = (
            within(value, -STEEPEST, STEEPEST)
            for value in (own(1, 0) - own(-1, 0), own(0, 1) - own(0, -1), moved - own(0, 0))
        )
        terms = [hl.widening_mul(*pair) for pair in ((gx, gx), (gx, gy), (gy, gy), (gx, e), (gy, e), (e, e))]
        terms += [gx, gy, e, own(0, 0) >> 2]

        columns = hl.Func("columns")
        columns[x, tile] = tuple(hl.cast(term.type(), 0) for term in terms)
        columns[x, tile] = tuple(columns[x, tile][i] + term for i, term in enumerate(terms))
        across, totals = hl.RDom([(0, SIDE)], "across"), [hl.Func(f"total{i}") for i in range(len(terms))]
        for i, total in enumerate(totals):
            total[tile] = hl.i32(0)
            total[tile] += hl.i32(columns[across.x, tile][i])
            total.compute_at(self.sums, tile).update().atomic().vectorize(across.x)
        self.sums[c, tile] = hl.mux(c, [hl.f32(total[tile]) for total in totals[:-1]] + [4 * hl.f32(totals[-1][tile])])

        self.sums.bound(c, 0, len(terms)).unroll(c)
        columns.compute_at(self.sums, tile).vectorize(x).update().reorder(x, row.x).vectorize(x)
        for picture in (self.reference, self.other):
            picture.dim(0).set_min(0).dim(1).set_min(0)
