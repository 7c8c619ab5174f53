"""Finding pairs of noisy and clean pictures. Nothing is loaded until a worker needs it."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.picture.reader import SUFFIXES, read_picture
from .._files.raw import matlab
from .._files.raw.reader import read_raw
from .._frame.raw_frame import RawFrame
from .._runtime.errors import TurbocamError, about
from .._runtime.input_file import opened
from .._runtime.output_file import PathLike
from ..simulation import Camera, Sensor, expose, ideal

Pair = tuple[Any, Any]

# A noisy file's name, and what replaces that part in the clean one's.
_NAMINGS = (("_real(?=[.])", "_mean"), ("noisy", "gt"), ("noisy", "clean"), (r"(?=[.]dng$)", "_truth"))
_RAW_SUFFIXES = (".dng", ".mat")


@dataclass(frozen=True)
class Case:
    """One pair. `load()` gives (noisy, truth): two arrays, or two RawFrames. It must survive pickling."""

    name: str
    load: Callable[[], Pair]
    raw: bool = False


def block_frame(block: NDArray[Any]) -> RawFrame:
    """Benchmarks' raw blocks do not give their pattern. The diagonal that agrees best is the green one."""
    even = block[: len(block) // 2 * 2, : block.shape[1] // 2 * 2]
    falling, rising = (abs(even[0::2, i::2].mean() - even[1::2, 1 - i :: 2].mean()) for i in (0, 1))
    return RawFrame(block, "GRBG" if falling < rising else "RGGB")


def _load_files(noisy: Path, truth: Path) -> Pair:
    if noisy.suffix.lower() in _RAW_SUFFIXES:
        return read_raw(noisy), read_raw(truth)
    return read_picture(noisy, upright=False), read_picture(truth, upright=False)


def _load_blocks(noisy: NDArray[Any], truth: NDArray[Any]) -> Pair:
    if noisy.ndim == 3:
        return noisy, truth
    pattern = block_frame(truth).pattern
    return RawFrame(noisy, pattern), RawFrame(truth, pattern)


def read_blocks(path: PathLike) -> NDArray[Any]:
    """(pictures, blocks, height, width), and 3 channels unless they are raw."""
    with opened(path) as file:
        blocks = matlab.read_array(file)
        if blocks.ndim < 4 or blocks.shape[4:] not in ((), (3,)):
            raise TurbocamError(f"expected SIDD's (pictures, blocks, height, width[, 3]), not {blocks.shape}")
        return blocks


def _block_cases(noisy_file: Path, truth_file: Path) -> list[Case]:
    noisy, truth = read_blocks(noisy_file), read_blocks(truth_file)
    if noisy.shape != truth.shape:
        raise TurbocamError(f"{noisy_file} holds {noisy.shape}, and {truth_file.name} holds {truth.shape}")
    return [
        Case(f"{noisy_file.stem} {i + 1}.{j + 1}", partial(_load_blocks, noisy[i, j], truth[i, j]), noisy.ndim == 4)
        for i, j in np.ndindex(noisy.shape[:2])
    ]


def _truth_of(name: str, folder: dict[str, str]) -> str | None:
    names = (re.sub(noisy, clean, name.lower()) for noisy, clean in _NAMINGS)
    return next((folder[other] for other in names if other != name.lower() and other in folder), None)


def find_pairs(path: PathLike) -> list[Case]:
    """The pairs in a folder and below it, or the pair of one noisy file.

    Names follow PolyU and Nam (a_real.JPG, a_mean.JPG), SIDD (NOISY and GT, in pictures, .MAT frames
    and block files) or `turbocam simulate` (a.dng, a_truth.dng), in any letter case.
    """
    root, cases = Path(path), []
    with about(root):
        root.stat()
        walk = sorted(os.walk(root)) if root.is_dir() else [(str(root.parent), [], os.listdir(root.parent))]  # noqa: PTH208
    for parent, _, names in walk:
        folder = {name.lower(): name for name in names if name.lower().endswith(SUFFIXES + _RAW_SUFFIXES)}
        for name in sorted(folder.values()) if root.is_dir() else [root.name]:
            noisy, truth = Path(parent, name), _truth_of(name, folder)
            if name.startswith("."):
                continue
            if truth and "blocks" in name.lower() and noisy.suffix.lower() == ".mat":
                cases += _block_cases(noisy, Path(parent, truth))
            elif truth:
                load = partial(_load_files, noisy.absolute(), Path(parent, truth).absolute())
                label = str(noisy.relative_to(root)) if root.is_dir() else name
                cases.append(Case(label, load, noisy.suffix.lower() in _RAW_SUFFIXES))
            elif re.search("_real[.]|noisy_", name, re.IGNORECASE) and not name.lower().endswith("_truth.dng"):
                raise TurbocamError(f"{noisy}: its clean partner is missing")
    if not cases:
        raise TurbocamError(f"{root}: no pairs named like a_real.png and a_mean.png, or NOISY_1.png and GT_1.png")
    return cases


def pictures_in(path: PathLike) -> list[Path]:
    """The picture files of a folder, or the one file named."""
    with about(path):
        files = sorted(Path(path).iterdir()) if Path(path).is_dir() else [Path(path)]
        if found := [file for file in files if file.suffix.lower() in SUFFIXES and not file.name.startswith(".")]:
            return found
        raise TurbocamError("no JPEG, PNG or TIFF pictures here")


def _load_simulated(path: Path, sensor: Sensor, camera: Camera | None, seed: int) -> Pair:
    picture = read_picture(path, upright=False)
    return expose(picture, sensor, camera, seed=seed), ideal(picture, camera)


def simulated(path: PathLike, sensor: Sensor, camera: Camera | None = None) -> list[Case]:
    """Raw pairs, made from each clean picture of a folder."""
    return [
        Case(file.name, partial(_load_simulated, file.absolute(), sensor, camera, seed), raw=True)
        for seed, file in enumerate(pictures_in(path))
    ]
