"""A first look at the frames of a burst or bracket: whether they belong together, and how each was exposed."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _native
from .._camera.capture import capture_of
from .._files.raw.sequence import Loader, facts_of, quietly
from .._frame.metadata import Metadata
from .._frame.raw_frame import RawFrame
from .._runtime.arrays import for_kernels
from .._runtime.errors import TurbocamError, about

# All in stops.
MOST_APART = 8.5
MOST_FLICKER = 0.55  # of frames whose tags do not tell them apart
_MOST_DRIFT = 0.15  # of the tags within one burst
_FAR = 5
_MOST_MISTAKE = 1  # of the tags; beyond that a filter or a flash has changed the light


@dataclass
class Shot:
    name: str
    load: Loader
    stops: float = 0  # brighter than the first
    unlike: bool = False  # in exposure or in noise
    sharpness: float = 0


def tagged_stops(shot: Metadata, first: Metadata) -> list[float]:
    """One for each of time, ISO and aperture that both frames state."""
    pairs = [
        (getattr(shot, name), getattr(first, name), power)
        for name, power in (("exposure_time", 1), ("iso", 1), ("f_number", -2))
    ]
    return [
        power * math.log2(own / other) for own, other, power in pairs if own and other and 0 < own / other < math.inf
    ]


class Survey:
    """Compares frames with a first one, whose samples are the only ones that it holds."""

    def __init__(self, first: RawFrame, name: str, context: _native.Context) -> None:
        self._first, self._name, self._context = first, name, context
        self._samples, self._capture = for_kernels(first.mosaic), capture_of(first, off=["white_balance", "shading"])

    def _require_alike(self, frame: RawFrame, same_settings: bool) -> None:
        """Cameras measure black anew for each frame, and may have other levels at another ISO."""
        first = self._first
        facts, others = (
            {**facts_of(f), "black level": f"{np.mean(f.black) / f.white:.3f} of white"} for f in (frame, first)
        )
        unlike = [fact for fact in ("size", "pattern") if facts[fact] != others[fact]]
        if same_settings:
            unlike += ["white level"] * (frame.white != first.white)
            unlike += ["black level"] * bool(abs(np.mean(frame.black) - np.mean(first.black)) > 0.002 * first.white)
        for fact in unlike:
            raise TurbocamError(f"its {fact} ({facts[fact]}) differs from that of {self._name} ({others[fact]})")

    def look_at(self, shot: Shot, frame: RawFrame | None = None, *, sharpness: bool = False) -> Shot:
        """Fills in the shot's fields."""
        with about(shot.name):
            frame = frame or quietly(shot.load)
            tags = tagged_stops(frame.metadata, self._first.metadata)
            same_settings = all(abs(stops) < _MOST_DRIFT for stops in tags)
            self._require_alike(frame, same_settings)
            samples, capture = for_kernels(frame.mosaic), capture_of(frame, off=["white_balance", "shading"])
            ratio = self._context.exposure_ratio(self._samples, self._capture, samples, capture)
            seen = math.log2(ratio) if ratio else sum(tags)
            shot.unlike = not same_settings or abs(seen) > MOST_FLICKER
            # Far apart, the darker frame shows too little to overrule the tags.
            believed = not same_settings and (
                abs(seen - sum(tags)) < _MOST_MISTAKE or min(abs(seen), abs(sum(tags))) > _FAR
            )
            shot.stops = sum(tags) if believed else seen if shot.unlike else 0
            if sharpness:
                shot.sharpness = self._context.sharpness(samples, capture)
        return shot
