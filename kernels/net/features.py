"""What the network sees of each 2x2 cell. Its answers correct Turbo's result, `smooth`.

All that it sees and says is in units of the local noise, so one set of weights serves every noise level, and where
there is no noise it has little room to do harm. With `unit` the scale of the noise, the features are:

    0 to 11   (noisy - smooth) / unit, as Y, U and V of the cell's four sites
    12 to 23  (smooth - its local mean) / unit, likewise
    24 to 26  that mean
    27 to 30  luma and chroma sigma / unit, at this scale and the next
    31        sqrt(unit)

An 8-bit network gets them times GAINS, in steps of 1/32. A strong edge has a thousand such steps, so the first 24
are compressed: they keep their slope up to 64 steps, a quarter of it up to 96, and then a sixteenth.
"""

from typing import Protocol

import halide as hl

from common import F32, FULL, I16, U8, c, frugal_lanes, lanes, planes, q15, stage, tent, within, x, y
from net.integer_layer import GROUP, group, stored_as

SITES = [(0, 0), (1, 0), (0, 1), (1, 1)]
FEATURES, COMPRESSED = 32, 24
LEAST_UNIT = 48  # samples; the demosaic errs even without noise
STEPS = 32
# So that each fills a byte on the training data. Luma's detail is widest; chroma's mean and the last five are small.
GAINS = [1.0] * 12 + [0.5] * 4 + [1.0] * 9 + [2.0] * 7
FLATTEST_BITS = 4  # the least slope is a sixteenth
BENDS = ((64, 12), (192, 3))  # up to so many steps, the slope is so many sixteenths steeper


class Sigmas(Protocol):
    fine_sigma: hl.ImageParam  # per cell, in 1/8 samples
    coarse_sigma: hl.ImageParam


class Inputs(Sigmas, Protocol):
    noisy: hl.ImageParam
    smooth: hl.ImageParam
    half: hl.ImageParam  # of `smooth`; one cell beyond the output


def local_mean(inputs: Inputs) -> hl.Func:
    return stage("mean", tent(*(tent(*(inputs.half[x + i, y + j, c] for i in (-1, 0, 1))) for j in (-1, 0, 1))), c)


def differences(inputs: Inputs, mean: hl.Func) -> list[hl.Expr]:
    """Features 0 to 23, in samples."""
    places = [(2 * x + i, 2 * y + j, plane) for plane in range(3) for i, j in SITES]
    removed = [inputs.noisy[at] - inputs.smooth[at] for at in places]
    return removed + [inputs.smooth[at] - mean[x, y, at[2]] for at in places]


def compressed(steps: hl.Expr) -> hl.Expr:
    """In units of a sixteenth of a step."""
    result = steps
    for bend, share in BENDS:
        result += within(steps, -bend, bend) * share
    return result


@hl.generator(name="float_features")
class FloatFeatures:
    """Planes of floats. One more follows them: `unit` in samples, which is the scale of the answers."""

    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    half = hl.InputBuffer(I16, 3)
    fine_sigma = hl.InputBuffer(I16, 3)
    coarse_sigma = hl.InputBuffer(I16, 3)
    for_bytes = hl.InputScalar(I16)  # not 0: as an 8-bit network has them, but for the rounding
    features = hl.OutputBuffer(F32, 3)

    def generate(self) -> None:
        mean, sigmas = local_mean(self), []
        for sigma in (self.fine_sigma, self.coarse_sigma):
            sigmas += [hl.f32(sigma[x, y, 0]) / 8, (hl.f32(sigma[x, y, 1]) + hl.f32(sigma[x, y, 2])) / 16]
        unit = stage("unit", (sigmas[0] + sigmas[1] + sigmas[2] + sigmas[3]) / 2 + LEAST_UNIT)
        per_unit = stage("per_unit", 1 / unit[x, y])

        values = [hl.f32(value) * per_unit[x, y] for value in differences(self, mean)]
        values += [hl.f32(mean[x, y, plane]) / 2048 - (plane == 0) for plane in range(3)]
        values += [sigma * per_unit[x, y] for sigma in sigmas]
        values += [hl.sqrt(unit[x, y] / FULL) * 4]
        for i, (value, gain) in enumerate(zip(values, GAINS, strict=True)):
            steps = value * (STEPS * gain)
            steps = compressed(steps) / 2**FLATTEST_BITS if i < COMPRESSED else steps
            values[i] = hl.select(self.for_bytes != 0, hl.clamp(steps, -128, 127) / STEPS, value)
        self.features[x, y, c] = hl.mux(c, [*values, unit[x, y]])

        planes(self.features, FEATURES + 1)
        self.features.reorder(x, c, y).unroll(c).vectorize(x, lanes())
        for f in (mean, unit, per_unit):
            f.compute_at(self.features, y).hoist_storage_root().vectorize(x, lanes())


