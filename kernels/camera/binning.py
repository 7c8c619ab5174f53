"""The mean of each square group of pixels, for sensors on which a group shares one colour filter."""

import halide as hl

from common import F32, GUARD, I32, lanes, stage, x, y


@hl.generator(name="bin")
class Bin:
    raw = hl.InputBuffer(None, 2)
    side = hl.InputScalar(I32)  # pixels
    means = hl.OutputBuffer(F32, 2)

    def generate(self) -> None:
        group, total = hl.RDom([(0, self.side), (0, self.side)]), stage("total", hl.f32(0))
        total[x, y] += hl.f32(self.raw[self.side * x + group.x, self.side * y + group.y])
        self.means[x, y] = total[x, y] / hl.f32(self.side * self.side)

        self.means.vectorize(x, lanes(F32), GUARD)
        total.compute_at(self.means, y).hoist_storage_root().vectorize(x, lanes(F32), GUARD)
        adding = total.update().reorder(x, group.x, group.y).vectorize(x, lanes(F32), GUARD)
        adding.specialize(self.side == 2)
