"""Headerless sensor dumps, plain or packed."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame.assumed import Assumption
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File
from .packings import PACKINGS, Packing, packing_named

_IN_LINE = 0.9  # of the roughness under a guessed stride; chosen on simulated dumps, whose low bits are noise


def _exact_packings(size: int, width: int, height: int) -> list[str]:
    return [name for name, packing in PACKINGS.items() if packing.row_bytes(width) * height == size]


def _misfit(size: int, width: int, height: int, name: str | None) -> TurbocamError:
    """Say what would fit."""
    packing = packing_named(name or "raw16")
    hints = [f"{width}x{height} as {other}" for other in _exact_packings(size, width, height)[:1]]
    pixels = size * 8 // packing.bits
    heights = [h for h in range(2, math.isqrt(pixels) + 1, 2) if pixels % h == 0 and pixels // h <= 2.5 * h]
    heights.sort(key=lambda h: abs(h - height))
    if size % packing.row_bytes(width) == 0:
        heights.insert(0, size // packing.row_bytes(width))
    fitting = [f"{pixels // h}x{h}" for h in dict.fromkeys(heights) if packing.row_bytes(pixels // h) * h == size][:4]
    hints += [f"{', '.join(fitting)} as {name or 'raw16'}"] if fitting else []
    hints += [f"a stride of {size // height}"] if size % height == 0 and size // height > width else []
    return TurbocamError(
        f"{size} bytes do not fit {width}x{height} as {name or 'raw16'}, which takes "
        f"{packing.row_bytes(width) * height}" + (f"; these would: {'; '.join(hints)}" if hints else "")
    )


def _named(name: Any, available: int, width: int, height: int, stride: Any) -> Packing:
    """A media-bus name stands for words, unless the file has no room for those or only packed frames fill it."""
    layout = packing_named(name)
    if not layout.or_packed:
        return layout
    packed = replace(PACKINGS[f"raw{layout.used_bits}"], pattern=layout.pattern, used_bits=layout.used_bits)
    words = layout.row_bytes(width)
    if stride is not None:
        return packed if checks.integer("stride", stride, 1) < words else layout
    fills = available % (words * height) and not available % (packed.row_bytes(width) * height)
    return packed if available < words * height or fills else layout


def _require_rows_in_line(file: File, start: int, available: int, stride: int, row: int, width: int) -> None:
    """A wrong height can pass for padding. Then rows of one colour are far more alike under another stride."""
    file.stream.seek(start + max(available // 2 - 32 * stride, 0))
    data = np.frombuffer(file.stream.read(64 * stride), np.uint8).astype(np.int16)

    def roughness(step: int) -> float:
        return float(np.abs(data[2 * step :] - data[: -2 * step]).mean())

    steps = [step for step in range(row, min(2 * row, len(data) // 8)) if available % step == 0 and step != stride]
    if steps and roughness(best := min(steps, key=roughness)) < _IN_LINE * roughness(stride):
        padded = f" with a stride of {best}" * (best > row)
        raise TurbocamError(
            f"its rows do not line up at that height; the data look like {width}x{available // best}{padded}"
        )


def _stride(size: int, width: int, height: int, layout: Packing) -> int:
    """Padding is believed if it aligns the rows, or is too little to mean anything else."""
    row, stride = layout.row_bytes(width), size // height
    aligned = any(stride == -(-row // (1 << n)) * (1 << n) for n in range(13))
    slight = stride - row < min(row, 256) and not _exact_packings(size, width, height)
    if size % height or stride < row or not (aligned or slight) or (stride > row and stride % row == 0):
        raise _misfit(size, width, height, layout.name)
    return stride


def _rows(file: File, start: int, count: int, stride: int) -> NDArray[np.uint8]:
    data = np.zeros((count, stride), np.uint8)
    file.stream.seek(start)
    file.stream.readinto(data.data.cast("B"))  # type: ignore[attr-defined]
    return data


def _smoothest(rows: NDArray[np.uint8], width: int, row_bytes: int, bits: int) -> list[str]:
    """Of the packings with these many bits, those under which neighbours of one colour are as alike as can be.

    A wrong one puts low bits in high places.
    """
    roughness = {}
    for name, packing in PACKINGS.items():
        if packing.bits == bits:
            samples = packing.unpack(rows[:, :row_bytes], width).astype(np.int32)
            roughness[name] = abs(samples[:, 2:] - samples[:, :-2]).sum() + abs(samples[2:] - samples[:-2]).sum()
    return [name for name, value in roughness.items() if value <= 1.5 * min(roughness.values())]


def _middle(data: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return data[max(len(data) // 2 - 32, 0) :][:64]


def _bits_by_size(available: int, width: int, height: int, strided: bool) -> Packing:
    """The first of the packings that fit."""
    if strided:
        raise TurbocamError("with a stride, give the packing too")
    if not (exact := _exact_packings(available, width, height)):
        raise _misfit(available, width, height, None)
    return PACKINGS[exact[0]]


def _told_by_data(layout: Packing, fitting: list[str], file: File) -> Packing:
    if len(fitting) > 1 and layout.bits < 16:  # of 16 bits, little-endian is the rule
        raise TurbocamError(f"the size and the data fit {' and '.join(fitting)} alike: give the packing")
    file.note(Assumption(f"packing {fitting[0]}, from the file's size and its data", "packing", fitting[0]))
    return PACKINGS[fitting[0]]


def _packing_of_many(file: File, start: int, width: int, height: int) -> Packing | None:
    """If the file is no single frame: the packing under which it is several, and clearly smoother than under others."""
    available, roughness = file.size - start, {}
    if _exact_packings(available, width, height) or width < 8:
        return None
    for name, packing in PACKINGS.items():
        row = packing.row_bytes(width)
        if available % (row * height) == 0:
            rows = _rows(file, start + max(height // 2 - 32, 0) * row, min(height, 64), row)
            samples = packing.unpack(rows, width)[::2, ::2].astype(np.float32)
            steps = abs(np.diff(samples, axis=1)).mean() + abs(np.diff(samples, axis=0)).sum() / samples.size
            roughness[name] = (steps + 1e-3) / (samples.std() + 1e-3)  # about 2.2 for bits at random
    if not roughness:
        return None
    best, *others = sorted(roughness, key=roughness.__getitem__)
    rivals = [
        name
        for name in others
        if PACKINGS[name].bits != PACKINGS[best].bits and roughness[best] > 0.8 * roughness[name]
    ]
    if rivals:
        counts = (f"{available // (PACKINGS[n].row_bytes(width) * height)} frames as {n}" for n in (best, rivals[0]))
        raise TurbocamError(f"the file may hold {' or '.join(counts)}: give the packing")
    return PACKINGS[best]


def count_frames(file: File, size: Any, packing: Any, stride: Any, offset: Any) -> int:
    """Whole frames, where they fill the file; else 1."""
    width, height = checks.integers("size", size, ("width", "height"), low=1)
    if packing is None:
        found = (
            None
            if stride
            else _packing_of_many(file, checks.integer("offset", offset or 0, 0, file.size - 1), width, height)
        )
        if found is None:
            return 1
        packing = found.name
    available = file.size - checks.integer("offset", offset or 0)
    row = _named(packing, available, width, height, stride).row_bytes(width)
    count, rest = divmod(available, height * checks.integer("stride", stride or row, 1))
    return 1 if rest else max(count, 1)


def read(file: File, size: Any, packing: Any, stride: Any, offset: Any, index: Any) -> tuple[NDArray[Any], Packing]:
    width, height = checks.integers("size", size, ("width", "height"), low=1)
    checks.frame_size(width, height)
    start = checks.integer("offset", offset or 0, 0, file.size - 1)
    available, frames = file.size - start, count_frames(file, size, packing, stride, offset)
    if packing is None:
        many = _packing_of_many(file, start, width, height) if frames > 1 else None
        layout = many or _bits_by_size(available, width, height, stride is not None)
    else:
        layout = _named(packing, available, width, height, stride)
    if index is not None:
        available //= frames
        start += available * checks.integer("index", index, 0, frames - 1)
    elif frames > 1 and (stride is None or frames * height > -(-height // 32) * 32):
        others = "".join(f"{width}x{height} as {other}, or " for other in _exact_packings(available, width, height)[:1])
        raise TurbocamError(
            f"the file holds {frames} frames of {width}x{height} as {layout.name} (or {others}one of "
            f"{width}x{frames * height}): choose one with --index, from 0"
        )
    row = layout.row_bytes(width)
    if stride is None:
        stride = _stride(available, width, height, layout)
        if stride != row:
            _require_rows_in_line(file, start, available, stride, row, width)
            file.note(f"a stride of {stride} bytes, from the file's size")
    stride = checks.integer("stride", stride, row)
    # The last row's padding may be missing, and drivers pad the height to a multiple of up to 32.
    if not stride * (height - 1) + row <= available <= stride * -(-height // 32) * 32:
        raise TurbocamError(
            f"{available} bytes do not fit {height} rows with a stride of {stride}: {stride * height} do"
        )

    data = _rows(file, start, height, stride)
    fitting = _smoothest(_middle(data), width, row, layout.bits)
    if packing is None:
        layout = _told_by_data(layout, fitting, file)
    elif layout.name in PACKINGS.keys() - fitting and layout.bits < 16 and data.size > 4096:
        file.warn(f"the data look like {fitting[0]}, not {layout.name}: check the packing")
    return layout.unpack(data[:, :row], width), layout
