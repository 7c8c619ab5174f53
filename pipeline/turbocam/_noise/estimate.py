"""Shot and read noise from one raw frame.

Small patches of a scene fill only part of the space of patches, since colours and neighbours go
together, while noise fills all of it evenly (Pyatykh, Hesser and Zheng 2013). So the noise is read
along the directions in which the frame's own patches vary least, and the energy along the others
tells which patches are too busy to trust. The work is on a sample of fixed size.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._frame.censored import censored_moments
from .._frame.noise_model import NoiseModel
from .._frame.raw_frame import RawFrame, site_colours
from .._runtime import checks
from .._runtime.errors import TurbocamError

Floats = NDArray[np.float64]

_SIDE = 8
_MOST_PATCHES = 5000
_QUIET, _BUSY = 16, 24  # directions of the 60 that remain without the four sites' means
_SITE = (np.arange(_SIDE)[:, None] % 2 * 2 + np.arange(_SIDE) % 2).ravel()
_OF_SITE = np.eye(4)[_SITE]
_DETAIL = np.linalg.svd(_OF_SITE)[0][:, 4:]  # a basis of the patches whose sites' means are 0


def _patches(frame: RawFrame) -> tuple[Floats, NDArray[np.bool_]]:
    """(n, 64) signals, and a split into two sets that hardly overlap."""
    mosaic, black = frame.mosaic, np.array(frame.black)
    if frame.crop:
        left, top, width, height = frame.crop
        mosaic = mosaic[top // 2 * 2 : top + height, left // 2 * 2 : left + width]
    if min(mosaic.shape[:2]) < _SIDE:
        return np.zeros((0, _SIDE**2)), np.zeros(0, bool)
    step = 2 * max(2, math.ceil(math.sqrt(mosaic.shape[0] * mosaic.shape[1] / _MOST_PATCHES) / 2))
    windows = sliding_window_view(mosaic, (_SIDE, _SIDE), axis=(0, 1))[::step, ::step]
    rows, columns = np.indices(windows.shape[:2]) * step // 32
    if frame.pattern == "RGB":  # read it as an RGGB mosaic
        colours = np.array([0, 1, 1, 2])
        counts, black = windows.reshape(-1, 3, _SIDE**2)[:, colours[_SITE], np.arange(_SIDE**2)], black[colours]
    else:
        counts = windows.reshape(-1, _SIDE**2)
    return (counts - black[_SITE]) / (frame.white - max(frame.black)), (rows + columns).ravel() % 2 == 0


def _energies(detail: Floats, variances: Floats, half: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Energy along the quiet and the busy directions; 1 where there is only noise of `variances`.

    Each half of the patches finds the directions for the other, or chance would pick quiet ones.
    """
    whitened = (detail / np.sqrt(variances)[:, _SITE]) @ _DETAIL
    tamed = whitened / np.sqrt(np.maximum(np.mean(whitened**2, axis=1, keepdims=True), 1))
    quiet, busy = np.empty((2, len(detail)))
    for part in (half, ~half):
        along = (whitened[part] @ np.linalg.eigh(tamed[~part].T @ tamed[~part])[1]) ** 2
        quiet[part], busy[part] = along[:, :_QUIET].mean(axis=1), along[:, -_BUSY:].mean(axis=1)
    return quiet, busy


def _calm(busy: Floats, brightness: Floats) -> NDArray[np.bool_]:
    """At each brightness, the calmest patches and all that are as calm as noise alone."""
    calm = busy < 1.3
    for group in np.array_split(np.argsort(brightness), min(12, len(busy))):
        calm[group] |= busy[group] <= np.quantile(busy[group], 0.25)
    return calm


def _fit(design: Floats, quiet: Floats, busy: Floats) -> Floats:
    """Factors on the design's two columns, neither negative. A third takes up what texture leaks."""
    columns = np.column_stack([design, np.maximum(busy - 2, 0)])
    expected = np.full(len(quiet), max(np.median(quiet), 1e-3))
    for _ in range(5):
        # An energy scatters in proportion to its mean; beyond 3 times that, it is a defect or an edge.
        weights = (quiet < 3 * expected) / expected / np.sqrt(np.maximum(busy, 2))
        a, b = columns * weights[:, None], quiet * weights
        gram, moment, best, factors = a.T @ a, a.T @ b, 0.0, np.zeros(3)
        for used in ([0, 1, 2], [0, 1], [0, 2], [1, 2], [0], [1]):
            trial = np.linalg.lstsq(gram[np.ix_(used, used)], moment[used], rcond=1e-9)[0]
            if trial.min() >= 0 and trial @ moment[used] > best:
                best, factors = trial @ moment[used], trial @ np.eye(3)[used]
        expected = np.maximum(columns @ factors, 1e-3)
    return factors[:2]


