"""Ground truth from a burst (Abdelhamed, Lin and Brown, CVPR 2018, section 4)."""

import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from .._api.develop import develop
from .._frame.noise_model import NoiseModel
from .._frame.raw_frame import RawFrame
from .._frame.sites import signal_of, sites
from .._noise.estimate import estimate_noise
from .._runtime import checks
from .._runtime.errors import TurbocamError, about
from .._runtime.executor import in_order
from . import _align
from ._burst import Burst, Shot, clip_levels, require_alike, shots_of
from ._dark import mend
from ._stack import Stack

Floats = NDArray[np.float32]
_ALIGNERS: dict[str, Callable[[Floats, Floats], NDArray[np.float64]]] = {
    "local": _align.local_shifts,
    "global": _align.global_shift,
    "none": lambda _reference, _other: np.zeros(2),
}
_WORKERS = 2  # each holds about ten frames' worth of floats


@dataclass(frozen=True, eq=False)
class Merged:
    """Attributes:
    frame: the clean frame, of floats with black at 0 and white at 1, aligned with the reference.
    left_out: the names of frames whose brightness was out of line.
    bad_pixels: (n, 2) of the (x, y) that were mended.
    """

    frame: RawFrame
    left_out: list[str]
    bad_pixels: NDArray[np.intp]


def _in_line(brightness: NDArray[np.float64], noise: float) -> NDArray[np.bool_]:
    """The paper's 99.9% interval, about the median: in a short burst an outlier would widen its own."""
    away = abs(brightness - np.median(brightness))
    return np.asarray(away <= max(3.29 * max(1.4826 * np.median(away), noise), 0.02 * abs(np.median(brightness))))


def _stuck_pixels(mean: Floats, pattern: str, noise: NoiseModel) -> NDArray[np.intp]:
    """Without dark frames: those that the pipeline's own test finds in the unaligned mean."""
    frame = RawFrame(mean + np.float32(0.25), pattern, white=1.25, white_balance=(1, 1, 1), noise=noise)
    mended, left = (develop(frame, until="defects", skip=skip) for skip in ((), "defects"))
    return np.argwhere(abs(mended - left) > 1e-3)[:, ::-1]


def _warped(signal: Floats, shift: NDArray[np.float64]) -> tuple[Floats, Floats, Floats]:
    """Interpolated, by nearest sample, and 1 where the frame covers the reference."""
    where = _align.places(shift, signal[::2, ::2].shape)
    covered = _align.moved(np.ones(where.shape[:2], np.float32), where, cv2.INTER_NEAREST, outside=0)
    results = np.empty((3, *signal.shape), np.float32)
    for plane, smooth, nearest, inside in zip(sites(signal), *map(sites, results), strict=True):
        smooth[:], nearest[:] = (
            _align.moved(plane, where, cv2.INTER_LANCZOS4),
            _align.moved(plane, where, cv2.INTER_NEAREST),
        )
        inside[:] = covered[: len(plane), : plane.shape[1]]
    return results[0], results[1], results[2]


def _survey(shots: Iterable[Shot], shape: tuple[int, ...]) -> tuple[NDArray[np.float64], Floats]:
    brightness, total = [], np.zeros(shape, np.float32)
    for shot in shots:
        signal = signal_of(shot.load())
        brightness.append(signal.mean(dtype=float))
        total += signal
    return np.array(brightness), np.asarray(total / len(brightness), np.float32)


def merge_burst(
    frames: Burst | Iterable[Any],
    *,
    reference: int = 0,
    align: str = "local",
    robust: bool = True,
    bad_pixels: ArrayLike | None = None,
    progress: bool = False,
) -> Merged:
    """Merge frames of a still scene into one without noise.

    Bad pixels are mended, frames of odd brightness are left out, and the rest are brought to one
    brightness and aligned. Their mean is then corrected wherever samples were clipped. Memory holds
    a few frames; a temporary file takes 2 bytes for each pixel of each frame.

    Args:
        reference: the index of the frame to align the others with.
        align: "local" (patches and a thin-plate spline), "global" (one shift) or "none".
        robust: False takes the plain mean, which clipping biases.
        bad_pixels: (n, 2) of (x, y), as `calibrate` finds them. Default: those that stand out of the mean.
    """
    shots, aligner = shots_of(frames), _ALIGNERS[checks.choice("align", align, _ALIGNERS)]
    if len(shots) < 2:
        raise TurbocamError("a burst has two or more frames")
    require_alike(shots)
    base = shots[checks.integer("reference", reference, 0, len(shots) - 1)].load()
    shape, noise = base.mosaic.shape, base.noise or estimate_noise(base)

    def bar(items: Any, title: str, unit: str = "frame", total: int | None = None) -> Any:
        return tqdm(items, title, total, unit=unit, disable=None if progress else True)

    brightness, unaligned = _survey(bar(shots, "reading"), shape)
    kept = _in_line(brightness, np.sqrt(noise.variance(brightness.mean()).mean() / base.mosaic.size))
    if not kept[reference]:
        raise TurbocamError(f"{shots[reference].name}: the reference's brightness is out of line; choose another")
    if bad_pixels is None:
        bad = _stuck_pixels(
            unaligned, base.pattern, NoiseModel(*(np.divide(part, 2).tolist() for part in (noise.shot, noise.read)))
        )
    else:
        bad = checks.numbers("bad pixels", bad_pixels, 0).astype(np.intp).reshape(-1, 2)
        if (bad >= shape[::-1]).any():
            raise TurbocamError("a bad pixel lies outside the frame: the map is of another sensor")

    def mended(frame: RawFrame) -> Floats:
        signal = signal_of(frame)
        mend(signal, bad)
        return signal

    target = mended(base)
    detail, (total, weight) = _align.detail_of(target), np.zeros((2, *shape), np.float32)

    def aligned(frame: RawFrame, is_reference: bool) -> tuple[Floats, Floats, Floats, float]:
        signal = mended(frame)
        shift = np.zeros(2) if is_reference else aligner(detail, _align.detail_of(signal))
        smooth, nearest, inside = _warped(signal, shift)
        offset = float(((smooth - target) * inside).sum(dtype=float) / max(inside.sum(dtype=float), 1))  # Eq. 4
        return (smooth - offset) * inside, nearest, inside, offset

    jobs = (partial(aligned, shots[i].load(), i == reference) for i in np.flatnonzero(kept))
    with about("the temporary file"), tempfile.TemporaryFile() as file, ThreadPoolExecutor(_WORKERS) as pool:
        stack = Stack(file, shape, *clip_levels(base))
        for smooth, nearest, inside, offset in bar(in_order(jobs, pool, _WORKERS + 1), "aligning", total=kept.sum()):
            total += smooth
            weight += inside
            stack.add(nearest, offset)
        clean = total / weight + np.float32(np.mean(stack.offsets))
        if robust:
            clean -= stack.clipping_bias(bar)
    frame = replace(base, mosaic=clean.clip(clip_levels(base)[0], 1), black=0, white=1, noise=None, notes=())
    return Merged(frame, [shot.name for shot, keep in zip(shots, kept, strict=True) if not keep], bad)
