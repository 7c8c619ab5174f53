"""From a raw frame to a picture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.raw.reader import read_raw
from .._frame.gain_map import GainMap
from .._frame.raw_frame import RawFrame
from .._runtime import checks, threads
from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source
from .._settings.declared import with_keywords_of
from .._settings.develop import HEADROOM, Settings
from .._settings.layers import overlaid
from .._settings.methods import AnyMethod
from .own_stages import Passes


def as_frame(source: RawFrame | Source) -> RawFrame:
    if isinstance(source, np.ndarray):
        raise TurbocamError("an array needs its pattern and levels: pass RawFrame(array, pattern=..., white=...)")
    return source if isinstance(source, RawFrame) else read_raw(source)


def settings_for(frame: RawFrame, given: dict[str, Any]) -> Settings:
    """The frame's own, under those that the caller has given."""
    return Settings(**overlaid(frame.settings, given) if frame.settings else given)


def chosen(denoise: AnyMethod, strength: float) -> dict[str, Any]:
    """For a function that names these two itself: those that are not its defaults, and so beat a frame's own."""
    both = {"denoise": denoise, "strength": strength}
    return {name: value for name, value in both.items() if value is not getattr(Settings, name)}


@with_keywords_of(Settings)
def develop(frame: RawFrame | Source, given: dict[str, Any]) -> NDArray[Any]:
    """Develop a raw frame into a picture: (height, width, 3), cropped and upright.

    Args:
        frame: a RawFrame, or anything that `read_raw` opens with no further arguments.
        {settings}

    >>> grey = RawFrame(np.full((4, 6), 18, np.uint8), "RGGB", white=100, noise=(1e-4, 0))
    >>> develop(grey, tone="srgb")[0, 0].tolist()
    [118, 118, 118]
    """
    raw = as_frame(frame)
    return Passes(raw, settings_for(raw, given)).picture()


def develop_hdr(
    frame: RawFrame | Source,
    *,
    headroom: float = HEADROOM.default,
    denoise: AnyMethod = Settings.denoise,
    strength: float = Settings.strength,
    **options: Any,
) -> tuple[NDArray[Any], GainMap]:
    """The picture that `develop` gives, and a gain map for screens that are brighter than paper.

    Args:
        headroom: the most stops above white, 0.5 to 6.
        options: the other keywords of `develop`.
    """
    raw = as_frame(frame)
    return Passes(raw, settings_for(raw, options | chosen(denoise, strength))).picture_with_gains(headroom)


def set_threads(count: int | None) -> None:
    """Set the threads that kernels use in this process. None or 0 means one per core, the default."""
    threads.set_count(0 if count is None else checks.integer("the thread count", count, 0, 256))
