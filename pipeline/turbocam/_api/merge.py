"""From a burst or a bracket of raw frames to one with less noise."""

import itertools
import os
import statistics
import sys
import tempfile
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._camera.capture import Capture, capture_of, white_balance_of
from .._files.raw.sequence import Loader, loaders, quietly
from .._frame.raw_frame import BAYER, RawFrame, site_colours
from .._noise.estimate import estimate_noise
from .._runtime import checks
from .._runtime.arrays import for_kernels, output
from .._runtime.errors import TurbocamError, TurbocamWarning, about
from .._settings.develop import MENDING, Settings
from .survey import MOST_APART, MOST_FLICKER, Shot, Survey

MOST_FRAMES = 100
_HELD = 3  # of an iterator's frames, to choose the sharpest among
_CLEARLY_SHARPER = 1.03
_AS_DARK = 0.3  # stops within which frames count as the darkest


def capture_for_merging(
    frame: RawFrame, full_colour: bool = False, skip: Collection[str] = ()
) -> tuple[RawFrame, Capture]:
    """The frame with its noise and white balance, and what all of its burst share."""
    frame = replace(frame, noise=frame.noise or estimate_noise(frame), white_balance=white_balance_of(frame))
    return frame, replace(
        capture_of(frame, off=[stage for stage in skip if stage in MENDING]),
        full_colour=full_colour and frame.pattern in BAYER,
    )


