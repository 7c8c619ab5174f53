"""What a DNG's tags say about the mosaic, noise, shading and framing, as arguments of RawFrame."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame.noise_model import NoiseModel
from ..._frame.raw_frame import BAYER, site_colours
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File
from ..containers.tags import Tag, Tags
from .opcodes import GainMap


def _cfa(tags: Tags, side: int) -> NDArray[np.str_] | None:
    """The letters of a repeating square of this side."""
    if Tag.CFAPattern not in tags:
        raise TurbocamError("CFAPattern is missing")
    square = tags.integers(Tag.CFARepeatPatternDim, 2, default=(2, 2)) == [side, side]
    plain = tags.integers(Tag.CFALayout, 1, default=1) == [1] and tags.integers(
        Tag.CFAPlaneColor, default=(0, 1, 2)
    ) == [0, 1, 2]
    if not (square and plain):
        return None
    return np.reshape(
        [{0: "R", 1: "G", 2: "B"}.get(code, "?") for code in tags.integers(Tag.CFAPattern, side**2)], (side, side)
    )


def bayer_pattern(tags: Tags) -> str | None:
    """None for any other mosaic."""
    cell = _cfa(tags, 2)
    return pattern if cell is not None and (pattern := "".join(cell.flat)) in BAYER else None


def quad_bayer(tags: Tags) -> tuple[str, int, int] | None:
    """If each colour covers 2x2 pixels: their Bayer pattern, from the row and column where the first starts."""
    if (cell := _cfa(tags, 4)) is not None:
        for top, left in np.ndindex(2, 2):
            shifted = np.roll(cell, (-top, -left), (0, 1))
            pattern = "".join(shifted[::2, ::2].flat)
            if pattern in BAYER and (shifted == shifted[::2, ::2].repeat(2, 0).repeat(2, 1)).all():
                return pattern, top, left
    return None


def exposure(tags: Tags) -> float:
    return float(sum(tags.numbers(tag, 1, default=0)[0] for tag in (Tag.BaselineExposure, Tag.BaselineExposureOffset)))


def noise(tags: Tags, file: File) -> NoiseModel | None:
    if Tag.NoiseProfile not in tags:
        return None
    try:
        shot, read = tags.numbers(Tag.NoiseProfile, 2, 6).reshape(-1, 2).T
        # Some phones report a slightly negative read noise, and others zeros for "not known".
        return NoiseModel(shot.tolist(), np.maximum(read, 0).tolist()) if shot.any() or read.max() > 0 else None
    except TurbocamError as error:
        file.warn(f"NoiseProfile is not used: {error}")
        return None


def shading(maps: list[tuple[GainMap, bool]], pattern: str) -> NDArray[np.float64] | None:
    """The product of gain maps, each with whether it comes after the demosaic."""
    if not maps:
        return None
    needed = [{gain_map.points_needed(axis) for gain_map, _ in maps} - {1} for axis in (0, 1)]
    rows, columns = (min(max(points, default=1), 1024) if len(points) < 2 else 129 for points in needed)
    colours = site_colours(pattern)
    grid = np.ones((rows, columns, len(colours)))
    for gain_map, demosaiced in maps:
        area = gain_map.area
        by_colour = pattern != "MONO" and (demosaiced or pattern == "RGB" or gain_map.gains.shape[2] == 3)
        planes = max(area.planes, gain_map.gains.shape[2])
        for site, its_colour in enumerate(colours):
            plane = (its_colour if by_colour else 0) - area.plane
            if 0 <= plane < planes and area.holds(site // 2, site % 2):
                grid[..., site] *= gain_map.resampled((rows, columns), plane)
    return grid


def framing(tags: Tags, shape: tuple[int, ...], file: File) -> dict[str, Any]:
    height, width = shape[:2]
    left, top = tags.integers(Tag.DefaultCropOrigin, 2, default=(0, 0))
    wide, high = tags.integers(Tag.DefaultCropSize, 2, default=(width - left, height - top))
    crop: tuple[int, ...] | None = (left, top, min(wide, width - left), min(high, height - top))
    if min(left, top, wide - 1, high - 1, width - left - 1, height - top - 1) < 0:
        file.warn("DefaultCrop lies outside the frame and is not applied")
        crop = None
    across, down = tags.numbers(Tag.DefaultScale, 2, default=(1, 1))
    if across != down:
        file.warn("DefaultScale is not applied: the pixels are not square")
    (orientation,) = tags.integers(Tag.Orientation, 1, default=1)
    if not 1 <= orientation <= 8:
        file.note(f"Orientation {orientation} says nothing: the frame is not turned")
        orientation = 1
    return {"crop": None if crop == (0, 0, width, height) else crop, "orientation": orientation}
