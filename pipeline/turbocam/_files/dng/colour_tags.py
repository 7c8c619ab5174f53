"""A frame's colours as the tags of a DNG, with its camera's calibration if it has one."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._camera import colour
from ..._camera.capture import white_balance_of
from ..._frame.colour_profile import Calibration
from ..._frame.raw_frame import RawFrame
from ..._runtime.errors import TurbocamError
from ..containers.directory import Entries, Kind
from ..containers.tags import Tag

_A, _D65 = 17, 21  # EXIF's codes


def _keeping_white(frame: RawFrame) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """Gains, a matrix that maps white to white as DNG demands, and stops, which together give the frame's colours."""
    gains = np.array(white_balance_of(frame))
    matrix = np.eye(3) if frame.matrix is None else frame.matrix
    shown_white = np.linalg.solve(matrix, np.ones(3))
    if shown_white.min() <= 0:
        raise TurbocamError("the colour matrix gives white for no colour of light, which a DNG cannot say")
    return gains / shown_white, matrix * shown_white, float(np.log2((gains / shown_white).min() / gains.min()))


def _give(
    calibrations: list[Calibration], frame: RawFrame, neutral: NDArray[np.float64], matrix: NDArray[np.float64]
) -> bool:
    """Whether a reader would find the frame's own matrix and hue map from them."""
    try:
        found, hue_map = colour.camera_to_srgb(calibrations, neutral)
    except TurbocamError:
        return False
    if hue_map is None or frame.hue_map is None:
        return hue_map is frame.hue_map and np.allclose(found, matrix, atol=1e-4)
    same_map = hue_map.shape == frame.hue_map.shape and np.allclose(hue_map, frame.hue_map, atol=1e-3)
    return same_map and np.allclose(found, matrix, atol=1e-4)


def _calibrations(frame: RawFrame, neutral: NDArray[np.float64], matrix: NDArray[np.float64]) -> list[Calibration]:
    own = list(frame.calibration.calibrations if frame.calibration else [])
    if len(own) > 2 or (len(own) == 2 and not all(c.illuminant for c in own)):  # a tuning's, which DNG has no names for
        own = [
            replace(colour.under(own, colour.white_at(colour.ILLUMINANTS[code])), illuminant=code)
            for code in (_A, _D65)
        ]
    elif own and _give(own, frame, neutral, matrix):
        return own
    own = own or [replace(colour.calibration_from(neutral, matrix), illuminant=_D65)]
    # The colour matrices still say what each light is. The forward matrix says how this frame looks.
    forward = colour.SRGB_TO_XYZ_D50 @ matrix
    return [Calibration(c.xyz_to_camera, forward=forward, hue_map=frame.hue_map, illuminant=c.illuminant) for c in own]


def entries_of(frame: RawFrame, exposure: float) -> Entries:
    gains, matrix, stops = _keeping_white(frame)
    neutral = gains.min() / gains
    entries: Entries = {
        Tag.AsShotNeutral: (Kind.RATIONAL, neutral),
        Tag.BaselineExposure: (Kind.SIGNED_RATIONAL, exposure + stops),
    }
    for n, calibration in enumerate(_calibrations(frame, neutral, matrix), 1):
        unit = None if np.array_equal(calibration.unit, np.eye(3)) else calibration.unit
        entries |= {
            Tag[f"CalibrationIlluminant{n}"]: (Kind.SHORT, calibration.illuminant),
            Tag[f"ColorMatrix{n}"]: (Kind.SIGNED_RATIONAL, calibration.colour),
            Tag[f"CameraCalibration{n}"]: (Kind.SIGNED_RATIONAL, unit),
            Tag[f"ForwardMatrix{n}"]: (Kind.SIGNED_RATIONAL, calibration.forward),
            Tag[f"ProfileHueSatMapData{n}"]: (Kind.FLOAT, calibration.hue_map),
        }
        if calibration.hue_map is not None:
            values, hues, saturations, _ = calibration.hue_map.shape
            entries[Tag.ProfileHueSatMapDims] = Kind.LONG, (hues, saturations, values)
    return entries
