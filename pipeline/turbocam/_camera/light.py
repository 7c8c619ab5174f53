"""A frame under a light that the user chooses: a temperature and tint, or the one found in the frame."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .._frame.colour_profile import Calibration
from .._frame.raw_frame import RawFrame
from .._runtime import checks
from .._runtime.errors import TurbocamError, TurbocamWarning
from . import colour
from .capture import white_balance_of


def is_auto(white_balance: Any) -> bool:
    return isinstance(white_balance, str) and bool(checks.choice("a white balance by name", white_balance, ["auto"]))


def found_gains(frame: RawFrame) -> tuple[float, ...]:
    """From the frame's colours, whatever its file says."""
    return white_balance_of(replace(frame, white_balance=None))


def under_gains(frame: RawFrame, gains: Any) -> RawFrame:
    """With this white balance, and the matrix and hue map that the frame's calibration gives for it."""
    profile = frame.calibration
    if not (profile and profile.gave(frame.matrix)):
        return replace(frame, white_balance=gains)
    try:
        matrix, hue_map = colour.camera_to_srgb(profile.calibrations, 1 / np.array(gains))
    except TurbocamError:  # a scene of one pure colour has misled the estimate
        return replace(frame, white_balance=gains)
    hue_map = None if frame.hue_map is None else hue_map
    return replace(
        frame, white_balance=gains, matrix=matrix, hue_map=hue_map, calibration=replace(profile, matrix=matrix)
    )


def _calibrations(frame: RawFrame, absolute: bool) -> tuple[Calibration, ...]:
    """`absolute`: the light's temperature matters, and not only a shift from it."""
    if frame.calibration:
        return frame.calibration.calibrations
    if not absolute:
        matrix = np.eye(3) if frame.matrix is None else frame.matrix
        return (colour.calibration_from(1 / np.array(white_balance_of(frame)), matrix),)
    if missing := [name for name in ("matrix", "white_balance") if getattr(frame, name) is None]:
        raise TurbocamError(
            f"a temperature needs the camera's calibration, or else a matrix and a white_balance for daylight; "
            f"the frame has no {' and no '.join(missing)}"
        )
    doubt = "the frame has no calibration: its own white balance and matrix are taken to be for daylight (D65)"
    warnings.warn(doubt, TurbocamWarning, stacklevel=5)
    return (colour.calibration_from(1 / np.array(frame.white_balance), frame.matrix),)


def under_light(frame: RawFrame, temperature: float | None, tint: float) -> RawFrame:
    """Without a temperature, the tint starts from the frame's own light."""
    if temperature is None and not tint:
        return frame
    if frame.pattern == "MONO":
        raise TurbocamError("a monochrome frame has no temperature or tint")
    calibrations = _calibrations(frame, temperature is not None)
    if temperature is None:
        white = colour.white_of(calibrations, 1 / np.array(white_balance_of(frame)))
    else:
        white = colour.white_at(temperature)
    neutral = colour.neutral_of(calibrations, colour.tinted(white, tint))
    if neutral.min() < neutral.max() / 100:
        raise TurbocamError("that temperature and tint are beyond what the camera's calibration describes")
    return under_gains(frame, neutral[1] / neutral)


def temperature_of(frame: RawFrame) -> float | None:
    """Of the light that the frame is balanced for, if it has a calibration."""
    if not frame.calibration:
        return None
    return colour.temperature(colour.white_of(frame.calibration.calibrations, 1 / np.array(white_balance_of(frame))))