def outputs_for(mosaic: NDArray[Any], capture: Capture) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    merged = output(None, (*mosaic.shape, 3) if capture.full_colour else mosaic.shape, np.dtype(np.float32))
    return merged, np.empty([-(-side // 8) for side in mosaic.shape[:2]], np.float32)


def with_merged(reference: RawFrame, merged: NDArray[np.float32], **fields: Any) -> RawFrame:
    """In full colour, with the pattern and levels of turbocam_merged_capture."""
    if merged.ndim > reference.mosaic.ndim:
        fields |= {"pattern": "RGB", "demosaiced_from": reference.pattern, "black": max(reference.black)}
        if reference.shading is not None:
            colours = np.array(site_colours(reference.pattern))
            fields["shading"] = np.dstack([reference.shading[..., colours == i].mean(axis=2) for i in range(3)])
    return replace(reference, mosaic=merged, greens=None, fringes=None, masked=None, **fields)


def _within_limit(named: Iterable[tuple[str, Loader]]) -> Iterator[Shot]:
    for count, (name, load) in enumerate(named):
        if count == MOST_FRAMES:
            raise TurbocamError(f"a burst has at most {MOST_FRAMES} frames")
        yield Shot(name, load)


def _on_disk(shot: Shot) -> Shot:
    """A bracket is sorted before it is merged, and an iterator's frames would all have to stay in memory."""
    with about(shot.name), tempfile.TemporaryFile() as file:
        frame = quietly(shot.load)
        frame.mosaic.tofile(file)
        file.flush()
        stored = replace(frame, mosaic=np.memmap(file, frame.mosaic.dtype, "r", shape=frame.mosaic.shape))
    return Shot(shot.name, lambda: stored)


def _sharpest_of_the_darkest(shots: list[Shot]) -> int:
    darkest, best, highest = min(shot.stops for shot in shots), 0, -1.0
    for number, shot in enumerate(shots):
        if shot.stops < darkest + _AS_DARK and shot.sharpness > highest * _CLEARLY_SHARPER:
            best, highest = number, shot.sharpness
    return best


def _counted(shots: Iterable[Shot], title: str, total: int | None, progress: bool) -> Iterable[Shot]:
    if not progress:
        return shots
    from tqdm import tqdm

    return tqdm(shots, title, total, unit="frame", leave=False, mininterval=0.1 if sys.stderr.isatty() else 10)


class _Merge:
    """The running merge, on the levels of a frame that is `darkest` stops brighter than the survey's first."""

    def __init__(
        self,
        context: _native.Context,
        reference: Shot,
        darkest: float,
        bracket: bool,
        full_colour: bool,
        skip: Collection[str] | None,
    ) -> None:
        self._context, self._reference, self._darkest = context, reference, darkest
        self._stops: list[float] = [reference.stops - darkest]
        self._left_out: list[str] = []
        self._bracket = bracket
        with about(reference.name):
            frame = reference.load()
            self._skip = Settings(skip=(frame.settings or {}).get("skip", ()) if skip is None else skip).off
            self._frame, self._capture = capture_for_merging(frame, full_colour, self._skip)
            if bracket:
                context.bracket_begin(for_kernels(self._frame.mosaic), self._capture, 2 ** self._stops[0])
            else:
                context.merge_begin(for_kernels(self._frame.mosaic), self._capture)

    def _leave_out(self, shot: Shot, why: str) -> None:
        self._left_out.append(f"{shot.name} {why}, and is left out")
        warnings.warn(self._left_out[-1], TurbocamWarning, stacklevel=4)

    def add(self, shot: Shot, frame: RawFrame, in_bracket: bool) -> None:
        samples, stops = for_kernels(frame.mosaic), shot.stops - self._darkest
        if stops < -MOST_FLICKER:
            return self._leave_out(shot, "is darker than the iterator's first frames (pass a list instead)")
        if stops > MOST_APART:
            raise TurbocamError(f"it is {stops:.1f} stops brighter than the darkest frame, and 8 is the most")
        if in_bracket:
            _, capture = capture_for_merging(replace(frame, white_balance=self._frame.white_balance), skip=self._skip)
            exposure = self._context.bracket_add(samples, capture, 2**stops)
        else:
            exposure = float(self._context.merge_add(samples))
        if exposure:
            return self._stops.append(float(np.log2(exposure)))
        self._leave_out(shot, f"does not align with {self._reference.name}")

    def _exposure(self) -> float | None:
        """A camera brackets around the exposure that it has metered. The levels are that much darker."""
        metered = statistics.median_high(self._stops)
        return min((self._frame.exposure or 0) + metered, 16) if metered > MOST_FLICKER else self._frame.exposure

    def finish(self) -> RawFrame:
        own = self._frame
        merged, left = outputs_for(own.mosaic, self._capture)
        self._context.merge_finish(merged, left)
        typical = float(np.median(left))
        read = own.noise.read
        if self._bracket and own.mosaic.dtype.kind != "f":  # as turbocam.h has it
            read = np.maximum(read, 1 / (3 * (own.white - max(own.black)) ** 2))
        noise = np.multiply(own.noise.shot, typical).tolist(), np.multiply(read, typical).tolist()
        note = f"merged from {len(self._stops)} frames onto {self._reference.name}"
        note += f", across {max(self._stops):.1f} stops" * (max(self._stops) > MOST_FLICKER)
        noise_map = np.clip(left / typical, 1.001e-4, 9999)
        notes = (*own.notes, note, *self._left_out)
        return with_merged(own, merged, noise=noise, noise_map=noise_map, exposure=self._exposure(), notes=notes)


def merge(
    frames: Iterable[Any] | str | os.PathLike[str],
    reference: int | None = None,
    *,
    full_colour: bool = False,
    skip: str | Collection[str] | None = None,
    progress: bool = False,
    **options: Any,
) -> RawFrame:
    """Align a burst or a bracket of raw frames and merge them into one with less noise, ready for `develop`.

    Where something moves, the result falls back to the reference. A frame that does not align is left
    out, with a warning. Frames are added one at a time, so memory does not grow with their number.

    Args:
        frames: 2 to 100 RawFrames, raw files, or arrays; a folder of raws; dumps of several frames; .npy
            stacks. Their exposures may lie up to 8 stops apart.
        reference: the frame whose view is kept, from 0. None: the sharpest of the darkest; of an
            iterator's burst, the sharpest of its first three.
        full_colour: make a linear RGB frame of Bayer frames, which keeps the finer detail of a hand-held burst.
        skip: as for `develop`. "defects", "streaks", "greens" and "fringes" are mended before the merge.
        progress: show a bar.
        options: those of `read_raw`, for files and arrays.

    Returns:
        The reference with float samples on the levels of the darkest frame, its lower `noise`, and a `noise_map`.
        A bracket's `exposure` has the stops from there to its middle frame.
    """
    rest, context = _within_limit(loaders(frames, options, first=0)), _native.Context()
    if reference is not None:
        reference = checks.integer("reference", reference, 0, MOST_FRAMES - 1)
    streamed = isinstance(frames, Iterator)
    held = list(itertools.islice(rest, max(_HELD, (reference or 0) + 1) if streamed else None))
    if len(held) < 2:
        raise TurbocamError(f"a burst has 2 to {MOST_FRAMES} frames, not {len(held)}")
    with about(held[0].name):
        survey = Survey(quietly(held[0].load), held[0].name, context)
    for shot in _counted(held, "reading", len(held), progress):
        survey.look_at(shot, sharpness=reference is None)
    if bracket := any(shot.unlike for shot in held):
        held += [survey.look_at(_on_disk(shot), sharpness=reference is None) for shot in rest]

    chosen = (
        _sharpest_of_the_darkest(held)
        if reference is None
        else checks.integer("reference", reference, 0, len(held) - 1)
    )
    darkest, own = min(shot.stops for shot in held), held.pop(chosen)
    running = _Merge(
        context, own, own.stops if own.stops < darkest + _AS_DARK else darkest, bracket, bool(full_colour), skip
    )
    held.sort(key=lambda shot: abs(shot.stops - own.stops))
    queue = _counted(itertools.chain(held, rest), "merging", None if streamed else len(held), progress)
    for number, shot in enumerate(queue):
        with about(shot.name):
            frame = quietly(shot.load)
            if number >= len(held):
                bracket |= survey.look_at(shot, frame).unlike
            running.add(shot, frame, bracket)
    return running.finish()
