"""A DNG's WarpRectilinear: lens distortion and colour fringes, by Catmull-Rom resampling of each colour."""

import halide as hl

from common import F32, FULL, I16, c, cubic_weights, lanes, planes, stage, x, y
from yuv import rgb_of, to_yuv


@hl.generator(name="warp")
class Warp:
    yuv = hl.InputBuffer(I16, 3)  # what it lacks is taken from its edge
    terms = hl.InputBuffer(F32, 2)  # (6, colours): four radial, two tangential
    centre_x = hl.InputScalar(F32)
    centre_y = hl.InputScalar(F32)
    radius = hl.InputScalar(F32)  # pixels to the farthest corner
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        rgb = stage("rgb", hl.mux(c, rgb_of(self.yuv)), c)

        kr0, kr1, kr2, kr3, kt0, kt1 = (self.terms[i, c] for i in range(6))  # as the DNG specification names them
        dx, dy = (hl.f32(x) - self.centre_x) * (1 / self.radius), (hl.f32(y) - self.centre_y) * (1 / self.radius)
        square = dx * dx + dy * dy
        factor = kr0 + square * (kr1 + square * (kr2 + square * kr3))
        moved_x = dx * factor + kt0 * (2 * dx * dy) + kt1 * (square + 2 * dx * dx)
        moved_y = dy * factor + kt1 * (2 * dx * dy) + kt0 * (square + 2 * dy * dy)

        def taps(at: hl.Expr, axis: int) -> tuple[hl.Expr, list[hl.Expr]]:
            low, high = self.yuv.dim(axis).min() + 1, self.yuv.dim(axis).max() - 2
            held = hl.clamp(at, hl.f32(low), hl.f32(high))
            whole = hl.clamp(hl.i32(hl.floor(held)), low, high)
            return whole - 1, cubic_weights(held - hl.f32(whole))

        left, across = taps(self.centre_x + moved_x * self.radius, 0)
        top, down = taps(self.centre_y + moved_y * self.radius, 1)
        rows = [sum((w * hl.f32(rgb[left + i, top + j, c]) for i, w in enumerate(across)), hl.f32(0)) for j in range(4)]
        total = sum((w * row for w, row in zip(down, rows, strict=True)), hl.f32(0.5))
        moved = stage("moved", hl.i16(hl.clamp(hl.i32(total), 0, FULL)), c)
        self.output[x, y, c] = hl.mux(c, to_yuv(*(moved[x, y, i] for i in range(3))))

        planes(self.output, 3)
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())
        rgb.compute_root().bound(c, 0, 3).reorder(c, x, y).unroll(c).vectorize(x, lanes())
        moved.compute_at(self.output, y).hoist_storage_root().vectorize(x, lanes(F32))
