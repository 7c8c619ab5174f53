"""What a DNG's tags say about colour, noise, shading and framing, as arguments of RawFrame."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._camera import auto, colour
from ..._frame.noise_model import NoiseModel
from ..._frame.raw_frame import BAYER, RawFrame, site_colours
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File
from ..containers.tags import Tag, Tags
from .opcodes import GainMap


def bayer_pattern(tags: Tags) -> str | None:
    """None for any other mosaic."""
    if Tag.CFAPattern not in tags:
        raise TurbocamError("CFAPattern is missing")
    square = tags.integers(Tag.CFARepeatPatternDim, 2, default=(2, 2)) == [2, 2]
    if not square or tags.integers(Tag.CFALayout, 1, default=1) != [1]:
        return None
    pattern = "".join({0: "R", 1: "G", 2: "B"}.get(code, "?") for code in tags.integers(Tag.CFAPattern, 4))
    return pattern if pattern in BAYER and tags.integers(Tag.CFAPlaneColor, default=(0, 1, 2)) == [0, 1, 2] else None


def _calibrations(tags: Tags) -> list[colour.Calibration]:
    def matrix(name: str) -> NDArray[np.float64] | None:
        return tags.numbers(Tag[name], 9).reshape(3, 3) if Tag[name] in tags else None

    balance = np.diag(tags.numbers(Tag.AnalogBalance, 3, default=(1, 1, 1)))
    calibrated = tags.text(Tag.CameraCalibrationSignature) == tags.text(Tag.ProfileCalibrationSignature)
    found = []
    for n in (1, 2):
        to_camera, unit = matrix(f"ColorMatrix{n}"), matrix(f"CameraCalibration{n}")
        if to_camera is not None:
            (light,) = tags.integers(Tag[f"CalibrationIlluminant{n}"], 1, default=0)
            unit = balance @ unit if unit is not None and calibrated else balance
            found.append(
                colour.Calibration(to_camera, colour.ILLUMINANTS.get(light), matrix(f"ForwardMatrix{n}"), unit)
            )
    return found


def balance_and_matrix(tags: Tags, bare: RawFrame, file: File) -> dict[str, Any]:
    """`bare` has the samples and levels, for when the white balance must be guessed."""
    if bare.pattern == "MONO":
        return {"white_balance": (1, 1, 1)}
    calibrations = _calibrations(tags)
    neutral = tags.numbers(Tag.AsShotNeutral, 3, default=(0, 0, 0))
    x, y = tags.numbers(Tag.AsShotWhiteXY, 2, default=(0, 0))
    if neutral.min() <= 0 and y > 0 and calibrations:
        neutral = colour.neutral_of(calibrations, np.array([x, y, 1 - x - y]) / y)
    if neutral.min() <= 0:
        file.warn("no white balance in the file: assuming that the scene is grey on average")
        neutral = 1 / np.array(auto.grey_world(bare))
    matrix = colour.camera_to_srgb(calibrations, neutral) if calibrations else None
    if matrix is None:
        file.warn("no colour matrix in the file: taking the camera's colours for sRGB")
    return {"white_balance": neutral[1] / neutral, "matrix": matrix}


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
