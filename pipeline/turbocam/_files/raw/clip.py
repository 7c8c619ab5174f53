"""What a sequence of raw frames says of itself: their numbers, and a CinemaDNG clip's rate, timecode and sound."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from ..._runtime.input_file import TIFF_MAGIC, opened
from ..containers import directory

_TIME_CODES, _FRAME_RATE = 51043, 51044  # CinemaDNG's tags
_DROP_FRAME = 0x40
_MOST_RATE = 10000


@dataclass(frozen=True)
class Clip:
    rate: Fraction | None = None
    timecode: str | None = None
    sound: Path | None = None


def exact_rate(rate: float | Fraction) -> Fraction:
    """23.976, 29.97 and their like stand for a whole number of frames in 1.001 seconds."""
    whole = round(rate * 1.001)
    if whole and abs(rate - whole / 1.001) < 2e-4 * rate:
        return Fraction(1000 * whole, 1001)
    return Fraction(rate).limit_denominator(1000)


def _timecode(code: bytes) -> str | None:
    """SMPTE 331M: frames, seconds, minutes and hours, each as two decimal digits under some flags."""
    if len(code) < 4:
        return None
    frames, seconds, minutes, hours = (
        f"{byte & mask:02x}" for byte, mask in zip(code, b"\x3f\x7f\x7f\x3f", strict=False)
    )
    if not (frames + seconds + minutes + hours).isdecimal():
        return None
    return f"{hours}:{minutes}:{seconds}{';' if code[0] & _DROP_FRAME else ':'}{frames}"


def sounds_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".wav" and not path.name.startswith("."))


def clip_of(first: Path, folder: Path | None) -> Clip:
    """From its first frame. The sound is the folder's only WAV file, or the one that has the folder's name."""
    with opened(first) as file:
        entries = directory.read(file.rewound()) if file.read(4).startswith(TIFF_MAGIC) else {}
    rates = [rate for rate in directory.numbers(entries, _FRAME_RATE)[:1].tolist() if 1e-3 < rate <= _MOST_RATE]
    sounds = sounds_in(folder) if folder else []
    if folder and len(sounds) > 1:
        sounds = [path for path in sounds if path.stem.lower() == folder.resolve().name.lower()]
    return Clip(
        exact_rate(rates[0]) if rates else None,
        _timecode(entries.get(_TIME_CODES, (0, b""))[1]),
        sounds[0] if sounds else None,
    )


def gaps_in(files: Sequence[Path]) -> dict[Path, range]:
    """The numbers that are missing after a file. Names that differ in more than their last number have none."""
    parts = [re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", path.stem) for path in files]
    numbered = [part for part in parts if part]
    if len(numbered) < max(len(files), 2) or len({(part[1], part[3]) for part in numbered}) > 1:
        return {}
    numbers = [int(part[2]) for part in numbered]
    step = max(statistics.median_low(after - before for before, after in pairwise(numbers)), 1)
    gaps = (range(before + step, after, step) for before, after in pairwise(numbers))
    return {path: gap for path, gap in zip(files, gaps, strict=False) if gap}
