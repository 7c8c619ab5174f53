"""What frames taken without light show: black level, row noise and bad pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from .._frame.sites import sites
from .._runtime.errors import TurbocamError
from ._burst import Shot, require_alike
from ._cdf_fit import fit_gaussians


@dataclass(frozen=True, eq=False)
class Dark:
    """Attributes:
    black: of each site of the 2x2 cell, in counts.
    row_noise: standard deviation of the rows' offsets from frame to frame, with white at 1.
    bad_pixels: (n, 2) of (x, y).
    """

    black: tuple[float, ...]
    row_noise: float
    bad_pixels: NDArray[np.intp]


def _level_and_outliers(mean: NDArray[Any], step: float) -> tuple[float, NDArray[np.bool_]]:
    """SIDD's section 4.1: the fit is to the CDF, which a few wild pixels cannot drag along."""
    quantiles = np.quantile(mean, (np.arange(1000) + 0.5) / 1000).astype(np.float32)
    core = np.where(quantiles <= 0, -np.inf, quantiles)
    core[:20], core[-20:] = -np.inf, np.inf  # up to 2% may be bad
    level, sigma = (float(np.nan_to_num(value[0])) for value in fit_gaussians(core[None]))
    # The paper's 99.9% interval would call 12,000 good pixels of a 12 MP sensor bad; this, about one.
    reach = -ndtri(0.125 / mean.size) * max(sigma, step)
    return max(level, 0), abs(mean - level) > reach


def measure_dark(shots: list[Shot]) -> Dark:
    require_alike(shots)
    first = shots[0].load()
    total, row_means, roughness = np.zeros(first.mosaic.shape), [], []
    before = None
    for shot in shots:
        counts = shot.load().mosaic.astype(np.float32)
        total += counts
        if before is not None:  # a difference holds no fixed pattern, and twice the noise
            change = counts - before
            row_means.append(change.mean(axis=1).var() / 2)
            roughness.append(change.var(axis=1).mean() / 2 / change.shape[1])
        before = counts
    total /= len(shots)

    black, bad = [], np.zeros(total.shape, bool)
    for mean, its_bad in zip(sites(total), sites(bad), strict=True):
        level, its_bad[:] = _level_and_outliers(mean, 0.5 / len(shots) if first.mosaic.dtype.kind != "f" else 0)
        black.append(level)
    if max(black) > 0.3 * first.white or bad.mean() > 0.1:
        raise TurbocamError(f"{shots[0].name}: the dark frames are not dark")
    rows = np.sqrt(max(np.mean(row_means) - np.mean(roughness), 0)) if row_means else 0
    return Dark(tuple(black), float(rows / (first.white - max(black))), np.argwhere(bad)[:, ::-1])


def mend(signal: NDArray[np.float32], bad_pixels: NDArray[np.intp]) -> None:
    """In place, by cubic interpolation along the row and the column of the same site."""
    x, y = bad_pixels.T
    good = np.ones(signal.shape, bool)
    good[y, x] = False

    def inside(at: NDArray[np.intp], size: int) -> NDArray[np.intp]:
        return np.asarray(size - 1 - abs(size - 1 - abs(at)))

    taps = [(0, -2), (0, 2), (-2, 0), (2, 0), (0, -4), (0, 4), (-4, 0), (4, 0)]
    places = [(inside(y + dy, signal.shape[0]), inside(x + dx, signal.shape[1])) for dy, dx in taps]
    values, usable = (np.array([array[place] for place in places]) for array in (signal, good))
    cubic = values[:4].mean(axis=0) * 4 / 3 - values[4:].mean(axis=0) / 3
    signal[y, x] = np.where(usable.all(axis=0), cubic, (values * usable).sum(axis=0) / usable.sum(axis=0).clip(1))
