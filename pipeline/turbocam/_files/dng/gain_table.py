"""ProfileGainTableMap, in both of its versions."""

import struct

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError
from .opcodes import between_points

Table = tuple[NDArray[np.float32], tuple[float, ...]]
_HEAD, _SECOND = "2I4dI5f", "I3f"
_TYPES = ("u1", "u2", "f2", "f4")
_MOST_POINTS = 129


def parse(data: bytes, second: bool) -> Table:
    """As RawFrame takes it. The bytes are in the file's order, of which only one gives a grid that fits them."""
    layout = _HEAD + _SECOND * second
    start = struct.calcsize("<" + layout)
    for order in "<>" if len(data) > start else "":
        rows, columns, *place, entries = (fields := struct.unpack_from(order + layout, data))[:7]
        kind, gamma, least, most = fields[12:] or (3, 1, 0, 1)
        if (
            kind < 4
            and 0 < rows * columns * entries * (stored := np.dtype(order + _TYPES[kind])).itemsize <= len(data) - start
        ):
            break
    else:
        raise TurbocamError("its size does not fit its grid")
    spacing = [step if points > 1 else 1 for step, points in zip(place, (rows, columns), strict=False)]
    if not (all(abs(number) < 1e3 for number in (*spacing, *place[2:])) and min(spacing) > 0 and 0.1 < gamma < 10):
        raise TurbocamError("its spacing, origin or gamma is not usable")
    gains = (
        np.frombuffer(data, stored, rows * columns * entries, start).reshape(rows, columns, entries).astype(np.float32)
    )
    if stored.kind == "u":
        gains = least + gains * np.float32((most - least) / np.iinfo(stored).max)

    for axis, points in enumerate((rows, columns)):  # to a grid from edge to edge
        own = place[2 + axis] + spacing[axis] * np.arange(points)
        spanning = points > 1 and np.allclose(own, np.linspace(0, 1, points), atol=1e-4)
        gains = between_points(
            gains, own, np.linspace(0, 1, points if spanning else min(2 * points + 1, _MOST_POINTS)), axis
        )
    wanted = max(entries, 2) if gamma == 1 else 1024
    return between_points(gains, np.arange(entries), (np.arange(wanted) / wanted) ** gamma * entries, 2).astype(
        np.float32
    ), fields[7:12]


def pack(table: Table) -> bytes:
    """The first version, little-endian."""
    (rows, columns, entries), weights = table[0].shape, table[1]
    return (
        struct.pack("<" + _HEAD, rows, columns, 1 / (rows - 1), 1 / (columns - 1), 0, 0, entries, *weights)
        + table[0].astype("<f4").tobytes()
    )
