"""A merged frame's noise map, in DNGPrivateData. docs/formats.md gives the layout."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame import tables
from ..._runtime.errors import TurbocamError

_NAME, _VERSION, _HEAD = b"turbocam noise map\0", 1, struct.Struct(">3I")


def pack(noise_map: NDArray[Any]) -> bytes:
    return _NAME + _HEAD.pack(_VERSION, *noise_map.shape) + np.log2(noise_map).astype(">f2").tobytes()


def parse(data: bytes) -> NDArray[np.float32] | None:
    """None for other makers' data."""
    if not data.startswith(_NAME):
        return None
    head, body = data[len(_NAME) :][: _HEAD.size], data[len(_NAME) + _HEAD.size :]
    version, rows, columns = _HEAD.unpack(head.ljust(_HEAD.size, b"\0"))
    if version != _VERSION:
        raise TurbocamError(f"it is of version {version}, and this turbocam reads {_VERSION}")
    if len(body) != 2 * rows * columns:
        raise TurbocamError("it is cut")
    stops = np.frombuffer(body, ">f2").reshape(rows, columns).astype(np.float32)
    return tables.noise_map(2 ** stops.clip(-13.28, 13.28))
