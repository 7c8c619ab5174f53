"""Lens shading from a frame of an evenly lit, blank surface."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._frame import zones
from .._frame.raw_frame import RawFrame
from .._runtime.errors import TurbocamError

_GRID = (13, 17)
_MOST_UNEVEN = 0.06


def _smooth_grid(gains: NDArray[np.float64], basis: NDArray[Any]) -> NDArray[np.float64]:
    """Least squares with a penalty on third differences, whose weight is chosen by generalised cross-validation."""
    down, across = (np.diff(np.eye(n), 3, axis=0) for n in _GRID)
    slopes = [np.diff(np.eye(n), 2, axis=0) for n in _GRID]
    parts = [np.kron(down, np.eye(_GRID[1])), np.kron(np.eye(_GRID[0]), across), np.kron(*slopes)]
    penalty, weighted = sum(part.T @ part for part in parts), basis / gains[:, None]
    normal, best, least = weighted.T @ weighted, np.ones(basis.shape[1]), np.inf
    for weight in np.logspace(-3, 3, 7):
        inverse = np.linalg.inv(normal + weight * penalty)
        grid = inverse @ weighted.sum(axis=0)
        if (score := ((weighted @ grid - 1) ** 2).sum() / (len(gains) - 1.5 * (inverse * normal).sum()) ** 2) < least:
            best, least = grid, score
    return best


def fit_shading(frame: RawFrame) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Gains of R, G and B that are 1 where green is brightest, and the flat's colour there."""
    planes = zones.site_planes(frame)
    if min(planes[0].shape) < 32:
        raise TurbocamError("a flat frame has at least 64x64 pixels")
    if max(float((plane[::3, ::3] >= frame.white).mean()) for plane in planes) > 0.01:
        raise TurbocamError("the flat frame is clipped; expose it less")
    means = zones.zone_means(frame, 32, 40)
    if means.min() <= 0 or means.max() < 0.02:
        raise TurbocamError("the flat frame is too dark; check the black level, or expose it more")
    edges = [
        zones.edges_of(length, count) / length for length, count in zip(planes[0].shape, means.shape, strict=False)
    ]
    basis = np.kron(*(zones.between_points((e[1:] + e[:-1]) / 2, n) for e, n in zip(edges, _GRID, strict=True)))
    gains = means.max(axis=(0, 1)) / means
    grid = np.stack([_smooth_grid(plane.ravel(), basis) for plane in np.moveaxis(gains, 2, 0)], axis=1)
    if grid.min() <= 0 or (basis @ grid[:, 1] / gains[..., 1].ravel()).std() > _MOST_UNEVEN:
        raise TurbocamError("the flat frame is not blank: it shows a scene, or is very noisy")
    middle = grid[grid[:, 1].argmin()]
    return (grid / middle).reshape(*_GRID, 3), means.max(axis=(0, 1)) / middle
