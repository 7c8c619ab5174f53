"""The photon transfer curve: variance against signal, from a still burst or from one pair."""

from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import chdtri

from .._frame.censored import censored_moments
from .._frame.raw_frame import RawFrame, site_colours
from .._frame.sites import signal_of, sites
from .._runtime.errors import TurbocamError
from ._burst import Shot, clip_levels
from ._tobit import tobit

Floats = NDArray[np.float32]
Points = NDArray[np.float64]  # (2, n): signal and variance
_BINS = 40
_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Curve:
    """One colour: the measured points, and the line through them."""

    signal: NDArray[np.float64]
    variance: NDArray[np.float64]
    shot: float
    read: float


def _statistics(shots: list[Shot], black: Any) -> tuple[Floats, Floats, list[Floats]]:
    """Each pixel's mean and variance, and the first two frames.

    The variance is from the steps between frames, each brought to the last one's brightness, so
    that drift and flicker do not count as noise.
    """
    total, squares = np.zeros((2, *shots[0].load().mosaic.shape), np.float32)
    first_two: list[Floats] = []
    before: Floats | None = None
    for shot in shots:
        frame = shot.load()
        signal = signal_of(replace(frame, black=black or frame.black))
        total += signal
        if before is not None:
            ratio = np.clip(signal.mean() / before.mean(), 0.8, 1.25) if before.mean() > 1e-4 else 1
            squares += (signal - before * np.float32(ratio)) ** 2
        first_two += [signal] * (len(first_two) < 2)
        before = signal
    return np.asarray(total / len(shots)), np.asarray(squares / (2 * (len(shots) - 1))), first_two


def _points(mean: Floats, variance: Floats, frames: int) -> Points:
    """Bins of equal counts. A variance beyond chance is from movement or a defect, and is left out."""
    freedom = max(1, 2 * (frames - 1) / 3)  # successive differences overlap
    beyond_chance = chdtri(freedom, 1e-5) / chdtri(freedom, 0.5)
    points = []
    for group in np.array_split(np.argsort(mean), _BINS):
        usual = group[variance[group] <= beyond_chance * max(np.median(variance[group]), variance[group].mean() / 4)]
        points.append((mean[usual].mean(), variance[usual].mean()))
    return np.array(points, float).T


def _misfit(line: Any, points: Points, low: float, high: float) -> NDArray[np.float64]:
    """Log ratios. The model is clipped as the samples were, so bins near black and white count too."""
    (shot, read), (signal, variance) = line, points[:, points[1] > 0.02 * np.median(points[1])]
    grid = np.concatenate([[-0.05], np.linspace(0, 1.1, 400) ** 2])
    expected = np.interp(signal, *censored_moments(grid, np.sqrt(shot * grid.clip(0) + read), low, high))
    return np.asarray(np.log((expected + 1e-15) / variance))


def _fit_points(points: Points, low: float, high: float) -> tuple[float, float]:
    units = np.median(points[1]) * np.array([1 / max(np.median(points[0]), 1e-4), 1])
    found = least_squares(
        lambda p: _misfit(p * units, points, low, high), [0.5, 0.5], bounds=(0, np.inf), loss="soft_l1", f_scale=0.03
    )
    shot, read = found.x * units
    return float(shot), float(read)


def _fit_pair(first: Floats, second: Floats, level: Floats, low: float, high: float) -> tuple[float, float]:
    """DND's section 5.3: the regression of one frame on the other finds twice the noise.

    It takes the first frame to be unclipped, so a second pass keeps clear of where that is doubtful.
    """
    usable = (first > low) & (first < high)
    for _ in range(2):
        gain = float(np.clip(second[usable].mean() / first[usable].mean(), 0.8, 1.25)) if usable.any() else 1
        fit = tobit(second[usable], first[usable], low, high, line=(gain, 0), level=level[usable])
        margin = 2 * np.sqrt((fit.shot * level.clip(0) + fit.read) / 2)
        clear = usable & (level > low + margin) & (level < high - margin)
        usable = clear if clear.sum() > usable.sum() / 10 else usable
    return fit.shot / 2, fit.read / 2


def transfer_curves(shots: list[Shot], black: Any, bad_pixels: NDArray[np.intp]) -> list[Curve]:
    """One for each of R, G and B, or one for a monochrome sensor."""
    frame: RawFrame = shots[0].load()
    low, high = clip_levels(replace(frame, black=black or frame.black))
    mean, variance, (first, second) = _statistics(shots, black)
    if not variance.any():
        raise TurbocamError(f"{shots[0].name}: the frames are identical, so they show no noise")
    good = np.ones(mean.shape, bool)
    good[bad_pixels[:, 1], bad_pixels[:, 0]] = False
    if len(shots) == 2:  # the mean of two is too noisy to sort by
        for plane in sites(mean):
            plane[:] = (plane + 3 * cv2.medianBlur(np.ascontiguousarray(plane), 3)) / 4

    def of_colour(array: Floats, colour: int) -> Floats:
        own = zip(sites(array), sites(good), site_colours(frame.pattern), strict=True)
        return np.concatenate([plane[keep] for plane, keep, its in own if its == colour])

    def line_of(chosen: list[int]) -> tuple[float, float]:
        if len(shots) > 2:
            return _fit_points(np.hstack([points[colour] for colour in chosen]), low, high)
        one, other, level = (
            np.concatenate([of_colour(array, colour) for colour in chosen]) for array in (first, second, mean)
        )
        return _fit_pair(one, other, level, low, high)

    colours = sorted(set(site_colours(frame.pattern)))
    points = {colour: _points(of_colour(mean, colour), of_colour(variance, colour), len(shots)) for colour in colours}
    if not all(np.median(measured) > 0 for _, measured in points.values()):
        raise TurbocamError(f"{shots[0].name}: most of the frame is clipped, or shows no noise")

    # Colours usually share one amplifier, and one colour alone may span too little to tell shot from
    # read. So a colour gets a line of its own only if the common line misses its points.
    common, curves = line_of(colours), []
    for colour in colours:
        own = line_of([colour])
        miss = _misfit(common, points[colour], low, high) - _misfit(own, points[colour], low, high)
        curves.append(
            Curve(points[colour][0], points[colour][1], *(common if np.median(abs(miss)) < _TOLERANCE else own))
        )
    return curves
