"""ICC profiles of version 4 for the spaces of `_camera/spaces.py`, and which of those a profile stands for."""

import struct
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._camera.colour import adaptation
from ..._camera.spaces import SPACES

_D50 = np.array([0.9642, 1, 0.8249])  # as ICC has it


def _fixed(values: ArrayLike) -> bytes:
    return bytes(np.rint(np.multiply(values, 65536)).astype(">i4").tobytes())


def _text(text: str) -> bytes:
    return b"mluc" + struct.pack(">3I4s2I", 0, 1, 12, b"enUS", 2 * len(text), 28) + text.encode("utf-16-be")


@cache
def profile_of(name: str, linear: bool = False, grey: bool = False) -> bytes:
    space = SPACES[name]
    red, green, blue, white = (np.array([x, y, 1 - x - y]) for x, y in (*space.primaries, space.white))
    primaries, to_d50 = np.column_stack([red, green, blue]), adaptation(white / white[1], _D50)
    columns = (to_d50 @ primaries * np.linalg.solve(primaries, white / white[1])).T
    curve = b"para" + struct.pack(">I2H", 0, 3, 0) + _fixed((1, 1, 0, 0, 0) if linear else space.curve)
    tags = {
        b"desc": _text(space.title + ", linear" * linear),
        b"cprt": _text("No copyright"),
        b"wtpt": b"XYZ " + bytes(4) + _fixed(_D50),
        b"chad": b"sf32" + bytes(4) + _fixed(to_d50),
        **{bytes([c]) + b"XYZ": b"XYZ " + bytes(4) + _fixed(column) for c, column in zip(b"rgb", columns, strict=True)},
        **{bytes([c]) + b"TRC": curve for c in b"rgb"},
    }
    if grey:
        tags = {key: tags[key] for key in (b"desc", b"cprt", b"wtpt")} | {b"kTRC": curve}
    table, data, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for signature, body in tags.items():
        table += struct.pack(">4s2I", signature, start + len(data), len(body))
        data += body + bytes(-len(body) % 4)
    header = struct.pack(
        ">I4xI12s6H4s28x",
        start + len(data),
        0x04300000,
        b"mntrGRAYXYZ " if grey else b"mntrRGB XYZ ",
        2026,
        1,
        1,
        0,
        0,
        0,
        b"acsp",
    )
    return (header + _fixed(_D50)).ljust(128, b"\0") + table + data


class Marked(NamedTuple):
    space: str
    linear: bool


_VALUES = np.linspace(0, 1, 33)
_SAME_PRIMARY, _SAME_LIGHT = 0.004, 0.003  # profiles of one space differ by their rounding


def _tags(profile: bytes) -> dict[bytes, bytes]:
    count = min(int.from_bytes(profile[128:132]), 100)
    entries = struct.iter_unpack(">4s2I", profile[132 : 132 + 12 * count])
    return {signature: profile[start : start + length] for signature, start, length in entries}


def _light(curve: bytes) -> NDArray[np.float64]:
    """At `_VALUES`, under a curve of either kind."""
    if curve.startswith(b"curv"):
        table = np.frombuffer(curve, ">u2", int.from_bytes(curve[8:12]), 12)
        if len(table) < 2:
            return _VALUES ** (table[0] / 256 if len(table) else 1)
        return np.interp(_VALUES, np.linspace(0, 1, len(table)), table / 65535)
    kind = int.from_bytes(curve[8:10])
    numbers = (np.frombuffer(curve, ">i4", (1, 3, 4, 5, 7)[kind], 12) / 65536).tolist()
    g, a, b, c, d, e, f = numbers + [1, 1, 0, 0, 0, 0, 0][len(numbers) :]
    power = (a * _VALUES + b).clip(0, 2) ** min(max(g, 0), 9)
    return power + c if kind < 3 else np.where(d <= _VALUES, power + e, c * _VALUES + f)


def _shape(profile: bytes) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Its primaries and its curves. A grey one has no primaries."""
    tags, grey = _tags(profile), profile[16:20] == b"GRAY"
    primaries = [np.frombuffer(tags[bytes([c]) + b"XYZ"], ">i4", 3, 8) / 65536 for c in (b"" if grey else b"rgb")]
    return np.array(primaries), np.array([_light(tags[bytes([c]) + b"TRC"]) for c in (b"k" if grey else b"rgb")])


def marked_by(profile: bytes) -> Marked | None:
    """By its primaries and its curves, whatever its name says."""
    try:
        primaries, curves = _shape(profile)
    except (KeyError, IndexError, ValueError, struct.error):
        return None
    for known in (
        Marked(name, linear) for name in (SPACES if primaries.size else ["srgb"]) for linear in (False, True)
    ):
        own_primaries, own_curves = _shape(profile_of(*known, grey=not primaries.size))
        if np.allclose(primaries, own_primaries, 0, _SAME_PRIMARY) and np.allclose(curves, own_curves, 0, _SAME_LIGHT):
            return known
    return None
