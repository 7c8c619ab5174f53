"""A smaller picture: weighted means of light, down the columns and then along the rows."""

import halide as hl

from camera.finish import to_roots
from camera.sensor import to_yuv
from common import F32, I16, I32, c, lanes, planes, stage, x, y


@hl.generator(name="reduce")
class Reduce:
    """A pixel of the output takes as many as it has weights, from its first on. They all lie within `yuv`."""

    yuv = hl.InputBuffer(I16, 3)
    white = hl.InputScalar(I16)
    first_columns = hl.InputBuffer(I32, 1)  # these ascend
    column_weights = hl.InputBuffer(F32, 2)  # (x, taps)
    first_rows = hl.InputBuffer(I32, 1)
    row_weights = hl.InputBuffer(F32, 2)  # (y, taps)
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def within_yuv(position: hl.Expr, axis: int) -> hl.Expr:
            return hl.clamp(position, self.yuv.dim(axis).min(), self.yuv.dim(axis).max())

        across, down = (hl.RDom([(0, weights.dim(1).extent())]) for weights in (self.column_weights, self.row_weights))
        light = stage("light", hl.mux(c, [hl.f32(hl.widening_mul(r, r)) for r in to_roots(self.yuv, self.white)]), c)
        tall, mean = stage("tall", hl.f32(0), c), stage("mean", hl.f32(0), c)
        tall[x, y, c] += self.row_weights[y, down.x] * light[x, within_yuv(self.first_rows[y] + down.x, 1), c]
        mean[x, y, c] += self.column_weights[x, across.x] * tall[within_yuv(self.first_columns[x] + across.x, 0), y, c]
        self.output[x, y, c] = hl.mux(c, to_yuv(*(hl.i16(hl.i32(hl.sqrt(mean[x, y, i]) + 0.5)) for i in range(3))))

        planes(self.output, 3)
        self.output.reorder(c, x, y).unroll(c).vectorize(x, lanes())
        for f, taps in ((tall, down), (mean, across)):
            f.compute_at(self.output, y).hoist_storage_root().bound(c, 0, 3).vectorize(
                x, lanes(), hl.TailStrategy.GuardWithIf
            )
            f.update().reorder(c, x, taps.x).unroll(c).vectorize(x, lanes(), hl.TailStrategy.GuardWithIf)
