"""From a burst of raw frames to one with less noise."""

import itertools
import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._camera.capture import Capture, capture_of, white_balance_of
from .._files.raw.sequence import Loader, facts_of, loaders, quietly
from .._frame.raw_frame import RawFrame
from .._noise.estimate import estimate_noise
from .._runtime import checks
from .._runtime.arrays import for_kernels, output
from .._runtime.errors import TurbocamError, TurbocamWarning, about

MOST_FRAMES = 100
_HELD = 3  # of an iterator's frames, to choose the sharpest among
_CLEARLY_SHARPER = 1.03
_MOST_FLICKER = 1.6

Named = tuple[str, Loader]


def capture_for_merging(frame: RawFrame) -> tuple[RawFrame, Capture]:
    """The frame with its noise and white balance, and what all of its burst share."""
    frame = replace(frame, noise=frame.noise or estimate_noise(frame), white_balance=white_balance_of(frame))
    return frame, capture_of(frame)


def outputs_for(mosaic: NDArray[Any]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    merged = output(None, mosaic.shape, np.dtype(np.float32))
    return merged, np.empty([-(-side // 8) for side in mosaic.shape[:2]], np.float32)


def _brightness(frame: RawFrame) -> NDArray[np.float64]:
    """Of up to 6x6 parts, from a sparse sample."""
    step = 1 | min(frame.mosaic.shape[:2]) // 96
    sample = np.atleast_3d(frame.mosaic[::step, ::step]).mean(axis=2) - np.mean(frame.black)
    rows, columns = (np.unique(np.arange(6) * side // 6) for side in sample.shape)
    return np.asarray(np.add.reduceat(np.add.reduceat(sample, rows, axis=0), columns, axis=1).ravel())


def _require_alike(frame: RawFrame, other: RawFrame, other_name: str) -> None:
    facts, others = (
        {**facts_of(f), "black level": f"{np.mean(f.black) / f.white:.3f} of white"} for f in (frame, other)
    )
    if abs(np.mean(frame.black) - np.mean(other.black)) < 0.002 * other.white:
        del facts["black level"]  # cameras measure it anew for each frame
    for fact, value in facts.items():
        if value != others[fact]:
            raise TurbocamError(f"its {fact} ({value}) differs from that of {other_name} ({others[fact]})")
    own, theirs = _brightness(frame), _brightness(other)
    if min(own.sum(), theirs.sum()) > 0 and not 1 / _MOST_FLICKER < (ratio := own.sum() / theirs.sum()) < _MOST_FLICKER:
        same_scene = np.abs(own / ratio - theirs).sum() < 0.15 * theirs.sum()
        if same_scene:
            raise TurbocamError(f"its exposure differs from that of {other_name}, by {np.log2(ratio):+.1f} stops")


def _sharpest(named: list[Named], context: _native.Context) -> int:
    first, capture = capture_for_merging(quietly(named[0][1]))
    best, highest = 0, 0.0
    for number, (name, load) in enumerate(named):
        with about(name):
            _require_alike(frame := quietly(load) if number else first, first, named[0][0])
            if (score := context.sharpness(for_kernels(frame.mosaic), capture)) > highest * _CLEARLY_SHARPER:
                best, highest = number, score
    return best


def _within_limit(named: Iterable[Named]) -> Iterator[Named]:
    for count, item in enumerate(named):
        if count == MOST_FRAMES:
            raise TurbocamError(f"a burst has at most {MOST_FRAMES} frames")
        yield item


def merge(frames: Iterable[Any] | str | os.PathLike[str], reference: int | None = None, **options: Any) -> RawFrame:
    """Align a burst of raw frames and merge them into one with less noise, ready for `develop`.

    Where something moves, the result falls back to the reference. A frame that does not align is left
    out, with a warning. Frames are added one at a time, so memory does not grow with their number.

    Args:
        frames: 2 to 100 RawFrames, raw files, or arrays; dumps of several frames; .npy stacks.
        reference: the frame whose view is kept, from 0. None: the sharpest; of an iterator, the
            sharpest of its first three.
        options: those of `read_raw`, for files and arrays.

    Returns:
        The reference with a float mosaic on the same levels, its lower `noise`, and a `noise_map`.
    """
    named, context = _within_limit(loaders(frames, options, first=0)), _native.Context()
    if reference is not None:
        reference = checks.integer("reference", reference, 0, MOST_FRAMES - 1)
    held = list(itertools.islice(named, max(_HELD, (reference or 0) + 1) if isinstance(frames, Iterator) else None))
    if len(held) < 2:
        raise TurbocamError(f"a burst has 2 to {MOST_FRAMES} frames, not {len(held)}")
    chosen = _sharpest(held, context) if reference is None else checks.integer("reference", reference, 0, len(held) - 1)
    own_name, load = held.pop(chosen)
    with about(own_name):
        own, capture = capture_for_merging(load())
        context.merge_begin(for_kernels(own.mosaic), capture)

    used, left_out = 1, []
    for name, load in itertools.chain(held, named):
        with about(name):
            _require_alike(frame := quietly(load), own, own_name)
            if context.merge_add(for_kernels(frame.mosaic)):
                used += 1
            else:
                left_out.append(f"{name} does not align with {own_name}, and is left out")
                warnings.warn(left_out[-1], TurbocamWarning, stacklevel=2)
    merged, left = outputs_for(own.mosaic)
    context.merge_finish(merged, left)

    typical = float(np.median(left))
    noise = np.multiply(own.noise.shot, typical).tolist(), np.multiply(own.noise.read, typical).tolist()
    notes = (*own.notes, f"merged from {used} frames onto {own_name}", *left_out)
    return replace(own, mosaic=merged, noise=noise, noise_map=left / typical, notes=notes)
