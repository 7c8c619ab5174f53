"""Putting a DNG's stored samples in order: fields, bad pixels and Quad Bayer."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._frame.raw_frame import RawFrame
from ..._runtime.arrays import for_kernels
from ..._runtime.errors import TurbocamError
from ..containers.tags import Tag, Tags

_ROUNDS = 4  # of mending, each of which reaches further into a cluster


def deinterleaved(stored: NDArray[Any], tags: Tags) -> NDArray[Any]:
    """With a factor of n, every nth row or column is stored first, then every nth from the second, and so on."""
    factors = [tags.integers(tag, 1, default=1)[0] for tag in (Tag.RowInterleaveFactor, Tag.ColumnInterleaveFactor)]
    if not all(1 <= factor <= 64 for factor in factors):
        raise TurbocamError(f"the interleave factors are {factors[0]} and {factors[1]}")
    if factors == [1, 1]:
        return stored
    ordered, top = np.empty_like(stored), 0
    for i in range(factors[0]):
        left = 0
        for j in range(factors[1]):
            field = ordered[i :: factors[0], j :: factors[1]]
            field[...] = stored[top : top + len(field), left : left + field.shape[1]]
            left += field.shape[1]
        top += len(field)
    return ordered


def mended(stored: NDArray[Any], bad: NDArray[np.bool_], period: int) -> NDArray[Any]:
    """Each bad sample from the two on opposite sides that agree best, or at a cluster's rim from any one."""
    stored, bad = stored.copy(), bad.copy()
    steps = period * np.array([(0, 1), (1, 0), (1, 1), (1, -1)]).T[..., None] * np.array([1, -1])[:, None, None, None]
    for _ in range(_ROUNDS):
        at = np.nonzero(bad)
        rows, columns = at[0] + steps[:, 0], at[1] + steps[:, 1]  # (side, direction, pixel)
        around = rows.clip(0, len(bad) - 1), columns.clip(0, bad.shape[1] - 1)
        good = (rows == around[0]) & (columns == around[1]) & ~bad[around]
        values = np.where(good, stored[around], stored[around][::-1]).astype(np.float32)
        doubt = np.where(good.all(axis=0), abs(values[0] - values[1]), np.where(good.any(axis=0), 1e20, np.inf))
        best, known = values.mean(axis=0)[doubt.argmin(axis=0), np.arange(len(at[0]))], good.any(axis=(0, 1))
        done = at[0][known], at[1][known]
        stored[done], bad[done] = (best if stored.dtype.kind == "f" else np.rint(best))[known], False
    return stored


def binned(mosaic: NDArray[Any], top: int, left: int) -> NDArray[np.float32]:
    """The mean of each 2x2 block, from the given corner."""
    groups = mosaic[top:, left:]
    means = np.empty([side // 2 for side in groups.shape], np.float32)
    _native.Context().bin(for_kernels(groups), 2, means)
    return means


def at_half_size(frame: RawFrame, *corner: int) -> RawFrame:
    """A Quad Bayer frame, binned. `corner` is where its blocks start."""
    mosaic = binned(frame.mosaic, *corner)
    (height, width), noise = mosaic.shape, frame.noise

    def halved(area: Any) -> tuple[int, ...]:
        left, top = min(area[0] // 2, width - 1), min(area[1] // 2, height - 1)
        return left, top, min(max(area[2] // 2, 1), width - left), min(max(area[3] // 2, 1), height - top)

    return replace(
        frame,
        mosaic=mosaic,
        black=np.mean(frame.black),
        crop=frame.crop and halved(frame.crop),
        subject_area=frame.subject_area and halved(frame.subject_area),
        noise=noise and (np.divide(noise.shot, 4).tolist(), np.divide(noise.read, 4).tolist()),
    )
