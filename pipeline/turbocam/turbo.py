"""The parts of Turbo denoising, to call one by one.

T.-S. Wong and P. Milanfar, "Turbo denoising for mobile photographic applications", ICIP 2016.
These run the pipeline's own kernels, whose samples have 13 bits between 0 and 1.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._api.denoise import as_picture
from ._api.development import Development
from ._frame.raw_frame import RawFrame
from ._noise import blind
from ._runtime import checks
from ._runtime.errors import TurbocamError
from ._settings.develop import Settings

__all__ = ["domain_transform", "noise_map", "picture_noise", "structure_mask", "working_yuv"]

_FULL = 8191


def _planes(values: NDArray[Any], border: int = 0) -> NDArray[np.int16]:
    """(height, width, n) as planes whose sides the kernels accept."""
    below, right = (max(32 - side, -side % 16) for side in values.shape[:2])
    padded = np.pad(values, [(border, border + below), (border, border + right), (0, 0)], mode="edge")
    return np.ascontiguousarray(np.rint(padded).transpose(2, 0, 1), np.int16)


def _floats(planes: NDArray[np.int16], one: int) -> NDArray[np.float32]:
    return np.divide(planes.transpose(1, 2, 0), one, dtype=np.float32)


def _unit_picture(name: str, picture: ArrayLike) -> NDArray[np.float32]:
    values = np.atleast_3d(checks.samples(name, picture))
    if values.dtype.kind != "f" or not values.size or np.abs(values).max() > 1.5:
        raise TurbocamError(f"{name} must hold floats on a scale where white is 1")
    return values.astype(np.float32)


def _broadcast_noise(noise: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    sigma = checks.numbers("noise", noise, 0, 1e3)
    if sigma.ndim >= 2:
        sigma = np.atleast_3d(sigma)
        if sigma.shape[:2] == ((shape[0] + 1) // 2, (shape[1] + 1) // 2):
            sigma = sigma.repeat(2, axis=0).repeat(2, axis=1)[: shape[0], : shape[1]]
    try:
        return np.broadcast_to(sigma, shape)
    except ValueError:
        raise TurbocamError(f"noise of shape {np.shape(noise)} fits neither {shape} nor half of it") from None


def domain_transform(
    picture: ArrayLike,
    sigma_s: float = 2.5,
    sigma_r: float = 6.5,
    *,
    guide: ArrayLike | None = None,
    noise: ArrayLike = 0.0,
    noise_weight: float = 1.0,
    iterations: int = 3,
) -> NDArray[np.float32]:
    """Smooth a picture but not its edges, by the recursive domain transform (Eqs. 1, 2 and 13).

    Args:
        picture: (height, width) or (height, width, channels) floats, with white at 1.
        sigma_s: the spatial sigma, in pixels.
        sigma_r: the range sigma, where 255 spans black to white, as in the paper.
        guide: the picture whose edges count, of up to three channels. Default: `picture`.
        noise: the guide's standard deviation: a number, one per channel, or a map at full or half size.
        noise_weight: lambda: how many standard deviations do not count as an edge.
        iterations: each halves the spatial sigma, and removes the stripes of the one before.

    >>> step = np.array([[0.0, 0.0, 1.0, 1.0]])
    >>> domain_transform(step).round(3).tolist()
    [[0.0, 0.0, 1.0, 1.0]]
    """
    values = _unit_picture("the picture", picture)
    edges = values if guide is None else _unit_picture("the guide", guide)
    if edges.shape[:2] != values.shape[:2] or edges.shape[2] > 3:
        raise TurbocamError(f"the guide must have the picture's size and up to 3 channels, not {edges.shape}")
    allowance = _broadcast_noise(noise, edges.shape) * checks.number("noise_weight", noise_weight, 0, 100)
    to_three = [(0, 0), (0, 0), (0, 3 - edges.shape[2])]
    height, width = values.shape[:2]
    planes = _planes(values * _FULL)
    _native.domain_transform(
        planes,
        _planes(np.pad(edges, to_three) * _FULL, border=1),
        _planes(np.minimum(np.pad(allowance, to_three) * 8 * _FULL, 32767)),
        width,
        height,
        checks.number("sigma_s", sigma_s, 0.1, 200),
        checks.number("sigma_r", sigma_r, 0.01, 1e6) * _FULL / 255,
        checks.integer("iterations", iterations, 1, 8),
    )
    return _floats(planes[:, :height, :width], _FULL).reshape(np.shape(picture))


def structure_mask(residual: ArrayLike, noise: ArrayLike, *, delta: float = 0.1) -> NDArray[np.float32]:
    """How much a filtered residual looks like structure, in 0..1 (Eq. 6 and Fig. 3).

    Args:
        residual: (height, width).
        noise: the picture's standard deviation in the same units: a number, or a map at full or half size.
        delta: by how many standard deviations a neighbour must exceed a pixel to count in the census.
    """
    values = checks.samples("the residual", residual)
    if values.ndim != 2:
        raise TurbocamError(f"the residual must be (height, width), not {values.shape}")
    sigma = np.maximum(_broadcast_noise(noise, (*values.shape, 1)), 1e-12)
    levels = _planes(np.clip(32 * values[..., None] / sigma, -128, 127), border=4)
    mask = np.empty((1, levels.shape[1] - 8, levels.shape[2] - 8), np.int16)
    _native.structure_mask(levels, checks.number("delta", delta, 0, 3.9), mask)
    return _floats(mask[:, : len(values), : values.shape[1]], 255 * 128)[..., 0]


def _inspect(frame: RawFrame) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    job = Development(frame, Settings(tone="srgb", upright=False))
    height, width = job.shape[:2]
    yuv = np.empty((3, height // 2 * 2 + 2, width // 2 * 2 + 2), np.int16)
    sigma = np.empty((3, height // 2 + 1, width // 2 + 1), np.int16)
    left, top = _native.inspect(job.raw, job.capture, yuv, sigma)
    return (
        _floats(yuv[:, top : top + height, left : left + width], _FULL),
        _floats(sigma[:, : (height + 1) // 2, : (width + 1) // 2], 8 * _FULL),
    )


def working_yuv(frame: RawFrame) -> NDArray[np.float32]:
    """The picture as the denoiser gets it: (height, width, 3), cropped, as the sensor lies.

    R, G and B are white-balanced camera colours under a square-root curve, in 0..1.
    Y = (R + 2G + B) / 4, U = (R - B) / 2 and V = (2G - R - B) / 4.
    """
    return _inspect(frame)[0]


def noise_map(frame: RawFrame) -> NDArray[np.float32]:
    """The standard deviation of `working_yuv(frame)`, at half its size (Eqs. 7 to 12)."""
    return _inspect(frame)[1]


def picture_noise(picture: ArrayLike) -> NDArray[np.float32]:
    """The noise that `turbocam.denoise` finds in a finished picture: (5 scales, 32 brightnesses, 3).

    Scale n is the picture averaged over 2**n by 2**n pixels; the last axis is BT.601's Y, Cb and Cr.
    Each value is the standard deviation, with white at 1, of white noise as rough as that scale's.
    """
    pixels = as_picture(picture)
    white = 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
    return (blind.measure(pixels).at((np.arange(32) + 0.5) / 32 * white) / white).astype(np.float32)
