"""Ground truth from a low-ISO and a high-ISO frame (Ploetz and Roth, CVPR 2017, section 4)."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from .._frame.noise_model import NoiseModel
from .._frame.raw_frame import RawFrame
from .._frame.sites import signal_of, site_models, sites
from .._noise.estimate import estimate_noise
from . import _align
from ._burst import clip_levels, require_alike, shots_of
from ._tobit import tobit

Floats = NDArray[np.float32]
_SUPPORT, _EPSILON = 41, 1e-3  # of the guided filter


@dataclass(frozen=True, eq=False)
class Matched:
    """Attributes:
    frame: the truth of the noisy frame, of floats with black at 0 and white at 1.
    gain, offset: from the reference's signal to the noisy frame's.
    shift: (x, y) in pixels, by which the reference's content lay away from the noisy frame's.
    statistics: as in DND's Table 2, after each of "none", "intensity", "alignment" and
        "low frequency". Each has the debiased residual's "correlation" with the signal, its
        "autocorrelation" between neighbours, and its "variance".
    """

    frame: RawFrame
    gain: float
    offset: float
    shift: tuple[float, float]
    statistics: dict[str, dict[str, float]]


class _Debiasing:
    """DND's A: the mean that a signal's clipped samples have. As a table, so that it inverts quickly."""

    def __init__(self, noise: NoiseModel, low: float, high: float) -> None:
        self._signals = np.concatenate([np.linspace(-0.1, 0, 64, endpoint=False), np.linspace(0, 1.1, 2048) ** 2])
        self._means = noise.clipped_mean(self._signals, low, high) + 1e-6 * self._signals  # strictly rising

    def __call__(self, signal: Floats) -> Floats:
        return np.interp(signal, self._signals, self._means).astype(np.float32)

    def inverse(self, mean: Floats) -> Floats:
        return np.interp(mean, self._means, self._signals).astype(np.float32)


def _guided(values: Floats, guide: Floats) -> Floats:
    """He, Sun and Tang's guided filter. OpenCV has it only in its contrib build."""

    def box(array: Floats) -> Floats:
        return np.asarray(cv2.blur(array, (_SUPPORT, _SUPPORT)), np.float32)

    guide_mean, mean = box(guide), box(values)
    slope = (box(guide * values) - guide_mean * mean) / (box(guide * guide) - guide_mean**2 + _EPSILON)
    return box(slope) * guide + box(mean - slope * guide_mean)


def _statistics(truth: Floats, noisy: Floats, debiasing: list[_Debiasing]) -> dict[str, float]:
    def correlation(a: Floats, b: Floats) -> float:
        a, b = a - a.mean(), b - b.mean()
        return abs(float(np.mean(a * b) / (a.std() * b.std() + 1e-20)))

    rows = []
    for clean, seen, debias in zip(sites(truth), sites(noisy), debiasing, strict=True):
        expected = debias(clean)
        r = expected - seen
        neighbours = (correlation(r[:, 1:], r[:, :-1]) + correlation(r[1:], r[:-1])) / 2
        rows.append((correlation(r, expected), neighbours, float(r.var())))
    return dict(zip(("correlation", "autocorrelation", "variance"), np.mean(rows, axis=0).tolist(), strict=True))


def steps(reference: RawFrame, noisy: RawFrame) -> tuple[dict[str, Floats], Matched]:
    """The estimate after each step, and the outcome."""
    require_alike(shots_of([reference, noisy]), "ISO", "exposure time", "white level")
    x_r, x_n, (low, high) = signal_of(reference), signal_of(noisy), clip_levels(noisy)
    debiasing = [
        _Debiasing(model, low, high) for model in site_models(noisy.noise or estimate_noise(noisy), noisy.pattern)
    ]

    shift = _align.global_shift(_align.detail_of(x_n), _align.detail_of(x_r))
    where, aligned = _align.places(shift, x_r[::2, ::2].shape), np.empty_like(x_r)
    for plane, result in zip(sites(x_r), sites(aligned), strict=True):
        result[:] = _align.moved(plane, where)

    # The paper regresses before it aligns. Misaligned edges would then flatten the slope.
    unclipped = (x_r > clip_levels(reference)[0]) & (x_r < clip_levels(reference)[1])
    fit = tobit(x_n[unclipped], aligned[unclipped], low, high)
    scaled, matched = (np.float32(fit.slope) * signal + np.float32(fit.offset) for signal in (x_r, aligned))

    final = np.empty_like(x_r)
    for plane, seen, result, debias in zip(sites(matched), sites(x_n), sites(final), debiasing, strict=True):
        expected = debias(plane)
        result[:] = debias.inverse(expected - _guided(expected - seen, expected))  # Eqs. 11 and 12

    stages = {"none": x_r, "intensity": scaled, "alignment": matched, "low frequency": final.clip(low, 1)}
    frame = replace(noisy, mosaic=stages["low frequency"], black=0, white=1, noise=None, notes=())
    statistics = {name: _statistics(signal, x_n, debiasing) for name, signal in stages.items()}
    return stages, Matched(frame, fit.slope, fit.offset, (2 * float(shift[0]), 2 * float(shift[1])), statistics)


def match_pair(reference: RawFrame, noisy: RawFrame) -> Matched:
    """Make a low-ISO `reference` into the truth of a `noisy` frame of the same still scene.

    Its gain and offset are found by Tobit regression and its shift by Lucas-Kanade alignment; what
    then remains at low frequencies is removed by a guided filter, where clipping causes no bias.
    """
    return steps(reference, noisy)[1]