def _common_model(means: Floats, detail: Floats, half: NDArray[np.bool_], floor: float) -> tuple[float, float, Floats]:
    """Shot and read noise, and by what factor each site's own fine detail exceeds that noise."""
    start = float(np.quantile(detail.var(axis=1), 0.1))
    shot, read = start / 2 / max(means.mean(), 1e-3), start / 2
    signals = np.concatenate([[-0.01], np.linspace(0, 1, 128) ** 2])
    for _ in range(3):
        # Clipping raises the mean and lowers the variance: look up the signal behind each mean.
        model = shot * signals.clip(0) + read + 1e-12
        seen_mean, seen_variance = censored_moments(signals, np.sqrt(model), floor, np.inf)
        signal = np.interp(means, seen_mean, signals).clip(0)
        kept = np.interp(means, seen_mean, seen_variance / model).clip(0.1)
        # A model that gives black no noise at all must not make black count without bound.
        assumed = kept * (shot * (signal + 1e-3) + read + 1e-12)
        quiet, busy = _energies(detail, assumed, half)
        calm = _calm(busy, means.mean(axis=1))
        design = np.stack([(kept * shot_or_read / assumed).mean(axis=1) for shot_or_read in (signal, 1)], axis=1)
        scale = np.maximum(design[calm].mean(axis=0), 1e-12)
        shot, read = _fit(design[calm] / scale, quiet[calm], busy[calm]) / scale
    checker = np.diff(np.diff(detail[calm].reshape(-1, 4, 2, 4, 2), axis=1), axis=3)
    energy = np.mean(checker**2, axis=(1, 3)).reshape(-1, 4) / 4 / (kept * (shot * signal + read) + 1e-12)[calm]
    return shot, read, np.minimum(energy, 8).mean(axis=0)


def estimate_noise(frame: RawFrame) -> NoiseModel:
    """Estimate a frame's shot and read noise from the frame alone, whatever its `noise` says.

    Texture, defects and clipping at black and white are allowed for. The colours get values of their
    own only where they clearly differ, as after white balance. A frame under 32x32 pixels is too
    small to tell, and gets a model of no noise.
    """
    if not isinstance(frame, RawFrame):
        raise TurbocamError(f"expected a RawFrame, not {checks.brief(frame)}; for a picture see turbo.picture_noise")
    patches, half = _patches(frame)
    means = patches @ _OF_SITE / (_SIDE**2 / 4)
    detail = patches - means[:, _SITE]
    varied = (np.abs(detail).max(axis=1, initial=0) > 1e-9) & (patches.max(axis=1, initial=0) < 1)
    if varied.sum() < 49:
        return NoiseModel(0, 0)
    if not 0.2 < half[varied].mean() < 0.8:
        half = np.cumsum(varied) > varied.sum() // 2
    means, detail, half, floor = means[varied], detail[varied], half[varied], patches.min()
    if np.mean(patches <= floor) < 0.002:  # nothing piles up there, so it is no clipping level
        floor = -np.inf

    colours, gains = np.array(site_colours("RGGB" if frame.pattern == "RGB" else frame.pattern)), np.ones(3)
    for last in (False, False, True):
        shot, read, excess = _common_model(means / gains[colours], detail / gains[colours][_SITE], half, floor)
        by_colour = np.array([excess[colours == colour].mean() if colour in colours else 1 for colour in range(3)])
        # Texture raises all colours' excess; a gain that was applied raises one against the others.
        if last or by_colour.min() > 1 or by_colour.max() < 1.35 * by_colour.min() or len(means) < 400:
            break
        gains *= (by_colour / by_colour[1]).clip(1 / 4, 4) ** 0.7
    factors = gains if np.ptp(gains) else 1
    return NoiseModel(np.minimum(shot * factors, 1).tolist(), np.minimum(read * factors**2, 1).tolist())
