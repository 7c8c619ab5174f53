"""Frames of one scene, read one at a time so that a long burst never has to fit in memory."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._files.raw.sequence import facts_of, loaders, quietly
from .._frame.raw_frame import RawFrame
from .._runtime.errors import TurbocamError, about


@dataclass(frozen=True)
class Shot:
    """A frame that is not in memory, and what must agree among those of a burst."""

    name: str
    load: Callable[[], RawFrame]
    iso: int | None
    facts: dict[str, str]


class Burst:
    """RawFrames, raw files, or .npy and .npz stacks of (frames, height, width).

    Keywords are those of `read_raw`. Functions that take a Burst also take a plain list.
    """

    def __init__(self, sources: Iterable[Any] | str | os.PathLike[str], **options: Any) -> None:
        self._shots: list[Shot] = []
        for name, load in loaders(sources, options, first=1):
            with about(name):
                frame = quietly(load) if self._shots else load()
                if frame.mosaic.ndim == 3 or min(frame.mosaic.shape) < 32:
                    raise TurbocamError("a mosaic of at least 32x32 pixels is needed")
            self._shots.append(Shot(name, partial(quietly, load), frame.metadata.iso, facts_of(frame)))

    def __len__(self) -> int:
        return len(self._shots)


def shots_of(frames: Burst | Iterable[Any]) -> list[Shot]:
    return (frames if isinstance(frames, Burst) else Burst(frames))._shots


def require_alike(shots: list[Shot], *ignored: str) -> None:
    """Name the frames that differ from most of the others."""
    for fact in (fact for fact in shots[0].facts if fact not in ignored):
        values = [shot.facts[fact] for shot in shots]
        usual = max(values, key=values.count)
        if odd := [f"{shot.name} ({value})" for shot, value in zip(shots, values, strict=True) if value != usual]:
            listed = ", ".join(odd[:5]) + f" and {len(odd) - 5} more" * (len(odd) > 5)
            raise TurbocamError(
                f"{listed}: the {fact} differs from that of {shots[values.index(usual)].name} ({usual})"
            )


def clip_levels(frame: RawFrame) -> tuple[float, float]:
    """As signals, a hair inside: at or beyond these a sample is censored."""
    span = frame.white - max(frame.black)
    return -min(frame.black) / span + 1e-6, (frame.white - max(frame.black)) / span - 1e-6
