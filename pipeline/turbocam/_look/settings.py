"""From `tone`, `exposure` and `sharpness` to the fields of a capture."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from .._camera import auto
from .._camera.capture import Capture, capture_of
from .._camera.spaces import SPACES
from .._camera.tone import NAMED, Tone, from_srgb, phone
from .._frame.raw_frame import RawFrame
from .._runtime import checks

_MOST_UNDER_SHOULDER = 2.5  # stops; more would leave the shadows too few entries of the tone table


def name_of(tone: Tone) -> str | None:
    return checks.choice("tone", tone, NAMED) if isinstance(tone, str) else None


def _stops(frame: RawFrame, exposure: float | None, name: str | None) -> float:
    """The frame's own exposure belongs to the two looks; any other tone leaves it alone."""
    if exposure is not None:
        return exposure
    if name == "phone" and frame.exposure is None:
        return auto.auto_exposure(frame)
    return (frame.exposure or 0) if name in ("auto", "phone") else 0


def capture_with_look(
    frame: RawFrame,
    tone: Tone,
    exposure: float | None,
    sharpness: float,
    off: Collection[str],
    upright: bool,
    space: str,
) -> Capture:
    name = name_of(tone)
    stops = _stops(frame, exposure, name)
    if name == "phone" and stops > 0 and not {"exposure", "tone"} & set(off):
        under = min(stops, _MOST_UNDER_SHOULDER)
        tone, stops = partial(phone, stops=under), stops - under
    capture = capture_of(frame, tone=tone, stops=stops, off=off, upright=upright)
    capture = replace(capture, space=list(SPACES).index(space))
    if (
        name == "phone"
        and "tone" not in off
        and capture.tone is not None
        and SPACES[space].curve != SPACES["srgb"].curve
    ):
        light, values = capture.tone.T  # this curve is meant for the eye, and so follows the space's encoding
        capture = replace(
            capture, tone=np.column_stack([light, SPACES[space].encoded(from_srgb(values))]).astype(np.float32)
        )
    if name != "auto":
        return capture
    return replace(
        capture,
        auto_exposure=auto.most_stops(frame) if exposure is None and "exposure" not in off else 0,
        local_tone="local_tone" not in off,
        roll_off="tone" not in off,
        sharpness=0 if "sharpen" in off else sharpness,
    )