@hl.generator(name="integer_features")
class IntegerFeatures:
    noisy = hl.InputBuffer(I16, 3)
    smooth = hl.InputBuffer(I16, 3)
    half = hl.InputBuffer(I16, 3)
    fine_sigma = hl.InputBuffer(I16, 3)
    coarse_sigma = hl.InputBuffer(I16, 3)
    units = hl.InputBuffer(I16, 3)  # from `noise_units`
    features = hl.OutputBuffer(U8, 4)  # a map of integer_layer.py as its bytes: (4, x, y, group)

    def generate(self) -> None:
        mean, per_unit = local_mean(self), self.units[x, y, PER_UNIT]
        steps = [
            hl.rounding_shift_right(compressed(q15(value, per_unit if gain == 1 else per_unit >> 1)), FLATTEST_BITS)
            for value, gain in zip(differences(self, mean), GAINS, strict=False)
        ]
        steps += [hl.rounding_shift_right(mean[x, y, 0] - 2048, 6)]
        steps += [hl.rounding_shift_right(mean[x, y, plane], 5) for plane in (1, 2)]
        steps += [hl.rounding_shift_right(q15(sigma, per_unit), 2) for sigma in sigmas_of(self)]
        steps += [self.units[x, y, ROOT]]
        self.features[c, x, y, group] = hl.mux(GROUP * group + c, [stored_as(hl.i8_sat(value)) for value in steps])

        shape = self.features.output_buffer()
        shape.dim(0).set_bounds(0, GROUP).dim(1).set_stride(GROUP).dim(3).set_bounds(0, FEATURES // GROUP)
        self.features.reorder(c, group, x, y).unroll(c).unroll(group).vectorize(x, frugal_lanes())
        mean.compute_at(self.features, y).hoist_storage_root().vectorize(x, lanes())


UNIT, PER_UNIT, ROOT = range(3)  # the planes of `units`


def sigmas_of(inputs: Sigmas) -> list[hl.Expr]:
    """Of luma and of chroma at both scales, in 1/8 samples."""
    return [
        own
        for sigma in (inputs.fine_sigma, inputs.coarse_sigma)
        for own in (sigma[x, y, 0], hl.rounding_halving_add(sigma[x, y, 1], sigma[x, y, 2]))
    ]


@hl.generator(name="noise_units")
class NoiseUnits:
    """The unit in samples; the steps to a sample, as Q15; and feature 31. IEEE's / and sqrt are exact everywhere."""

    fine_sigma = hl.InputBuffer(I16, 3)
    coarse_sigma = hl.InputBuffer(I16, 3)
    units = hl.OutputBuffer(I16, 3)

    def generate(self) -> None:
        a, b, d, e = sigmas_of(self)
        mean = hl.rounding_halving_add(hl.rounding_halving_add(a, b), hl.rounding_halving_add(d, e))
        unit = hl.rounding_shift_right(mean, 2) + LEAST_UNIT
        per_unit, root = STEPS * 32768 / hl.f32(unit), hl.sqrt(hl.f32(unit)) * (4 * STEPS * GAINS[-1] / FULL**0.5)
        self.units[x, y, c] = hl.mux(c, [unit, *(hl.i16(hl.i32(value + 0.5)) for value in (per_unit, root))])
        planes(self.units, 3)
        self.units.reorder(c, x, y).unroll(c).vectorize(x, lanes())
