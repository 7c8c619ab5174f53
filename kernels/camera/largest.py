"""The largest sample of a frame."""

import halide as hl

from common import F32, GUARD, lanes, x


@hl.generator(name="largest")
class Largest:
    rows = hl.InputBuffer(None, 2)
    output = hl.OutputBuffer(F32, 0)

    def generate(self) -> None:
        down, across = (hl.RDom([(0, self.rows.dim(axis).extent())]) for axis in (1, 0))
        column = hl.Func("column")
        column[x] = self.rows[x, 0]
        column[x] = hl.max(column[x], self.rows[x, down.x])
        self.output[()] = hl.f32(hl.maximum(column[across.x]))

        column.compute_root().update().reorder(x, down.x).vectorize(x, lanes(self.rows.type()), GUARD)
