"""ICC profiles of version 4 for the spaces of `_camera/spaces.py`: three primaries and a curve."""

import struct
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..._camera.colour import adaptation
from ..._camera.spaces import SPACES

_D50 = np.array([0.9642, 1, 0.8249])  # as ICC has it


def _fixed(values: ArrayLike) -> bytes:
    return bytes(np.rint(np.multiply(values, 65536)).astype(">i4").tobytes())


def _text(text: str) -> bytes:
    return b"mluc" + struct.pack(">3I4s2I", 0, 1, 12, b"enUS", 2 * len(text), 28) + text.encode("utf-16-be")


@cache
def profile_of(name: str, linear: bool = False) -> bytes:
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
    table, data, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for signature, body in tags.items():
        table += struct.pack(">4s2I", signature, start + len(data), len(body))
        data += body + bytes(-len(body) % 4)
    header = struct.pack(
        ">I4xI12s6H4s28x", start + len(data), 0x04300000, b"mntrRGB XYZ ", 2026, 1, 1, 0, 0, 0, b"acsp"
    )
    return (header + _fixed(_D50)).ljust(128, b"\0") + table + data
