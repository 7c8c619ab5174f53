"""Weights files: a header, then the float32 parameters of the two networks. See docs/network.md."""

import struct
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source, opened

KINDS = ("raw", "picture")
SHIPPED = Path(__file__).with_name("net.weights")

_MAGIC, _VERSION, _COUNT = b"TCAMNET\0", 1, 54872
_HEADER = struct.Struct("<8s2I")


def read(source: Source) -> bytes:
    """A file's contents, checked."""
    with opened(source) as file:
        magic, version, count = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size))
        if magic != _MAGIC:
            raise TurbocamError("not a turbocam weights file")
        if version != _VERSION:
            raise TurbocamError(f"this turbocam reads weights of version {_VERSION}, not {version}")
        if count != _COUNT or file.size != _HEADER.size + 4 * len(KINDS) * count:
            raise TurbocamError("the weights file is cut or damaged")
        contents = file.read()
        if not all(np.isfinite(values).all() for values in unpack(contents).values()):
            raise TurbocamError("the weights hold NaN or infinite values")
        return contents


@cache
def shipped() -> bytes:
    return read(SHIPPED)


def unpack(contents: bytes) -> dict[str, NDArray[np.float32]]:
    return dict(zip(KINDS, np.frombuffer(contents, "<f4", offset=_HEADER.size).reshape(len(KINDS), -1), strict=True))


def pack(networks: dict[str, NDArray[np.float32]]) -> bytes:
    return _HEADER.pack(_MAGIC, _VERSION, _COUNT) + b"".join(networks[kind].astype("<f4").tobytes() for kind in KINDS)
