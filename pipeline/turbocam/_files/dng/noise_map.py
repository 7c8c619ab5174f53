"""A merged frame's noise map, in DNGPrivateData. docs/formats.md gives the layout."""

import struct
from typing import Any

import numpy as np

from ..._frame import tables
from ..._frame.raw_frame import BAYER, RawFrame
from ..._runtime.errors import TurbocamError

_NAME, _HEAD = b"turbocam noise map\0", struct.Struct(">3I")
_PLAIN, _WITH_PATTERN = 1, 2  # versions


def pack(frame: RawFrame) -> bytes:
    """In the earliest version that can hold it."""
    pattern = (frame.demosaiced_from or "") if frame.pattern == "RGB" else ""
    head = _HEAD.pack(_WITH_PATTERN if pattern else _PLAIN, *frame.noise_map.shape)
    return _NAME + head + pattern.encode() + bytes(np.log2(frame.noise_map).astype(">f2").tobytes())


def parse(data: bytes) -> dict[str, Any]:
    """Fields of a RawFrame; none for other makers' data."""
    if not data.startswith(_NAME):
        return {}
    head, body = data[len(_NAME) :][: _HEAD.size], data[len(_NAME) + _HEAD.size :]
    version, rows, columns = _HEAD.unpack(head.ljust(_HEAD.size, b"\0"))
    if version not in (_PLAIN, _WITH_PATTERN):
        raise TurbocamError(f"it is of version {version}, and this turbocam reads up to {_WITH_PATTERN}")
    pattern = None
    if version == _WITH_PATTERN:
        pattern, body = body[:4].decode("latin-1"), body[4:]
    if len(body) != 2 * rows * columns or pattern not in (*BAYER, None):
        raise TurbocamError("it is cut")
    stops = np.frombuffer(body, ">f2").reshape(rows, columns).astype(np.float32)
    return {"noise_map": tables.noise_map(2 ** stops.clip(-13.28, 13.28)), "demosaiced_from": pattern}
