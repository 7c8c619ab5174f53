"""Look-up tables in the .cube format of Adobe and of DaVinci Resolve."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import File, decode_text, opened

_MOST_POINTS, _POINTS_FOR_CURVES = 256, 65


def _parse(file: File) -> tuple[dict[str, list[float]], NDArray[np.float64]]:
    keywords, rows = {}, []
    for number, line in enumerate(decode_text(file.read()).splitlines(), 1):
        words = line.partition("#")[0].split()
        try:
            if words and words[0].upper().startswith(("LUT_", "DOMAIN_")):
                keywords[words[0].upper()] = [float(word) for word in words[1:]]
            elif words and words[0].upper() != "TITLE":
                red, green, blue = map(float, words)
                rows.append((red, green, blue))
        except ValueError:
            raise TurbocamError(f"line {number} is neither a keyword nor three numbers: {checks.brief(line)}") from None
    return keywords, checks.numbers("the table", rows).reshape(-1, 3)


def _weights(points: int, low: float, high: float, wanted: int) -> NDArray[np.float64]:
    """(wanted, points): from points that span low..high to points that span 0..1."""
    at = np.clip((np.linspace(0, 1, wanted) - low) / (high - low), 0, 1) * (points - 1)
    return np.maximum(1 - abs(at[:, None] - np.arange(points)), 0)


def _read(file: File) -> NDArray[np.float64]:
    keywords, rows = _parse(file)
    kinds = [kind for kind in ("1D", "3D") if f"LUT_{kind}_SIZE" in keywords]
    if len(kinds) != 1:
        raise TurbocamError("a .cube file needs LUT_3D_SIZE or LUT_1D_SIZE, and one that has both is not read")
    solid = kinds == ["3D"]
    points = round(checks.number("the size", keywords[f"LUT_{kinds[0]}_SIZE"], 2, _MOST_POINTS if solid else 65536))
    if len(rows) != (wanted := points ** (3 if solid else 1)):
        raise TurbocamError(f"a size of {points} takes {wanted} rows, and the file has {len(rows)}")
    low, high = checks.several("the input range", keywords.get(f"LUT_{kinds[0]}_INPUT_RANGE", (0, 1)), 2)
    lows, highs = (
        checks.several(key, keywords.get(key, end), 3) for key, end in (("DOMAIN_MIN", low), ("DOMAIN_MAX", high))
    )
    if any(low >= high for low, high in zip(lows, highs, strict=True)):
        raise TurbocamError("the domain's minimum must be below its maximum")
    red, green, blue = (
        _weights(points, *ends, points if solid else _POINTS_FOR_CURVES) for ends in zip(lows, highs, strict=True)
    )
    if solid:
        return np.asarray(
            np.einsum("Bb,Gg,Rr,bgrc->BGRc", blue, green, red, rows.reshape(points, points, points, 3), optimize=True)
        )
    curves = np.meshgrid(blue @ rows[:, 2], green @ rows[:, 1], red @ rows[:, 0], indexing="ij")
    return np.stack(curves[::-1], axis=3)


def table_of(source: Any) -> NDArray[np.float32]:
    """(blue, green, red, 3), from a file or from such an array."""
    if isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read"):
        with opened(source) as file:
            return np.ascontiguousarray(_read(file), np.float32)
    table = checks.numbers("the look-up table", source)
    if table.ndim != 4 or table.shape != (*[len(table)] * 3, 3) or not 2 <= len(table) <= _MOST_POINTS:
        raise TurbocamError(f"a look-up table is (n, n, n, 3) with n from 2 to {_MOST_POINTS}, not {table.shape}")
    return np.ascontiguousarray(table, np.float32)
