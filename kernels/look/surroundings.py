"""The brightness of a pixel's surroundings: He, Sun and Tang's guided filter (ECCV 2010), on a coarse level.

Where brightness varies little the base is the local mean, so texture keeps its contrast under the local
gain. At a strong edge it is the pixel itself, so the gain changes there and draws no halo.
Brightness is the largest of R, G and B. By luma, pure colours would be lifted out of range.
"""

import halide as hl

from common import F32, GUARD, I16, I32, ROUND_UP, c, lanes, planes, stage, x, y
from yuv import brightest

SLOPE, INTERCEPT = 0, 1  # the planes of `bases`: a pixel's base is slope * its own brightness + intercept
SUMS_AT_ONCE = 4  # vectors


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
            source = stage(name, hl.mux(c, values), c)
            down, across = (stage(f"{name}_{way}", hl.f32(0), c) for way in ("down", "across"))
            down[x, y, c] += source[x, hl.clamp(y + reach.x, 0, height - 1), c]
            columns = stage(f"{name}_columns", down[x, y, c], c)
            row = stage(f"{name}_row", columns[hl.clamp(hl.likely(x), 0, width - 1), y, c], c)
            across[x, y, c] += row[x + reach.x, y, c]
            total = stage(f"{name}_total", across[x, y, c], c)

            source.compute_root().bound(c, 0, 2).reorder(c, x, y).unroll(c).vectorize(x, lanes(F32), GUARD)
            row.compute_at(total, y).vectorize(x, lanes(F32), GUARD)
            columns.compute_at(total, y)
            total.compute_root()
            for sums, stored in ((down, columns), (across, total)):  # in registers, and several so that none waits
                stored.vectorize(x, SUMS_AT_ONCE * lanes(F32), ROUND_UP)
                sums.compute_at(stored, x).vectorize(x).update().reorder(x, reach.x).vectorize(x)
            return stage(f"{name}_mean", total[x, y, c] / hl.f32((2 * radius + 1) * (2 * radius + 1)), c)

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
