"""Red and blue, brought to the size of green before the demosaic.

A colour's own samples lie too far apart to be moved by a fraction of a pixel. So green, which has twice as many, is
moved to where that colour is. Their difference is smooth, and is moved back and added to green.
"""

from collections.abc import Callable

import halide as hl

from common import F32, FULL, I16, I32, ONE, ROUND_UP, c, planes, q15, stage, widely, within, x, y

BLOCK = 16  # cells of a row that share one shift
PHASES, PHASE_BITS = 64, 6  # to a step of the taps
EVEN = 40  # samples of roughness that count as none, as in motion/quick_demosaic.py


@hl.generator(name="green_alone")
class GreenAlone:
    """Green at all four sites, from green samples alone: the other colours lie elsewhere."""

    sites = hl.InputBuffer(I16, 3)  # 2 cells beyond the output
    green = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def cubic_and_roughness(samples: list[hl.Expr]) -> tuple[hl.Expr, hl.Expr]:
            near, far = (samples[1] + samples[2]) >> 1, (samples[0] + samples[3]) >> 1
            roughness = hl.abs(samples[1] - samples[2]) + hl.abs(near - far) + EVEN
            return near + ((near - far + 4) >> 3), hl.f32(roughness)

        def between(k: int) -> hl.Expr:
            by_row, row = cubic_and_roughness([self.sites[x + k + i, y, 1 + k] for i in range(-2, 2)])
            by_column, column = cubic_and_roughness([self.sites[x, y + k + i, 2 - k] for i in range(-2, 2)])
            return by_row + q15(by_column - by_row, hl.i16_sat(hl.i32(ONE * row * row / (row * row + column * column))))

        self.green[x, y, c] = hl.mux(c, [between(0), self.sites[x, y, 1], self.sites[x, y, 2], between(1)])

        planes(self.green, 4)
        widely(self.green.reorder(c, x, y).unroll(c), self.green.output_buffer().width())


@hl.generator(name="unfringe")
class Unfringe:
    """One colour. Its inputs reach `reach` + 3 cells beyond the output; along the rows, a block more."""

    colour = hl.InputBuffer(I16, 2)
    green = hl.InputBuffer(I16, 3)
    blue = hl.InputScalar(I32)  # 1, or 0 for red
    larger = hl.InputScalar(F32)  # the share by which the lens has made that colour larger
    centre_x = hl.InputScalar(F32)  # pixels
    centre_y = hl.InputScalar(F32)
    reach = hl.InputScalar(I32)  # pixels: the most that is moved
    taps = hl.InputBuffer(I16, 2)  # (4, PHASES), from one step before to two after; Q15
    output = hl.OutputBuffer(I16, 2)  # whole blocks

    def generate(self) -> None:
        site, most = hl.clamp(self.blue, 0, 1), self.reach * PHASES - 1

        def shift_at(pixel: hl.Expr, centre: hl.Expr) -> hl.Expr:
            return hl.clamp(hl.i32(hl.round((hl.f32(pixel) - centre) * (self.larger * PHASES))), -most, most)

        shifts_x, shifts_y = hl.Func("shifts_x"), hl.Func("shifts_y")
        shifts_x[x] = shift_at(2 * BLOCK * x + BLOCK - 1 + site, self.centre_x)
        shifts_y[y] = shift_at(2 * y + site, self.centre_y)
        across, down = hl.clamp(shifts_x[x // BLOCK], -most, most), hl.clamp(shifts_y[y], -most, most)

        def filtered(position: hl.Expr, sample_at: Callable[[hl.Expr], hl.Expr]) -> hl.Expr:
            first, phase = (position >> PHASE_BITS) - 1, position & (PHASES - 1)
            terms = [q15(sample_at(first + i), self.taps[i, phase]) for i in range(4)]
            return terms[0] + terms[1] + terms[2] + terms[3]

        # In pixels, from the cell's corner: an odd step is another plane.
        tall = stage("tall", filtered(PHASES * site - down, lambda j: self.green[x, y + (j >> 1), c + 2 * (j & 1)]), c)
        moved = filtered(PHASES * site - across, lambda i: tall[x + (i >> 1), y, i & 1])
        difference = stage("difference", self.colour[x, y] - moved)
        # In cells.
        lowered = stage("lowered", filtered(down >> 1, lambda j: difference[x, y + j]))
        back = filtered(across >> 1, lambda i: lowered[x + i, y])
        self.output[x, y] = within(self.green[x, y, 3 * site] + back, 0, FULL)

        dim = self.output.output_buffer().dim(0)
        dim.set_bounds(dim.min() // BLOCK * BLOCK, dim.extent() // BLOCK * BLOCK)
        self.output.vectorize(x, BLOCK, ROUND_UP)
        shifts_x.compute_root()
        shifts_y.compute_root()
        difference.compute_root().align_bounds(x, BLOCK).vectorize(x, BLOCK, ROUND_UP)
        widely(lowered.compute_at(self.output, y).hoist_storage_root(), dim.extent())
        widely(tall.compute_at(difference, y).hoist_storage_root().bound(c, 0, 2), dim.extent())
