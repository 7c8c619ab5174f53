"""Sub-pixel alignment of mosaics. Shifts are (x, y) in 2x2 cells: moved[p] = frame[p + shift] matches the reference."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RBFInterpolator
from skimage.registration import phase_cross_correlation

from .._frame.sites import sites

Floats = NDArray[np.float32]
_LARGEST_PATCH = 256  # SIDD's 512 pixels


def detail_of(signal: Floats) -> Floats:
    """The cells' brightness in the band that alignment uses: above most noise, below the shading."""
    even = signal[: len(signal) // 2 * 2, : signal.shape[1] // 2 * 2]
    grey = np.sqrt(sum(sites(even), np.float32(0.04)).clip(0.01))
    return np.asarray(cv2.GaussianBlur(grey, (0, 0), 0.8) - cv2.blur(grey, (11, 11)), np.float32)


def places(shift: NDArray[Any], shape: tuple[int, ...]) -> Floats:
    """Where each pixel of a plane is taken from. `shift` is one pair, or a coarse field of them."""
    field = (
        cv2.resize(shift.astype(np.float32), shape[1::-1], interpolation=cv2.INTER_CUBIC)
        if np.ndim(shift) == 3
        else shift
    )
    result = np.empty((*shape[:2], 2), np.float32)
    result[..., 0], result[..., 1] = np.arange(shape[1]), np.arange(shape[0])[:, None]
    result += field
    return result


def moved(plane: Floats, where: Floats, interpolation: int = cv2.INTER_CUBIC, outside: float | None = None) -> Floats:
    border = cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT
    source, at = np.ascontiguousarray(plane), where[: len(plane), : plane.shape[1]]
    no_second_map: Any = None
    return np.asarray(cv2.remap(source, at, no_second_map, interpolation, None, border, outside or 0), np.float32)


def _fourier_shift(reference: Floats, other: Floats) -> tuple[NDArray[np.float64], float]:
    """The shift (Guizar-Sicairos and others, 2008), and the correlation that it reaches."""
    window = np.outer(*map(np.hanning, reference.shape)).astype(np.float32) ** 0.5
    if min(np.ptp(reference), np.ptp(other)) < 1e-6:
        return np.zeros(2), 0
    found, error, _ = phase_cross_correlation(
        reference * window, other * window, upsample_factor=40, normalization=None
    )
    return -found[::-1].astype(float), float(np.sqrt(max(1 - error**2, 0)))


def global_shift(reference: Floats, other: Floats) -> NDArray[np.float64]:
    """By Lucas and Kanade's iteration, from the Fourier estimate on the middle of the frame."""
    middle = tuple(slice(max(0, side // 2 - 384), side // 2 + 384) for side in reference.shape)
    reference, other = reference[middle], other[middle]
    shift, correlation = _fourier_shift(reference, other)
    if correlation < 6 / np.sqrt(reference.size / 8):  # chance alone would reach it
        return np.zeros(2)
    inner = (slice(rim := min(int(abs(shift).max()) + 6, min(reference.shape) // 3), -rim),) * 2
    slopes = np.stack([g[inner].ravel() for g in np.gradient(reference)[::-1]], axis=1).astype(float)
    for _ in range(6):
        error = (reference - moved(other, places(shift, other.shape), cv2.INTER_LANCZOS4))[inner].ravel()
        shift += np.linalg.lstsq(slopes.T @ slopes, slopes.T @ error)[0].clip(-0.5, 0.5)
    return shift


def _patch_shifts(reference: Floats, other: Floats) -> tuple[NDArray[np.float64], ...]:
    """Centres (x, y), shifts and correlations of overlapping patches."""
    side = int(np.clip(min(reference.shape) // 4, 16, _LARGEST_PATCH))
    starts = [np.linspace(0, length - side, min(2 * length // side - 1, 8)).astype(int) for length in reference.shape]
    found = []
    for top in starts[0]:
        for left in starts[1]:
            patch = np.s_[top : top + side, left : left + side]
            shift, correlation = _fourier_shift(reference[patch], other[patch])
            usable = abs(shift).max() < side / 6 and correlation > 12 / side
            found.append((left + (side - 1) / 2, top + (side - 1) / 2, *shift, correlation * usable))
    table = np.array(found)
    return table[:, :2], table[:, 2:4], table[:, 4]


def _spline(shape: tuple[int, ...], centres: Any, shifts: Any, correlations: Any) -> NDArray[np.float64] | float:
    """A thin-plate spline on a coarse grid, through the patches that agree with the rest."""
    basis, trusted = np.column_stack([centres, np.ones(len(centres))]), correlations > 0
    for _ in range(2):
        if trusted.sum() < 6 or np.linalg.matrix_rank(basis[trusted]) < 3:
            return 0.0
        miss = np.linalg.norm(shifts - basis @ np.linalg.lstsq(basis[trusted], shifts[trusted])[0], axis=1)
        trusted &= miss <= 4 * np.median(miss[trusted]) + 0.1
    if np.linalg.matrix_rank(basis[trusted]) < 3:
        return 0.0
    doubt = 0.02 * (1 / correlations[trusted] ** 2 - 0.98)
    spline = RBFInterpolator(centres[trusted] / max(shape), shifts[trusted], smoothing=doubt)
    y, x = np.meshgrid(*((np.arange(32) + 0.5) / 32 * length - 0.5 for length in shape), indexing="ij")
    return np.asarray(spline(np.column_stack([x.ravel(), y.ravel()]) / max(shape)).reshape(32, 32, 2))


def local_shifts(reference: Floats, other: Floats) -> NDArray[np.float64]:
    """A coarse field of shifts (SIDD's section 4.3).

    A window pulls each estimate towards 0, so the second pass measures what the first has left.
    """
    field = np.broadcast_to(global_shift(reference, other), (32, 32, 2))
    for _ in range(2):
        field = field + _spline(reference.shape, *_patch_shifts(reference, moved(other, places(field, other.shape))))
    return field
