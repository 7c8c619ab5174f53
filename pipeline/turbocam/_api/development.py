"""A frame and its settings, as the arguments of turbocam_develop."""

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._camera import light
from .._camera.capture import Capture
from .._files import cube
from .._frame.gain_map import GainMap
from .._frame.raw_frame import RawFrame, above_white, overridden
from .._frame.subject import area_of
from .._look.settings import capture_with_look
from .._noise.estimate import estimate_noise
from .._runtime.arrays import for_kernels, output
from .._runtime.errors import TurbocamError, TurbocamWarning
from .._settings.develop import Settings, comes_before
from .._settings.methods import denoiser_of
from .engine import Engine

# The settings that `_as_set` puts into the frame, with the values that then leave it as it is.
IN_THE_FRAME: dict[str, Any] = dict.fromkeys(("white_balance", "matrix", "noise", "subject", "temperature")) | {
    "tint": 0.0
}

_GREENS_GRID = 5, 7
_OF_STREAM = "steadiness", "exposure_change"  # the fields of a denoiser that hold without denoising too


class Faults(NamedTuple):
    """turbocam_faults"""

    row_streaks: float
    column_streaks: float
    fringes: tuple[float, float]
    greens: NDArray[np.float32]


def _as_set(frame: RawFrame, settings: Settings) -> RawFrame:
    auto = light.is_auto(settings.white_balance)
    given = {
        "white_balance": None if auto else settings.white_balance,
        "matrix": settings.matrix,
        "noise": settings.noise,
    }
    frame = overridden(frame, **{name: value for name, value in given.items() if value is not None})
    if settings.subject is not None:
        frame = replace(frame, subject_area=area_of(frame, settings.subject))
    if auto:
        frame = light.under_gains(frame, light.found_gains(frame))
    return light.under_light(frame, settings.temperature, settings.tint)


class Development:
    """One call of the core. Users' own functions are not run here, but in own_stages.py.

    Args:
        denoiser: the fields of turbocam_denoiser, if they are more than the settings say.
        estimated: the frame's noise is from `estimate_noise`, and so may be too low if it is correlated.
    """

    def __init__(
        self, frame: RawFrame, settings: Settings, denoiser: dict[str, Any] | None = None, *, estimated: bool = False
    ) -> None:
        frame, off = _as_set(frame, settings), settings.off
        if (doubt := above_white(frame)) and doubt not in frame.notes:
            warnings.warn(doubt, TurbocamWarning, stacklevel=4)

        if "denoise" in off:
            denoiser = denoiser_of("off") | {key: value for key, value in (denoiser or {}).items() if key in _OF_STREAM}
        self.denoiser = denoiser or denoiser_of(settings.denoise, settings.strength)
        looks = settings.auto_look and not off >= {"exposure", "local_tone", "sharpen"}
        if frame.noise is None and (self.denoiser["method"] or not off >= {"defects", "streaks"} or looks):
            frame, estimated = replace(frame, noise=estimate_noise(frame)), True

        mosaic = comes_before(settings.until, "demosaic") and frame.pattern != "RGB"
        if mosaic and settings.scale < 1:
            raise TurbocamError("a mosaic cannot be scaled: stop no earlier than the demosaic")
        if mosaic and not off >= {"greens", "fringes"}:
            off -= {"demosaic"}  # these need to know the pattern; the result has only what each site sees
        upright = settings.upright and not mosaic
        capture = capture_with_look(
            frame, settings.tone, settings.exposure, settings.sharpness, off, upright, settings.space
        )
        table = None if settings.lut is None else cube.table_of(settings.lut)
        self.capture: Capture = replace(
            capture,
            controls=settings.controls(),
            correlated_noise=estimated or (frame.pattern == "RGB" and frame.noise_map is None),
            lut=table.table if table else None,
            lut_curves=table.curves if table else None,
        )
        self.frame, self.estimated, self.raw = frame, estimated, for_kernels(frame.mosaic)
        self.shape = self.capture.upright_shape + (() if mosaic else (3,))
        self.dtype = np.dtype(f"uint{settings.bits}" if settings.finished else "float32")

    def run(self, context: Engine, out: NDArray[Any] | None = None) -> NDArray[Any]:
        out = output(out, self.shape, self.dtype)
        context.develop(self.raw, self.capture, self.denoiser, out)
        return out

    def outputs_with_gains(self, out: NDArray[Any] | None) -> tuple[NDArray[Any], NDArray[Any]]:
        return output(out, self.shape, self.dtype), output(None, self.shape[:2], np.dtype(np.uint8))

    def run_hdr(
        self, context: Engine, headroom: float, out: NDArray[Any] | None = None
    ) -> tuple[NDArray[Any], GainMap]:
        out, gains = self.outputs_with_gains(out)
        return out, GainMap(gains, context.develop_hdr(self.raw, self.capture, self.denoiser, out, gains, headroom))

    def faults(self, context: Engine) -> Faults:
        context.describe_faults(self.raw, self.capture, found := np.empty((1, 4 + math.prod(_GREENS_GRID)), np.float32))
        rows, columns, red, blue = found[0, :4].tolist()
        return Faults(rows, columns, (red, blue), found[0, 4:].reshape(_GREENS_GRID))

    def look(self, context: Engine) -> dict[str, float]:
        """The fields of turbocam_look."""
        names = ("flare", "exposure", "shadows", "highlights", "clips_at", "withheld")
        context.describe_look(self.raw, self.capture, found := np.empty((1, len(names)), np.float32))
        return dict(zip(names, found[0].tolist(), strict=True))
