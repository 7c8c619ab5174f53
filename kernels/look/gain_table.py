"""A DNG's ProfileGainTableMap: its maker's local tone map, as a table of gains at each point of a grid."""

import halide as hl

from camera.finish import CONSTANT, to_roots
from camera.shading import locate
from common import F32, GUARD, I16, I32, lanes, x, y


@hl.generator(name="gain_table")
class GainTable:
    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    matrix = hl.InputBuffer(F32, 2)  # as in kernels/camera/finish.py, but to ProPhoto RGB in 0..1
    weights = hl.InputBuffer(F32, 1)  # of R, G, B, their least and their largest, in the table's input
    table = hl.InputBuffer(F32, 3)  # (entries, columns, rows), with two or more of each; spans the frame
    origin_x = hl.InputScalar(I32)
    origin_y = hl.InputScalar(I32)
    width = hl.InputScalar(I32)
    height = hl.InputScalar(I32)
    gains = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        squares = [hl.f32(hl.widening_mul(root, root)) for root in to_roots(self.yuv, self.white)]
        light = [
            sum((self.matrix[i, row] * squares[i] for i in range(3)), self.matrix[CONSTANT, row]) for row in range(3)
        ]
        first, *rest = (self.weights[i] * value for i, value in enumerate([*light, hl.min(*light), hl.max(*light)]))
        entries = self.table.dim(0).extent()
        at = hl.clamp(sum(rest, first) * hl.f32(entries), 0.0, hl.f32(entries - 1))
        entry = hl.clamp(hl.i32(at), 0, entries - 2)
        column, right = locate(hl.f32(x + self.origin_x), self.width, self.table.dim(1).extent())
        row, down = locate(hl.f32(y + self.origin_y), self.height, self.table.dim(2).extent())

        values = [self.table[entry + k, column + i, row + j] for j in (0, 1) for i in (0, 1) for k in (0, 1)]
        for part in (at - hl.f32(entry), right, down):
            values = [near + (far - near) * part for near, far in zip(values[::2], values[1::2], strict=True)]
        self.gains[x, y] = values[0]

        self.gains.output_buffer().dim(0).set_stride(4)
        self.gains.vectorize(x, lanes(F32), GUARD)
