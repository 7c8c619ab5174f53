"""A DNG's colour profile and white balance, as arguments of RawFrame."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._camera import colour
from ..._camera.capture import white_balance_of
from ..._camera.tone import from_srgb, to_srgb
from ..._frame.colour_profile import Calibration, ColourProfile
from ..._frame.raw_frame import RawFrame
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File
from ..containers.tags import Tag, Tags

Floats = NDArray[np.float64]
_LINEAR_VALUES = 64  # the steps of a hue map whose values were encoded


def _matrix(tags: Tags, tag: Tag) -> Floats:
    matrix = np.diag(tags.numbers(tag, 3)) if tag == Tag.AnalogBalance else tags.numbers(tag, 9).reshape(3, 3)
    if np.linalg.matrix_rank(matrix, rtol=1e-6) < 3:
        raise TurbocamError(f"{tag.name} is singular")
    return matrix


def _forward(tags: Tags, tag: Tag) -> Floats:
    matrix = _matrix(tags, tag)
    if np.allclose(matrix, np.eye(3), atol=1e-3) or matrix.sum(axis=1).min() <= 0:
        raise TurbocamError(f"{tag.name} does not map white to D50")
    return matrix


def _hue_map(tags: Tags, tag: Tag) -> Floats:
    hues, saturations, values = [*tags.integers(Tag.ProfileHueSatMapDims, 2, 3, default=(0, 0)), 1][:3]
    if not (1 <= hues <= 512 and 2 <= saturations <= 512 and 0 <= values <= 512):
        raise TurbocamError(f"{tag.name} has no usable ProfileHueSatMapDims")
    table = tags.numbers(tag, 3 * hues * saturations * max(values, 1)).reshape(-1, hues, saturations, 3)
    if abs(table).max() > 1e3 or table[..., 1:].min() < 0 or not table[..., 2].any():
        raise TurbocamError(f"{tag.name} holds factors that are not usable")
    if values < 2 or tags.integers(Tag.ProfileHueSatMapEncoding, 1, default=0) != [1]:
        return table
    light = np.linspace(0, 1, _LINEAR_VALUES).clip(1e-4)
    encoded = to_srgb(light)
    table = np.tensordot(np.maximum(1 - abs((encoded * (values - 1))[:, None] - np.arange(values)), 0), table, axes=1)
    table[..., 2] = from_srgb(encoded[:, None, None] * table[..., 2]) / light[:, None, None]
    return table


def _calibrations(tags: Tags, file: File) -> list[Calibration]:
    def optional(name: str, read: Callable[[Tags, Tag], Floats] = _matrix, otherwise: Any = None) -> Any:
        try:
            return read(tags, Tag[name]) if Tag[name] in tags else otherwise
        except TurbocamError as error:
            file.warn(f"{error}, and is ignored")
            return otherwise

    balance, found = optional("AnalogBalance", otherwise=np.eye(3)), []
    calibrated = tags.text(Tag.CameraCalibrationSignature) == tags.text(Tag.ProfileCalibrationSignature)
    for n in (1, 2):
        if (to_camera := optional(f"ColorMatrix{n}")) is not None:
            (light,) = tags.integers(Tag[f"CalibrationIlluminant{n}"], 1, default=0)
            unit = balance @ optional(f"CameraCalibration{n}", otherwise=np.eye(3)) if calibrated else balance
            forward, hue_map = optional(f"ForwardMatrix{n}", _forward), optional(f"ProfileHueSatMapData{n}", _hue_map)
            found.append(Calibration(to_camera, colour.ILLUMINANTS.get(light), forward, unit, hue_map, light))
    if Tag.ColorMatrix1 in tags and not found:
        _matrix(tags, Tag.ColorMatrix1)  # it is not optional: say what is wrong with it
    return found


def colour_fields(tags: Tags, bare: RawFrame, file: File) -> dict[str, Any]:
    """`bare` has the samples and levels, for when the white balance must be guessed."""
    if bare.pattern == "MONO":
        return {"white_balance": (1, 1, 1)}
    calibrations = _calibrations(tags, file)
    neutral = tags.numbers(Tag.AsShotNeutral, 3, default=(0, 0, 0))
    x, y = tags.numbers(Tag.AsShotWhiteXY, 2, default=(0, 0))
    if neutral.min() <= 0 and y > 0 and calibrations:
        neutral = colour.neutral_of(calibrations, np.array([x, y, 1 - x - y]) / y)
    if neutral.min() <= 0:
        file.warn("no white balance in the file: finding one from the frame")
        neutral = 1 / np.array(white_balance_of(bare))
    if not calibrations:
        file.warn("no colour matrix in the file: taking the camera's colours for sRGB")
    for tag in (Tag.ProfileLookTableData, Tag.ProfileToneCurve):
        if tag in tags:
            file.note(f"{tag.name}, which is its maker's look, is not applied")
    matrix, hue_map = colour.camera_to_srgb(calibrations, neutral) if calibrations else (None, None)
    profile = ColourProfile(tuple(calibrations), matrix) if calibrations else None
    return {"white_balance": neutral[1] / neutral, "matrix": matrix, "hue_map": hue_map, "calibration": profile}
