"""Frames of one scene, read one at a time so that a long burst never has to fit in memory."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.raw import profile
from .._files.raw.reader import read_raw
from .._frame.raw_frame import RawFrame
from .._runtime import checks
from .._runtime.errors import TurbocamError, TurbocamWarning, about
from .._runtime.input_file import decoding, name_of, opened


@dataclass(frozen=True)
class Shot:
    """A frame that is not in memory, and what must agree among those of a burst."""

    name: str
    load: Callable[[], RawFrame]
    iso: int | None
    facts: dict[str, str]


def _stack(path: Any) -> NDArray[Any] | None:
    """(frames, height, width) from a .npy or .npz file. None for any other file."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".npy", ".npz"):
        return None
    with opened(path) as file, decoding("NumPy file"):
        if file.suffix == ".npy":
            array = np.load(path, mmap_mode="r", allow_pickle=False)
            return array if array.ndim == 3 and array.shape[2] > 4 else None
        with np.load(file.rewound(), allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > 8 * checks.MAX_PIXELS:
                raise TurbocamError("the stack is too large to unpack; save it as .npy")
            stacks = [array for array in archive.values() if array.ndim == 3]
        if len(stacks) != 1:
            raise TurbocamError(f"expected one array of (frames, height, width), found {len(stacks)}")
        return np.asarray(stacks[0])


def _loaders(source: Any, number: int, options: dict[str, Any]) -> Iterator[tuple[str, Callable[[], RawFrame]]]:
    if isinstance(source, RawFrame):
        yield f"frame {number}", lambda: source
    elif (stack := _stack(source)) is not None:
        if "white" not in options:
            raise TurbocamError(f"{source}: a stack of frames needs its white level")
        fields = {key: value for key, value in options.items() if key not in profile.DUMP_LAYOUT}

        def load(index: int) -> RawFrame:
            # A .npy file is mapped anew each time, or all of it would stay in memory once read.
            return RawFrame(
                (np.load(source, mmap_mode="r") if isinstance(stack, np.memmap) else stack)[index], **fields
            )

        yield from ((f"{source}[{i}]", partial(load, i)) for i in range(len(stack)))
    else:
        yield name_of(source), partial(read_raw, source.read() if hasattr(source, "read") else source, **options)


def _quietly(load: Callable[[], RawFrame]) -> RawFrame:
    with warnings.catch_warnings(action="ignore", category=TurbocamWarning):
        return load()


class Burst:
    """RawFrames, raw files, or .npy and .npz stacks of (frames, height, width).

    Keywords are those of `read_raw`. Functions that take a Burst also take a plain list.
    """

    def __init__(self, sources: Iterable[Any] | str | os.PathLike[str], **options: Any) -> None:
        if path := options.pop("profile", None):
            options = profile.load(path) | options
        listed = [sources] if isinstance(sources, str | os.PathLike) else sources
        self._shots: list[Shot] = []
        for number, source in enumerate(listed, 1):
            for name, load in _loaders(source, number, options):
                with about(name):
                    frame = _quietly(load) if self._shots else load()  # all would give the same warnings
                    if frame.mosaic.ndim == 3 or min(frame.mosaic.shape) < 32:
                        raise TurbocamError("a mosaic of at least 32x32 pixels is needed")
                seconds = frame.metadata.exposure_time
                facts = {
                    "size": "{1}x{0}".format(*frame.mosaic.shape),
                    "pattern": frame.pattern,
                    "white level": f"{frame.white:g}",
                    "ISO": str(frame.metadata.iso or "not given"),
                    "exposure time": f"{seconds:.3g} s" if seconds and math.isfinite(seconds) else "not given",
                }
                self._shots.append(Shot(name, partial(_quietly, load), frame.metadata.iso, facts))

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
