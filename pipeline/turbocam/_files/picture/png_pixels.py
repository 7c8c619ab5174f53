"""A PNG's pixels, deflated in strips on all threads."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import threads

_STRIP_BYTES = 1 << 20
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by channels
_SUB, _ADLER = 1, 65521


def header(pixels: NDArray[Any]) -> bytes:
    height, width, channels = np.atleast_3d(pixels).shape
    return struct.pack(">2I5B", width, height, 8 * pixels.itemsize, _COLOUR_TYPES[channels], 0, 0, 0)


def _filtered(strip: NDArray[Any]) -> NDArray[np.uint8]:
    """Each row starts with its filter, and each byte is less the same one of the pixel before."""
    rows = strip.astype(strip.dtype.newbyteorder(">"), copy=False).reshape(len(strip), -1).view(np.uint8)
    step, out = rows.shape[1] // strip.shape[1], np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    out[:, 0], out[:, 1 : 1 + step] = _SUB, rows[:, :step]
    np.subtract(rows[:, step:], rows[:, :-step], out=out[:, 1 + step :])
    return out


def _joined_checksum(first: int, second: int, length: int) -> int:
    """Adler-32 of two runs of bytes, from that of each and the second's length."""
    low = (first & 0xFFFF) - 1
    return ((first >> 16) + (second >> 16) + length * low) % _ADLER << 16 | (low + (second & 0xFFFF)) % _ADLER


def deflated(pixels: NDArray[Any]) -> Iterator[bytes]:
    """The parts of one zlib stream."""
    from isal import isal_zlib as zlib

    rows = max(1, _STRIP_BYTES // pixels[0].nbytes)

    def strip(top: int) -> tuple[bytes, int, int]:
        data, packer = _filtered(pixels[top : top + rows]).ravel().data, zlib.compressobj(1, zlib.DEFLATED, -15)
        packed = packer.compress(data) + packer.flush(zlib.Z_FULL_FLUSH if top + rows < len(pixels) else zlib.Z_FINISH)
        return b"\x78\x01" * (top == 0) + packed, zlib.adler32(data), len(data)

    checksum = 1
    for packed, own, length in threads.mapped(strip, range(0, len(pixels), rows)):
        checksum = _joined_checksum(checksum, own, length)
        yield packed
    yield checksum.to_bytes(4)
