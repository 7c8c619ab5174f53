"""Sums over a small patch of the four sites, from which the core finds unequal greens and colour fringes.

Each kernel gives a sum for each column of the patch and each term. The rows are those from `top`.
"""

import halide as hl

from common import F32, I16, I32, ONE, c, frugal_lanes, lanes, q15, stage, x, y

ROWS = 8
MOST_SHIFT = 4  # cells
# A straight line between two cells moves detail by less than its fraction; see the core's motion/matcher.cpp.
LAG = 0.6  # chosen on photographs through a simulated lens


def in_q15(factor: hl.Expr) -> hl.Expr:
    return hl.i16(hl.i32(hl.clamp(hl.round(factor * 32768), -ONE, ONE)))


def sum_columns(output: hl.Func, terms: list[hl.Expr], top: hl.Expr, vector: int) -> None:
    row, of_cell, total = hl.RDom([(0, ROWS)]), stage("terms", hl.mux(c, terms), c), hl.Func("total")
    total[x, c] = hl.cast(terms[0].type(), 0)
    total[x, c] += of_cell[x, top + row.x, c]
    output[x, c] = hl.f32(total[x, c])
    output.bound(c, 0, len(terms)).reorder(c, x).unroll(c).vectorize(x, vector)
    total.compute_at(output, x).unroll(c).vectorize(x).update().reorder(x, c, row.x).unroll(c).vectorize(x)


@hl.generator(name="compare_greens")
class CompareGreens:
    """With g the square of a green in a red row, and d its lead over the four around it: d, d * d and g."""

    sites = hl.InputBuffer(I16, 3)  # one cell beyond the patch
    top = hl.InputScalar(I32)
    sums = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        light = stage("light", hl.f32(self.sites[x, y, c]) * hl.f32(self.sites[x, y, c]), c)
        around = light[x, y - 1, 2] + light[x + 1, y - 1, 2] + light[x, y, 2] + light[x + 1, y, 2]
        lead = light[x, y, 1] - around / 4
        sum_columns(self.sums, [lead, lead * lead, light[x, y, 1]], self.top, lanes(F32))


@hl.generator(name="compare_colour")
class CompareColour:
    """How red or blue lies against green along a direction (Lucas and Kanade 1981).

    With the gradients g of green, e of green's slope along that direction, and r of the colour, the terms are the
    products g g, g e, e e, r g, r e and r r. Gradients leave out what the colours differ by at large.
    """

    sites = hl.InputBuffer(I16, 3)  # MOST_SHIFT + 2 cells beyond the patch
    top = hl.InputScalar(I32)
    blue = hl.InputScalar(I32)  # 1, or 0 for red
    along_x = hl.InputScalar(F32)  # a unit vector
    along_y = hl.InputScalar(F32)
    shift = hl.InputScalar(F32)  # pixels along it, at which the colour is read
    sums = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        k, sites = hl.clamp(self.blue, 0, 1), self.sites
        left, right = sites[x - 1 + k, y, 1 + k], sites[x + k, y, 1 + k]
        above, below = sites[x, y - 1 + k, 2 - k], sites[x, y + k, 2 - k]
        # The middle two of the four. Their mean would put a sharp edge along a row or column half a pixel off.
        low = hl.max(hl.min(left, right), hl.min(above, below))
        high = hl.min(hl.max(left, right), hl.max(above, below))
        green = hl.rounding_shift_right(low + high, 1)
        slope = q15(right - left, in_q15(self.along_x / 2)) + q15(below - above, in_q15(self.along_y / 2))

        def split(along: hl.Expr) -> tuple[hl.Expr, hl.Expr]:
            cells = self.shift * along / 2
            whole = hl.clamp(hl.i32(hl.floor(cells)), -MOST_SHIFT, MOST_SHIFT)
            part = cells - hl.f32(whole)
            return whole, in_q15(part + LAG * part * (1 - part) * (1 - 2 * part))

        (i, across), (j, down) = split(self.along_x), split(self.along_y)
        upper, lower = (
            sites[x + i, row, 3 * k] + q15(sites[x + i + 1, row, 3 * k] - sites[x + i, row, 3 * k], across)
            for row in (y + j, y + j + 1)
        )
        planes = stage("planes", hl.mux(c, [green, slope, upper + q15(lower - upper, down)]), c)

        def product(a: int, b: int) -> hl.Expr:
            by_x, by_y = (
                hl.widening_mul(*(planes[x + dx, y + dy, own] - planes[x - dx, y - dy, own] for own in (a, b)))
                for dx, dy in ((1, 0), (0, 1))
            )
            return by_x + by_y

        # The slope's gradient is at most 1.42 * FULL, so a column's 16 products just fit 32 bits.
        pairs, vector = ((0, 0), (0, 1), (1, 1), (2, 0), (2, 1), (2, 2)), frugal_lanes()
        sum_columns(self.sums, [product(*pair) for pair in pairs], self.top, vector)
        planes.compute_root().bound(c, 0, 3).reorder(c, x, y).unroll(c).vectorize(x, vector)
