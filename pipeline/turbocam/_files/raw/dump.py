"""Headerless sensor dumps, plain or packed as MIPI CSI-2 has it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File


@dataclass(frozen=True)
class Packing:
    bits: int
    group: int = 1  # samples that share their low-bit bytes
    dtype: str = "u1"

    def row_bytes(self, width: int) -> int:
        return -(-width // self.group) * self.group * self.bits // 8

    def unpack(self, rows: NDArray[np.uint8], width: int) -> NDArray[Any]:
        if self.group == 1:
            return rows.view(self.dtype)
        samples = np.empty((len(rows), rows.shape[1] * 8 // self.bits), np.uint16)
        _native.call_kernel(f"unpack_raw{self.bits}", [(rows, []), (samples, [])])
        return samples[:, :width]


PACKINGS = {
    "raw8": Packing(8),
    "raw10": Packing(10, 4),
    "raw12": Packing(12, 2),
    "raw14": Packing(14, 4),
    "raw16": Packing(16, dtype="<u2"),
    "raw16be": Packing(16, dtype=">u2"),
}
_ALIASES = {"uint8": "raw8", "u8": "raw8", "uint16": "raw16", "u16": "raw16", "raw16le": "raw16", "u16be": "raw16be"}


def packing_named(name: Any) -> str:
    return checks.choice("packing", _ALIASES.get(str(name).lower(), name), PACKINGS)


def _exact_packings(size: int, width: int, height: int) -> list[str]:
    return [name for name, packing in PACKINGS.items() if packing.row_bytes(width) * height == size]


def _misfit(size: int, width: int, height: int, name: str | None) -> TurbocamError:
    """Say what would fit."""
    packing = PACKINGS[name or "raw16"]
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


def _stride(size: int, width: int, height: int, name: str) -> int:
    """Padding is believed if it aligns the rows, or is too little to mean anything else."""
    row, stride = PACKINGS[name].row_bytes(width), size // height
    aligned = any(stride == -(-row // (1 << n)) * (1 << n) for n in range(13))
    slight = stride - row < min(row, 256) and not _exact_packings(size, width, height)
    if size % height or stride < row or not (aligned or slight) or (stride > row and stride % row == 0):
        raise _misfit(size, width, height, name)
    return stride


def read(file: File, size: Any, packing: Any, stride: Any, offset: Any) -> tuple[NDArray[Any], int | None]:
    """The samples, and their white level if the packing implies one."""
    width, height = checks.integers("size", size, ("width", "height"), low=1)
    checks.frame_size(width, height)
    start = checks.integer("offset", offset or 0, 0, file.size - 1)
    available = file.size - start
    if packing is None:
        if stride is not None:
            raise TurbocamError("with a stride, give the packing too")
        if not (exact := _exact_packings(available, width, height)):
            raise _misfit(available, width, height, None)
        packing = exact[0]
        file.note(f"packing {packing}, from the file's size")
    name = packing_named(packing)
    layout = PACKINGS[name]
    row = layout.row_bytes(width)
    if stride is None:
        stride = _stride(available, width, height, name)
        if stride != row:
            file.note(f"a stride of {stride} bytes, from the file's size")
    stride = checks.integer("stride", stride, row)
    # The last row's padding may be missing, and drivers pad the height to a multiple of up to 32.
    if not stride * (height - 1) + row <= available <= stride * -(-height // 32) * 32:
        raise TurbocamError(
            f"{available} bytes do not fit {height} rows with a stride of {stride}: {stride * height} do"
        )

    data = np.zeros((height, stride), np.uint8)
    file.stream.seek(start)
    file.stream.readinto(data.data.cast("B"))  # type: ignore[attr-defined]
    return layout.unpack(data[:, :row], width), None if layout.bits == 16 else 2**layout.bits - 1
