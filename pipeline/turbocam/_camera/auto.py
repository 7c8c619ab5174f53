"""The exposure of `tone="phone"` for frames that bring none, and how dim a scene was."""

import math

import numpy as np
from numpy.typing import NDArray

from .._frame.raw_frame import RawFrame, site_colours
from .capture import white_balance_of

_SAMPLES = 16384

# For a setting that is not known: the limits that a hand-held phone reaches before it gives way on another.
_SECONDS, _ISO, _F_NUMBER = 1 / 30, 100, 2
_NIGHT_AND_DUSK = (0, 4)  # exposure values at ISO 100
_STOPS_AT_NIGHT_AND_DUSK = (1.75, 5)  # chosen by eye


def _sample(frame: RawFrame) -> NDArray[np.float64]:
    """(n, 3): R, G and B in 0..1 of cells spread over the crop."""
    left, top, width, height = frame.crop or (0, 0, *frame.mosaic.shape[1::-1])
    area = frame.mosaic[top // 2 * 2 : top + height, left // 2 * 2 : left + width]
    step = 2 * max(1, math.isqrt(width * height // _SAMPLES) // 2)
    if frame.pattern == "RGB":
        sites = area[::step, ::step].reshape(-1, 3)
    elif min(area.shape) < 2:
        return np.zeros((0, 3))
    else:
        area = area[: len(area) // 2 * 2, : area.shape[1] // 2 * 2]
        sites = np.stack([area[i // 2 :: step, i % 2 :: step].ravel() for i in range(4)], axis=1)
    signal = (sites - np.array(frame.black)) / (frame.white - max(frame.black))
    if frame.pattern == "MONO":
        return signal.mean(axis=1, keepdims=True).repeat(3, axis=1)
    colours = np.array(site_colours(frame.pattern))
    return np.stack([signal[:, colours == colour].mean(axis=1) for colour in range(3)], axis=1)


def auto_exposure(frame: RawFrame) -> float:
    """Stops, 0 to 4, that bring the mean to mid-grey unless more than 2% would then clip."""
    gains = white_balance_of(frame)
    green = _sample(frame)[:, 1] * gains[1] / min(gains)
    if not green.size or green.mean() <= 0:
        return 0.0
    gain = min(0.14 / green.mean(), 1 / max(np.quantile(green, 0.98), 1e-6))
    return float(np.clip(np.log2(gain), 0, 4))


def most_stops(frame: RawFrame) -> float:
    """How far the default look may brighten a frame. A camera that was set for the dark was in the dark."""
    shot = frame.metadata
    seconds, iso, f_number = shot.exposure_time or _SECONDS, shot.iso or _ISO, shot.f_number or _F_NUMBER
    light_value = math.log2(f_number**2 / seconds * 100 / iso)
    if shot.exposure_time or shot.iso or shot.f_number:
        light_value -= max(frame.exposure or 0, 0)  # the frame was exposed that much less than was metered
    return float(np.interp(light_value, _NIGHT_AND_DUSK, _STOPS_AT_NIGHT_AND_DUSK))
