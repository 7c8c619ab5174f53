"""Many frames from files, stacks and arrays, each loaded only when it is wanted."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame.raw_frame import RawFrame
from ..._runtime import checks
from ..._runtime.errors import TurbocamError, TurbocamWarning
from ..._runtime.input_file import decoding, name_of, opened
from . import dump, folders, profile
from .reader import read_raw

Loader = Callable[[], RawFrame]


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


def frames_in_dump(source: Any, options: dict[str, Any]) -> int:
    if "size" not in options or "index" in options:
        return 1
    with opened(source) as file:
        return dump.count_frames(file, *(options.get(key) for key in ("size", "packing", "stride", "offset")))


def _within(source: Any, number: int, options: dict[str, Any]) -> Iterator[tuple[str, Loader]]:
    fields = {key: value for key, value in options.items() if key not in profile.DUMP_LAYOUT}
    if isinstance(source, RawFrame):
        yield f"frame {number}", lambda: source
    elif isinstance(source, np.ndarray):
        yield f"frame {number}", partial(profile.frame_of, source, **fields)
    elif (stack := _stack(source)) is not None:
        if "white" not in options:
            raise TurbocamError(f"{source}: a stack of frames needs its white level")

        def load(index: int) -> RawFrame:
            # A .npy file is mapped anew each time, or all of it would stay in memory once read.
            return profile.frame_of(
                (np.load(source, mmap_mode="r") if isinstance(stack, np.memmap) else stack)[index], **fields
            )

        yield from ((f"{source}[{i}]", partial(load, i)) for i in range(len(stack)))
    else:
        name, data = name_of(source), source.read() if hasattr(source, "read") else source
        if (count := frames_in_dump(data, options)) == 1:
            yield name, partial(read_raw, data, **options)
        else:
            yield from ((f"{name}[{i}]", partial(read_raw, data, index=i, **options)) for i in range(count))


def loaders(
    sources: Iterable[Any] | str | os.PathLike[str], options: dict[str, Any], first: int
) -> Iterator[tuple[str, Loader]]:
    """With their names. `options` are those of `read_raw`; frames without a name are numbered from `first`."""
    options = {key: value for key, value in options.items() if value is not None}
    if path := options.pop("profile", None):
        options = profile.combined(profile.load(path), options)
    if unknown := options.keys() - {"profile", "settings", *profile.KEYS}:
        raise TurbocamError(f"{min(unknown)} is not an argument of read_raw")
    listed = [sources] if isinstance(sources, str | os.PathLike | bytes | RawFrame) else sources
    for number, source in enumerate(listed, first):
        is_folder = isinstance(source, str | os.PathLike) and Path(source).is_dir()
        for file in folders.raws_in(Path(source), options) if is_folder else [source]:
            yield from _within(file, number, options)


def quietly(load: Loader) -> RawFrame:
    """The frames of a burst would all give the same warnings."""
    with warnings.catch_warnings(action="ignore", category=TurbocamWarning):
        return load()


def facts_of(frame: RawFrame) -> dict[str, str]:
    """What must agree among the frames of a burst."""
    seconds = frame.metadata.exposure_time
    return {
        "size": "{1}x{0}".format(*frame.mosaic.shape),
        "pattern": frame.pattern,
        "white level": f"{frame.white:g}",
        "ISO": str(frame.metadata.iso or "not given"),
        "exposure time": f"{seconds:.3g} s" if seconds and math.isfinite(seconds) else "not given",
    }
