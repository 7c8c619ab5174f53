"""A mosaic site by site, for the tools beside the frame path."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError
from .noise_model import NoiseModel
from .raw_frame import RawFrame, site_colours


def sites(mosaic: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Views of the four sites of the 2x2 cell, row by row."""
    return (mosaic[i::2, j::2] for i, j in np.ndindex(2, 2))


def signal_of(frame: RawFrame) -> NDArray[np.float32]:
    """The samples with black at 0 and white at 1."""
    if frame.mosaic.ndim == 3:
        raise TurbocamError("a mosaic is needed, not a linear RGB frame")
    signal = frame.mosaic.astype(np.float32)
    for plane, black in zip(sites(signal), frame.black, strict=True):
        plane -= black
    signal /= frame.white - max(frame.black)
    return signal


def site_models(noise: NoiseModel, pattern: str) -> list[NoiseModel]:
    shot, read = np.broadcast_to(noise.shot, 3), np.broadcast_to(noise.read, 3)
    return [NoiseModel(shot[colour], read[colour]) for colour in site_colours(pattern)]


def red_corner(pattern: str) -> tuple[int, int]:
    """The row and column from which the mosaic is RGGB."""
    return divmod(max(pattern.find("R"), 0), 2)
