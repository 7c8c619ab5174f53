"""White balance and a colour matrix from a chart's patches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from skimage.color import deltaE_ciede2000, xyz2lab

from .._camera.colour import SRGB_TO_XYZ_D65
from .._runtime.errors import TurbocamError
from ._checker import REFERENCE, Checker

Colours = NDArray[np.float64]
_GREYS = np.arange(24) >= 18
_FEWEST = 12


@dataclass(frozen=True)
class ColourFit:
    gains: Colours
    matrix: Colours
    before: Colours  # the patches in linear sRGB, with white balance alone
    after: Colours


def errors(colours: Colours) -> Colours:
    """CIEDE2000 of each patch."""
    ours, theirs = (xyz2lab(linear.clip(0) @ SRGB_TO_XYZ_D65.T) for linear in (colours, REFERENCE))
    return np.asarray(deltaE_ciede2000(ours, theirs))


def black_under(checker: Checker) -> float:
    """Where the line through the grey patches meets no light, as a share of the range. It includes flare."""
    used = _GREYS & ~checker.clipped
    if used.sum() < 3:
        return 0.0
    lines = np.polyfit(REFERENCE[used, 1], checker.colours[used], 1, w=REFERENCE[used, 1] ** -1)
    return float(np.clip(lines[1].mean(), 0, checker.colours.min()))


def _keeping_white(free: Colours) -> Colours:
    matrix = np.zeros((3, 3))
    matrix[~np.eye(3, dtype=bool)] = free
    return matrix + np.diag(1 - matrix.sum(axis=1))


def fit_colour(checker: Checker) -> ColourFit:
    used = ~checker.clipped
    greys = used & _GREYS & (np.arange(24) < 23)  # black is mostly flare and noise
    if used.sum() < _FEWEST or not greys.any():
        raise TurbocamError(f"{checker.clipped.sum()} of the chart's patches are clipped; expose it less")
    if (grey := (checker.colours[greys] / REFERENCE[greys]).mean(axis=0)).min() <= 0:
        raise TurbocamError("the chart's greys lie below the black level")
    balanced = checker.colours / grey

    def corrected(free: Colours) -> Colours:
        return np.asarray(free[6] * balanced @ _keeping_white(free[:6]).T)

    start = np.linalg.lstsq(balanced[used], REFERENCE[used])[0].T
    if start[0, 2] > start[0, 0] and start[2, 0] > start[2, 2]:
        raise TurbocamError("the chart's red and blue are swapped: exchange R and B in the pattern")
    best = minimize(
        lambda free: errors(corrected(free))[used].mean(), [*start[~np.eye(3, dtype=bool)], 1], method="BFGS"
    ).x
    return ColourFit(grey[1] / grey, _keeping_white(best[:6]), balanced, corrected(best))
