"""Undoing the linear stages on what a user's function has returned. own_stages.py says why.

What each stage multiplies by is asked of the core itself, by developing a plain frame.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._camera.capture import Capture
from .._frame.raw_frame import RawFrame, site_colours
from .._frame.sites import sites
from .._settings.develop import MENDING, Settings, comes_before
from .development import Development

Light = NDArray[np.float32]

_NEARLY = 0.04  # of white: so near to it a sample may be clipped, as in bindings/core/camera/sensor.cpp
_DETAIL, _NEIGHBOURHOOD = 1.5, 4  # pixels: sigmas of what counts as fine, and of the window that compares it
_FAINT = 1 / 255  # of white: detail that is too faint to tell whether it was kept


class Handover(NamedTuple):
    """bindings/core/api/handover.h"""

    light: Light
    denoised: bool
    metered: Light | None
    keeps_local_gain: bool


def _plainly(frame: RawFrame, until: str, skip: set[str], space: str = "srgb") -> Light:
    settings = Settings(until=until, skip={*skip, *MENDING, "denoise", "lens"}, upright=False, space=space)
    return Development(frame, settings).run(_native.Context())


def white_light(capture: Capture) -> float:
    """At which the stage `highlights` clips, where no later stage wants more."""
    return 1.0 if capture.shading is None else float((capture.shading * capture.gains).min() / min(capture.gains))


def is_white(light: Light, white: float) -> NDArray[np.bool_]:
    return np.abs(light - white) <= _NEARLY * white


def restore_highlights(light: Light, whole: Light, white: float) -> None:
    """A function is not shown the light above white. What it has left white gets that back, in place."""
    np.copyto(light, whole, where=is_white(light, white) & (whole > white))


def before_matrix(light: Light, capture: Capture, space: str) -> Light:
    primaries = RawFrame(np.eye(3, dtype=np.float32)[None] / 2, white_balance=(1, 1, 1), matrix=capture.matrix)
    return light @ np.linalg.inv(2 * _plainly(primaries, "matrix", set(), space)[0])


def _in_colour(frame: RawFrame, counts: Light) -> RawFrame:
    """The frame as one of RGB, with these counts above black."""
    colours = np.array(site_colours(frame.pattern))
    own_sites = [colours == colour if colour in colours else colours == 1 for colour in range(3)]
    grid = frame.shading
    shading = None if grid is None else np.dstack([grid[..., own].mean(axis=2) for own in own_sites])
    black = max(frame.black)
    return replace(frame, mosaic=counts + np.float32(black), pattern="RGB", black=black, shading=shading)


def _black_levels(frame: RawFrame) -> Light:
    levels = np.empty(frame.mosaic.shape, np.float32)
    planes = np.moveaxis(levels, 2, 0) if frame.pattern == "RGB" else sites(levels)
    for plane, black in zip(planes, frame.black, strict=True):
        plane[...] = black
    return levels


def to_counts(frame: RawFrame, settings: Settings, stage: str, result: Light, unchanged: Light) -> RawFrame:
    """The frame that would give `result` at that stage. Where that is `unchanged`, the counts stay as they are."""
    skip = set(settings.skip)
    if "black" in skip:
        frame = replace(frame, black=0)
    span = frame.white - max(frame.black)
    if frame.mosaic.dtype.kind != "f" and settings.auto_look and "local_tone" not in settings.off:
        # The look counts the rounding to whole numbers as noise, which floats no longer show; see turbocam.h.
        frame = replace(frame, noise=(frame.noise.shot, np.maximum(frame.noise.read, 1 / (3 * span**2)).tolist()))
    if result.ndim > frame.mosaic.ndim:
        uncorrected = {"shading", "white_balance", "highlights"}
        frame = _in_colour(frame, span * _plainly(replace(frame, crop=None), "demosaic", uncorrected))
        unchanged = _plainly(frame, stage, skip)

    at_white = replace(frame, mosaic=np.ones(frame.mosaic.shape, np.uint8), black=0, white=1, noise=None)
    gains = _plainly(at_white, stage if comes_before(stage, "highlights") else "white_balance", skip)
    stays = result == unchanged
    if not comes_before(stage, "highlights") and "highlights" not in skip:
        white = float(gains.min())
        stays |= is_white(result, white) & is_white(unchanged, white)

    left, top, width, height = frame.crop or (0, 0, *frame.mosaic.shape[1::-1])
    counts, crop = frame.mosaic.astype(np.float32), np.s_[top : top + height, left : left + width]
    np.copyto(counts[crop], _black_levels(frame)[crop] + span * result / gains, where=~stays)
    return replace(frame, mosaic=counts)


def add_detail(picture: NDArray[Any], usual: NDArray[Any], without: NDArray[Any]) -> None:
    """Add `usual` - `without` in place, as far as `picture` has the fine structure of `without`.

    So a function that changes colours keeps the look's usual sharpening, and one that moves things leaves no ghost.
    """
    import cv2

    def blurred(values: NDArray[Any], sigma: float) -> NDArray[Any]:
        return cv2.GaussianBlur(values, (0, 0), sigma)

    white = np.iinfo(picture.dtype).max
    now, before = (own.mean(axis=2, dtype=np.float32) / (white * _FAINT) for own in (picture, without))
    now, before = now - blurred(now, _DETAIL), before - blurred(before, _DETAIL)
    kept = (blurred(now * before, _NEIGHBOURHOOD) + 1) / (blurred(before * before, _NEIGHBOURHOOD) + 1)
    detail = np.subtract(usual, without, dtype=np.float32) * kept.clip(0, 1)[..., None]
    picture[...] = np.rint(picture + detail).clip(0, white)
