"""Heteroscedastic Tobit regression (Ploetz and Roth, CVPR 2017, Eqs. 8 and 9)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_ndtr

from .._runtime.errors import TurbocamError

_MOST_SAMPLES = 200_000


@dataclass(frozen=True)
class Fit:
    slope: float
    offset: float
    shot: float
    read: float


def tobit(
    y: NDArray[Any],
    x: NDArray[Any],
    low: float = -np.inf,
    high: float = np.inf,
    *,
    line: tuple[float, float] | None = None,
    level: NDArray[Any] | None = None,
) -> Fit:
    """The likeliest y = clip(slope * x + offset + noise, low, high), with variance = shot * level + read.

    `line` fixes the slope and offset. `level` is x unless given; a smoother one is better if x is noisy.
    """
    if y.size < 100:
        raise TurbocamError("too few pixels are unclipped")
    chosen = np.random.default_rng(0).integers(y.size, size=_MOST_SAMPLES) if y.size > _MOST_SAMPLES else slice(None)
    y, x, level = (np.asarray(array[chosen], float) for array in (y, x, x if level is None else level))
    level, side = level.clip(0), (y <= low).astype(int) - (y >= high)
    censored = side != 0
    y = y.clip(low, high)

    start = np.array(line or np.polyfit(x, y, 1), float)
    spread = max(float(np.mean((y - start[0] * x - start[1]) ** 2)), 1e-16)
    # Units in which all four parameters are about equally well determined.
    per_unit = np.sqrt(spread) * np.array([1 / max(x.std(), 1e-9), 1]) * (line is None)
    noise_units = spread * np.array([0.5 / max(level.mean(), 1e-9), 0.5])

    def cost(p: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        (slope, offset), (shot, read) = start + p[:2] * per_unit, noise_units * np.exp(p[2:])
        variance = shot * level + read
        sigma = np.sqrt(variance)
        z = (y - slope * x - offset) / sigma
        loss, by_z = z * z / 2 + np.log(sigma), z.copy()
        tail = side[censored] * z[censored]
        loss[censored] = -log_ndtr(tail)
        by_z[censored] = -side[censored] * np.exp(loss[censored] - tail * tail / 2) / np.sqrt(2 * np.pi)
        by_mean, by_variance = -by_z / sigma, (~censored - by_z * z) / (2 * variance)
        slopes = [
            by_mean @ x * per_unit[0],
            by_mean.sum() * per_unit[1],
            by_variance @ level * shot,
            by_variance.sum() * read,
        ]
        return float(loss.mean()), np.array(slopes) / y.size

    limits = [(None, None)] * 2 + [(-12, 8)] * 2
    best = minimize(
        cost, np.zeros(4), jac=True, method="L-BFGS-B", bounds=limits, options={"ftol": 1e-12, "gtol": 1e-7}
    ).x
    return Fit(*(start + best[:2] * per_unit).tolist(), *np.minimum(noise_units * np.exp(best[2:]), 1).tolist())
