"""A Gaussian that is clipped, as a sensor's samples are at 0 and at white."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
_REACH = 8.0


@cache
def _cdf_table() -> tuple[Floats, Floats]:
    z = np.linspace(-_REACH, _REACH, 16385)
    return z, np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in z.tolist()])


def _cdf(z: Floats) -> Floats:
    """Within 3e-8. SciPy would take longer to import than a frame takes to develop."""
    return np.asarray(np.interp(z, *_cdf_table()))


def censored_moments(mean: ArrayLike, sigma: ArrayLike, low: float, high: float) -> tuple[Floats, Floats]:
    """The mean and variance of a Gaussian after clipping to low..high."""
    mean, sigma = np.asarray(mean, np.float64), np.maximum(sigma, 1e-12)
    a, b = (np.clip((limit - mean) / sigma, -_REACH, _REACH) for limit in (low, high))
    below, above = _cdf(a), 1 - _cdf(b)
    density_a, density_b = (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) for z in (a, b))
    first = a * below + b * above + density_a - density_b
    second = a * a * below + b * b * above + (1 - below - above) + a * density_a - b * density_b
    return np.clip(mean + sigma * first, low, high), sigma**2 * np.maximum(second - first**2, 0)
