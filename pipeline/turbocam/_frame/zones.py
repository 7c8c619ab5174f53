"""A frame as means over large areas, for what changes slowly across it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .raw_frame import RawFrame, site_colours
from .sites import sites


def site_planes(frame: RawFrame) -> list[NDArray[Any]]:
    """Views of one size, in the order of `black`."""
    if frame.pattern == "RGB":
        return [frame.mosaic[..., i] for i in range(3)]
    height, width = (side // 2 * 2 for side in frame.mosaic.shape)
    return list(sites(frame.mosaic[:height, :width]))


def edges_of(length: int, most: int) -> NDArray[np.int64]:
    count = min(length, most)
    return np.arange(count + 1) * length // count


def zone_means(frame: RawFrame, rows: int, columns: int) -> NDArray[np.float64]:
    """(rows, columns, 3) of R, G and B, with white at 1. A small frame has fewer zones."""
    planes = site_planes(frame)
    down, across = edges_of(planes[0].shape[0], rows), edges_of(planes[0].shape[1], columns)
    sums = [np.add.reduceat(np.add.reduceat(p, across[:-1], 1, np.float64), down[:-1], 0) for p in planes]
    means = np.stack(sums, axis=2) / np.outer(np.diff(down), np.diff(across))[..., None]
    return by_colour(frame, (means - frame.black) / (frame.white - max(frame.black)))


def by_colour(frame: RawFrame, by_site: NDArray[Any]) -> NDArray[np.float64]:
    """The last axis from sites to R, G and B."""
    colours = np.array(site_colours(frame.pattern))
    return np.stack([by_site[..., (colours == i) | (frame.pattern == "MONO")].mean(axis=-1) for i in range(3)], axis=-1)


def between_points(at: NDArray[np.float64], points: int) -> NDArray[np.float64]:
    """(len(at), points): the weights of evenly spaced points, from 0 to 1, in a linear interpolation."""
    return np.asarray(np.maximum(0, 1 - abs(np.clip(at, 0, 1)[:, None] * (points - 1) - np.arange(points))))


def resampled(grid: NDArray[Any], down: NDArray[np.float64], across: NDArray[np.float64]) -> NDArray[np.float64]:
    """A grid that runs from corner to corner, at these shares of its height and width."""
    rows, columns = between_points(down, grid.shape[0]), between_points(across, grid.shape[1])
    return np.asarray(np.einsum("yr,rcp,xc->yxp", rows, np.atleast_3d(grid), columns, optimize=True))


def centres(count: int) -> NDArray[np.float64]:
    return (np.arange(count) + 0.5) / count


def shading_at(frame: RawFrame, rows: int, columns: int) -> NDArray[np.float64]:
    """The gains of R, G and B at the centres of zones."""
    grid = np.ones((1, 1, 3)) if frame.shading is None else by_colour(frame, frame.shading)
    return resampled(grid, centres(rows), centres(columns))
