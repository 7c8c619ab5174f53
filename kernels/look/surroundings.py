"""The brightness of a pixel's surroundings: He, Sun and Tang's guided filter (ECCV 2010), on a coarse level.

Where brightness varies little the base is the local mean, so texture keeps its contrast under the local
gain. At a strong edge it is the pixel itself, so the gain changes there and draws no halo.
Brightness is the largest of R, G and B. By luma, pure colours would be lifted out of range.
"""

import halide as hl

from common import F32, GUARD, I16, I32, c, lanes, planes, stage, x, y
from yuv import brightest

SLOPE, INTERCEPT = 0, 1  # the planes of `bases`: a pixel's base is slope * its own brightness + intercept


@hl.generator(name="surroundings")
class Surroundings:
    yuv = hl.InputBuffer(I16, 3)  # whole, from (0, 0)
    radius = hl.InputScalar(I32)
    black = hl.InputScalar(F32)  # the square of a sample, below which nothing counts as contrast
    floor = hl.InputScalar(F32)  # and the least that counts above it
    edge = hl.InputScalar(F32)  # the square of the relative contrast that is half an edge
    bases = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        width, height = (self.yuv.dim(i).extent() for i in (0, 1))

        def box_mean(name: str, values: list[hl.Expr], radius: hl.Expr) -> hl.Func:
            reach = hl.RDom([(-radius, 2 * radius + 1)], f"{name}_reach")
            source, down, across = (
                stage(name, hl.mux(c, values), c),
                stage(f"{name}_down", hl.f32(0), c),
                stage(f"{name}_across", hl.f32(0), c),
            )
            down[x, y, c] += source[x, hl.clamp(y + reach.x, 0, height - 1), c]
            row = stage(f"{name}_row", down[hl.clamp(hl.likely(x), 0, width - 1), y, c], c)
            across[x, y, c] += row[x + reach.x, y, c]
            source.compute_root().bound(c, 0, 2).reorder(c, x, y).unroll(c)
            for f in (source, down, row, across.compute_root()):
                f.vectorize(x, lanes(F32), GUARD)
            for f in (down, row):
                f.compute_at(across, y)
            for f in (down, across):
                f.update().reorder(x, reach.x, y).vectorize(x, lanes(F32), GUARD)
            return stage(f"{name}_mean", across[x, y, c] / hl.f32((2 * radius + 1) * (2 * radius + 1)), c)

        own = hl.f32(brightest(self.yuv))
        # One wider than the mean of the fits, so that all the windows of the cells at an edge hold that edge.
        moments = box_mean("moments", [own, own * own], self.radius + 1)
        mean = moments[x, y, 0]
        light = hl.max(mean * mean - self.black, 0.0) + self.floor
        # The variance of log(light): d log(light) = 2 * sample * d sample / light.
        contrast = hl.max(moments[x, y, 1] - mean * mean, 0.0) * (4 * mean * mean) / (light * light)
        # Squared, unlike theirs. Else some of a lamp's light would get into the base of the wall beside it.
        steep = hl.min(contrast / self.edge, 1e6)
        slope = steep * steep / (steep * steep + 1)
        self.bases[x, y, c] = box_mean("fits", [slope, mean - slope * mean], self.radius)[x, y, c]

        planes(self.bases, 2)
        self.bases.vectorize(x, lanes(F32), GUARD)
