"""From a frame and the user's choices to the plain numbers that cross turbocam.h."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._frame.raw_frame import BAYER, PATTERNS, RawFrame, site_colours
from .._runtime.arrays import for_kernels
from . import colour
from .tone import Tone, tone_points


@dataclass(frozen=True, eq=False)
class Capture:
    """turbocam_capture, field by field."""

    pattern: int
    black: Sequence[float]
    white: float
    gains: Sequence[float]
    matrix: Sequence[float]
    exposure: float
    shading: NDArray[np.float32] | None
    tone: NDArray[np.float32] | None
    shot: Sequence[float]
    read: Sequence[float]
    crop: Sequence[int]
    orientation: int
    clip_highlights: bool
    mend_defects: bool
    hue_map: NDArray[np.float32] | None
    warp: NDArray[np.float32] | None
    gain_table: NDArray[np.float32] | None
    gain_table_weights: Sequence[float]
    noise_map: NDArray[np.float32] | None
    subject: Sequence[int]
    demosaiced_from: int
    mend_streaks: bool
    mend_greens: bool
    mend_fringes: bool
    greens: NDArray[np.float32] | None
    fringes: NDArray[np.float32] | None
    masked_rows: NDArray[np.float32] | None
    masked_columns: NDArray[np.float32] | None
    full_colour: bool = False
    lights: NDArray[np.float32] | None = None
    auto_exposure: float = 0
    local_tone: bool = False
    roll_off: bool = False
    sharpness: float = 0
    space: int = 0
    correlated_noise: bool = False
    lut: NDArray[np.float32] | None = None
    lut_curves: NDArray[np.float32] | None = None
    controls: Mapping[str, float] = field(default_factory=dict)  # the fields that are settings as they are

    def fields(self) -> dict[str, Any]:
        """By the names of bindings/core/api/fields.h."""
        return {name: value for name, value in vars(self).items() if name != "controls"} | dict(self.controls)

    @property
    def upright_shape(self) -> tuple[int, int]:
        width, height = (max(round(side * self.controls.get("scale", 1)), 1) for side in self.crop[2:])
        return (width, height) if self.orientation >= 5 else (height, width)


def _rggb_order(pattern: str) -> list[int]:
    """The frame's sites in Camera2's order: red, green of even rows, green of odd rows, blue."""
    if pattern in BAYER:
        return [pattern.index("R"), pattern.index("G"), pattern.rindex("G"), pattern.index("B")]
    return [0, 1, 1, 2] if pattern == "RGB" else [0, 1, 2, 3]


def _warp_mends_fringes(frame: RawFrame) -> bool:
    return frame.warp is not None and bool(np.ptp(frame.warp[0], axis=0).any())


def _halves(masked: NDArray[Any], lines: int) -> NDArray[np.float32] | None:
    """The means of each line's two halves. Masked pixels that do not fit the mosaic were those of another."""
    half = masked.shape[1] // 2
    if len(masked) != lines or not half:
        return None
    return np.stack([masked[:, :half].mean(axis=1), masked[:, half:].mean(axis=1)], axis=1, dtype=np.float32)


def capture_of(
    frame: RawFrame, *, tone: Tone = "srgb", stops: float = 0, off: Collection[str] = (), upright: bool = True
) -> Capture:
    """A stage that is `off` gets numbers that make it do nothing."""
    pattern = "MONO" if "demosaic" in off and frame.pattern != "RGB" else frame.pattern
    sites = list(range(4)) if pattern == "MONO" else _rggb_order(pattern)
    colours = np.array(site_colours(frame.pattern))[sites]
    balance = (1, 1, 1) if "white_balance" in off else white_balance_of(frame)
    shaded = frame.shading is not None and "shading" not in off
    coloured = frame.matrix is not None and "matrix" not in off and pattern != "MONO"
    shot, read = (frame.noise.shot, frame.noise.read) if frame.noise else (0.0, 0.0)
    beside, above = frame.masked or (np.empty((0, 0)),) * 2
    return Capture(
        pattern=PATTERNS.index(pattern),
        black=[0] * 4 if "black" in off else (frame.black + frame.black[-1:])[:4],
        white=frame.white,
        gains=np.array(balance, float)[colours].tolist(),
        matrix=(frame.matrix if coloured else np.eye(3)).ravel().tolist(),
        exposure=1 if "exposure" in off else 2**stops,
        shading=np.ascontiguousarray(frame.shading[..., sites]) if shaded else None,
        tone=tone_points("linear" if "tone" in off else tone),
        shot=np.broadcast_to(shot, 3).tolist(),
        read=np.broadcast_to(read, 3).tolist(),
        crop=frame.crop or (0, 0, *frame.mosaic.shape[1::-1]),
        subject=frame.subject_area or (0, 0, 0, 0),
        orientation=frame.orientation if upright else 1,
        clip_highlights="highlights" not in off,
        mend_defects="defects" not in off,
        hue_map=None if "matrix" in off or pattern == "MONO" else frame.hue_map,
        warp=None
        if "lens" in off or frame.warp is None
        else np.concatenate([*frame.warp[0], frame.warp[1]], dtype=np.float32),
        noise_map=frame.noise_map if frame.noise else None,
        demosaiced_from=PATTERNS.index(frame.demosaiced_from or "RGB"),
        mend_streaks="streaks" not in off,
        mend_greens="greens" not in off,
        mend_fringes="fringes" not in off and (frame.fringes is not None or not _warp_mends_fringes(frame)),
        greens=frame.greens,
        fringes=None if frame.fringes is None else np.array(frame.fringes, np.float32),
        masked_rows=_halves(beside, len(frame.mosaic)),
        masked_columns=_halves(above.T, frame.mosaic.shape[1]),
        gain_table=frame.gain_table and frame.gain_table[0],
        gain_table_weights=frame.gain_table[1] if frame.gain_table else [0] * 5,
    )


def capture_for_balancing(frame: RawFrame) -> Capture:
    lights = colour.real_lights(frame.calibration.calibrations) if frame.calibration else None
    return replace(capture_of(frame, off=["white_balance"]), lights=lights)


def white_balance_of(frame: RawFrame) -> tuple[float, ...]:
    """The frame's own gains, or those that bindings/core/camera/white_balance.h finds."""
    if frame.white_balance:
        return tuple(frame.white_balance)
    found = np.empty((1, 10), np.float32)
    _native.Context().estimate_white_balance(for_kernels(frame.mosaic), capture_for_balancing(frame), found)
    return tuple(found[0, [6, 7, 9]].tolist())
