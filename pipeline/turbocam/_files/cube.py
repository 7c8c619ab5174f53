"""Look-up tables in the .cube format of Adobe and of DaVinci Resolve."""

import os
import re
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import File, decode_text, opened

Keywords = dict[str, list[float]]

_MOST_POINTS = {"1D": 65536, "3D": 256}
_CODES = 65536  # of the picture that a table gets, so curves at this many points are exact
_VIDEO_BLACK, _VIDEO_SPAN = 64 / 1023, 876 / 1023


@dataclass(frozen=True, eq=False)
class Lut:
    """As turbocam_capture has them."""

    table: NDArray[np.float32]  # (blue, green, red, 3)
    curves: NDArray[np.float32] | None = None  # (points, 3), before it


def _sizes(keywords: Keywords) -> dict[str, int]:
    sizes = {
        kind: round(checks.number("the size", keywords[f"LUT_{kind}_SIZE"], 2, most))
        for kind, most in _MOST_POINTS.items()
        if f"LUT_{kind}_SIZE" in keywords
    }
    if not sizes:
        raise TurbocamError("a .cube file needs LUT_3D_SIZE or LUT_1D_SIZE before its rows")
    return sizes


def _parse(file: File) -> tuple[Keywords, NDArray[np.float64]]:
    keywords: Keywords = {}
    values, wanted = array("d"), 0
    for number, line in enumerate(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|$)", decode_text(file.read())), 1):
        if not (words := line[1].partition("#")[0].split(None, 8)) or words[0].upper() == "TITLE":
            continue
        try:
            if words[0].upper().startswith(("LUT_", "DOMAIN_")):
                keywords[words[0].upper()] = [float(word) for word in words[1:]]
                continue
            red, green, blue = map(float, words)
        except ValueError:
            raise TurbocamError(
                f"line {number} is neither a keyword nor three numbers: {checks.brief(line[1][:99])}"
            ) from None
        wanted = wanted or sum(points ** int(kind[0]) for kind, points in _sizes(keywords).items())
        if len(values) == 3 * wanted:
            raise TurbocamError(f"its size takes {wanted} rows, and line {number} is one more")
        values.extend((red, green, blue))
    if len(values) != 3 * (wanted := sum(points ** int(kind[0]) for kind, points in _sizes(keywords).items())):
        raise TurbocamError(f"its size takes {wanted} rows, and the file has {len(values) // 3}")
    return keywords, checks.numbers("the table", values).reshape(-1, 3)


def _within_domain(values: NDArray[np.float64], keywords: Keywords, kind: str, first: bool) -> NDArray[np.float64]:
    """As shares of a table's domain. Adobe's keywords for it belong to the first table."""
    ends = checks.several("the input range", keywords.get(f"LUT_{kind}_INPUT_RANGE", (0, 1)), 2)
    low, high = (
        np.array(checks.several(key, keywords.get(key, end) if first else end, 3))
        for key, end in zip(("DOMAIN_MIN", "DOMAIN_MAX"), ends, strict=True)
    )
    if (low >= high).any():
        raise TurbocamError("the domain's minimum must be below its maximum")
    return np.asarray(((values - low) / (high - low)).clip(0, 1))


def _read(file: File) -> Lut:
    keywords, rows = _parse(file)
    sizes = _sizes(keywords)
    plain = values = np.linspace(0, 1, _CODES)[:, None].repeat(3, axis=1)
    if "LUT_IN_VIDEO_RANGE" in keywords:
        values = _VIDEO_BLACK + _VIDEO_SPAN * values
    if shaper := sizes.get("1D", 0):
        at = _within_domain(values, keywords, "1D", first=True) * (shaper - 1)
        values = np.stack([np.interp(at[:, c], np.arange(shaper), rows[:shaper, c]) for c in range(3)], axis=1)
    if "3D" in sizes:
        values = _within_domain(values, keywords, "3D", first=not shaper)
        table = rows[shaper:].reshape(*[sizes["3D"]] * 3, 3)
    else:
        table = np.moveaxis(np.indices((2, 2, 2), float)[::-1], 0, 3)
    if "LUT_OUT_VIDEO_RANGE" in keywords:
        table = (table - _VIDEO_BLACK) / _VIDEO_SPAN
    return Lut(
        np.ascontiguousarray(table, np.float32), None if np.array_equal(values, plain) else values.astype(np.float32)
    )


def table_of(source: Any) -> Lut:
    """From a file, or from an array of (blue, green, red, 3)."""
    if isinstance(source, Lut):
        return source
    if isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read"):
        with opened(source) as file:
            return _read(file)
    table, most = checks.numbers("the look-up table", source), _MOST_POINTS["3D"]
    if table.ndim != 4 or table.shape != (*[len(table)] * 3, 3) or not 2 <= len(table) <= most:
        raise TurbocamError(f"a look-up table is (n, n, n, 3) with n from 2 to {most}, not {table.shape}")
    return Lut(np.ascontiguousarray(table, np.float32))
