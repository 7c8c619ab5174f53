"""The two ends of the network, which works on 2x2 cells and corrects Turbo's result.

All that it sees and says is in units of the local noise, so one set of weights serves every noise
level, and where there is no noise it has little room to do harm.
"""

import halide as hl

from common import F32, FULL, I16, ROUND_UP, c, lanes, planes, stage, tent, whole_tile, x, xi, y, yi

SITES = [(0, 0), (1, 0), (0, 1), (1, 1)]
FEATURES = 32
LEAST_UNIT = 48.0  # samples; the demosaic errs even without noise


@hl.generator(name="net_features")
class Features:
    """Planes of the output, with `unit` the scale of the noise:

    0 to 11   (noisy - smooth) / unit, as Y, U and V of the cell's four sites
    12 to 23  (smooth - its local mean) / unit, likewise
    24 to 26  that mean
    27 to 30  luma and chroma sigma / unit, at this scale and the next
    31        sqrt(unit)
    32        unit, in samples: no input, but the scale of the network's output
    """

    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    half = hl.InputBuffer(I16, 3)  # of `smooth`; one cell beyond the output
    fine_sigma = hl.InputBuffer(I16, 3)  # per cell, in 1/8 samples
    coarse_sigma = hl.InputBuffer(I16, 3)
    features = hl.OutputBuffer(None, 3)

    def generate(self) -> None:
        mean = stage("mean", tent(*(tent(*(self.half[x + i, y + j, c] for i in (-1, 0, 1))) for j in (-1, 0, 1))), c)
        sigmas = []
        for sigma in (self.fine_sigma, self.coarse_sigma):
            sigmas += [hl.f32(sigma[x, y, 0]) / 8, (hl.f32(sigma[x, y, 1]) + hl.f32(sigma[x, y, 2])) / 16]
        unit = stage("unit", (sigmas[0] + sigmas[1] + sigmas[2] + sigmas[3]) / 2 + LEAST_UNIT)
        per_unit = stage("per_unit", 1 / unit[x, y])

        places = [(2 * x + i, 2 * y + j, plane) for plane in range(3) for i, j in SITES]
        scaled = [hl.f32(self.noisy[at] - self.smooth[at]) for at in places]
        scaled += [hl.f32(self.smooth[at] - mean[x, y, at[2]]) for at in places]
        values = [value * per_unit[x, y] for value in scaled]
        values += [hl.f32(mean[x, y, plane]) / 2048 - (plane == 0) for plane in range(3)]
        values += [sigma * per_unit[x, y] for sigma in sigmas]
        values += [hl.sqrt(unit[x, y] / FULL) * 4, unit[x, y]]
        self.features[x, y, c] = hl.cast(self.features.type(), hl.mux(c, values))

        planes(self.features, FEATURES + 1)
        self.features.reorder(x, c, y).unroll(c).vectorize(x, lanes())
        for f in (mean, unit, per_unit):
            f.compute_at(self.features, y).hoist_storage_root().vectorize(x, lanes())


@hl.generator(name="net_apply")
class Apply:
    """The network's 16 values a cell: 12 corrections in units, and 4 gains on the luma residual."""

    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    answer = hl.InputBuffer(None, 3)  # (16, x, y)
    unit = hl.InputBuffer(None, 2)
    trust = hl.InputScalar(F32)  # on the network's change from `smooth`
    share = hl.InputScalar(F32)  # of the whole change from `noisy`
    output = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        def corrected(plane: int, site: int) -> hl.Expr:
            at = 2 * x + SITES[site][0], 2 * y + SITES[site][1], plane
            residual = hl.f32(self.noisy[at] - self.smooth[at])
            change = hl.f32(self.answer[4 * plane + site, x, y]) * hl.f32(self.unit[x, y])
            if plane == 0:
                change += hl.f32(self.answer[12 + site, x, y]) * residual
            step = hl.clamp((change * self.trust - residual) * self.share, -FULL, FULL)
            return self.noisy[at] + hl.i16(hl.i32(step + (FULL + 0.5)) - FULL)

        cell = stage("cell", hl.mux(c, [corrected(plane, site) for plane in range(3) for site in range(4)]), c)
        self.output[x, y, c] = cell[x // 2, y // 2, 4 * c + x % 2 + 2 * (y % 2)]

        self.answer.dim(0).set_bounds(0, 16).dim(1).set_stride(16)
        planes(self.output, 3)
        whole_tile(self.output)
        self.output.tile(x, y, xi, yi, 2, 2, ROUND_UP).reorder(xi, yi, c, x, y)
        self.output.unroll(xi).unroll(yi).unroll(c).vectorize(x, 8, ROUND_UP)
