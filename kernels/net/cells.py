"""Between the levels of the 8-bit network. With 2x2 pixels as one of four times the groups, a layer that changes the
size is one of 1x1. The maps are those of integer_layer.py.
"""

import halide as hl

from common import U32, x, xi, y
from net.integer_layer import group


@hl.generator(name="to_cells")
class ToCells:
    pixels = hl.InputBuffer(U32, 3)
    cells = hl.OutputBuffer(U32, 5)  # (x, y, group, column, row)

    def generate(self) -> None:
        column, row = hl.Var("column"), hl.Var("row")
        self.cells[x, y, group, column, row] = self.pixels[2 * x + column, 2 * y + row, group]
        self.cells.output_buffer().dim(3).set_bounds(0, 2).dim(4).set_bounds(0, 2)
        self.cells.reorder(column, x, row, y, group).unroll(column).vectorize(x, 16)


@hl.generator(name="from_cells")
class FromCells:
    cells = hl.InputBuffer(U32, 5)
    pixels = hl.OutputBuffer(U32, 3)  # of whole cells

    def generate(self) -> None:
        self.pixels[x, y, group] = self.cells[x // 2, y // 2, group, x % 2, y % 2]
        shape = self.pixels.output_buffer().dim(0)
        shape.set_bounds(shape.min() // 2 * 2, shape.extent() // 2 * 2)
        self.pixels.split(x, x, xi, 2, hl.TailStrategy.RoundUp).unroll(xi).vectorize(x, 16)
