"""TIFF directories with directories inside, copied entry by entry.

tifffile cannot write an EXIF or a GPS directory, and Pillow changes the types of tags that it does not know.
"""

import struct
from enum import IntEnum
from fractions import Fraction
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError


class Kind(IntEnum):
    BYTE = 1
    TEXT = 2
    SHORT = 3
    LONG = 4
    RATIONAL = 5
    UNDEFINED = 7
    SIGNED_RATIONAL = 10
    FLOAT = 11
    DOUBLE = 12
    DIRECTORY = 13


# By tag: a kind, and text, numbers, entries, or little-endian bytes as they are stored. None is left out.
Entries = dict[int, tuple[int, Any]]

_STORED = {
    1: "u1",
    2: "u1",
    3: "u2",
    4: "u4",
    5: "2u4",
    6: "i1",
    7: "u1",
    8: "i2",
    9: "i4",
    10: "2i4",
    11: "f4",
    12: "f8",
}
_POINTERS = (34665, 34853, 40965)  # to the EXIF, GPS and interoperability directories
_STRIP_OFFSETS = 273
_LEAST_COST = 256  # bytes that each read counts for, beyond its own


def read(stream: IO[bytes]) -> Entries:
    """The first directory of a TIFF, a BigTIFF or EXIF data. Entries that lie outside it are left out."""
    size, head = stream.seek(0, 2), (stream.seek(0), stream.read(16))[1]
    order, big = "<" if head[:2] == b"II" else ">", b"+" in head[2:4]
    count, pointer = (struct.Struct(order + code) for code in ("QQ" if big else "HI"))
    entry = struct.Struct(f"{order}HH{pointer.format[1]}{pointer.size}s")

    room = size + checks.MAX_METADATA  # entries may all point at the same bytes

    def part(start: int, length: int) -> bytes:
        nonlocal room
        if start + length > size:
            return b""
        if (room := room - length - _LEAST_COST) < 0:
            raise checks.too_much_metadata()
        return (stream.seek(start), stream.read(length))[1]

    def directory(start: int, depth: int) -> Entries:
        found: Entries = {}
        (entries,) = count.unpack(part(start, count.size) or bytes(count.size))
        for code, kind, values, field in entry.iter_unpack(part(start + count.size, entries * entry.size)):
            (offset,) = pointer.unpack(field)
            if code in _POINTERS and depth < 2:
                found[code] = (
                    Kind.DIRECTORY,
                    directory(offset if kind > 13 else struct.unpack(order + "I", field[:4])[0], depth + 1),
                )
            elif kind in _STORED and code not in _POINTERS:
                stored = np.dtype(_STORED[kind])
                length = values * stored.itemsize
                if data := field[:length] if length <= pointer.size else part(offset, length):
                    found[code] = (
                        kind,
                        np.frombuffer(data, order + (word := stored.base.str[1:])).astype("<" + word).tobytes(),
                    )
        return found

    return directory(pointer.unpack_from(head, pointer.size)[0], 0) if len(head) == 16 else {}


def numbers(entries: Entries, code: int) -> NDArray[np.float64]:
    """Of an entry that `read` gave; none if it is missing."""
    kind, data = entries.get(code, (Kind.BYTE, b""))
    values = np.frombuffer(data, "<" + _STORED[kind].lstrip("2")).astype(np.float64)
    return values[::2] / np.where(values[1::2], values[1::2], np.inf) if _STORED[kind][0] == "2" else values


def _stored(kind: int, value: Any) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, str):
        return value.encode(errors="replace") + b"\0"
    if _STORED[kind][0] == "2":
        exact = (
            Fraction(v).limit_denominator(max(1, min(10**6, int(2e9 / max(abs(v), 1)))))
            for v in np.clip(value, -2e9, 2e9).ravel().tolist()
        )
        value = [part for fraction in exact for part in fraction.as_integer_ratio()]
    return np.asarray(value).astype("<" + _STORED[kind].lstrip("2")).tobytes()


def _packed(entries: Entries, start: int) -> bytes:
    given = sorted((code, kind, value) for code, (kind, value) in entries.items() if value is not None)
    table, heap = struct.pack("<H", len(given)), b""
    for code, kind, value in given:
        offset = start + 2 + 12 * len(given) + 4 + len(heap)
        if kind == Kind.DIRECTORY:
            table += struct.pack("<HHII", code, Kind.LONG, 1, offset)
            heap += _packed(value, offset)
            continue
        data = _stored(kind, value)
        field = data if len(data) <= 4 else struct.pack("<I", offset)
        table += struct.pack("<HHI4s", code, kind, len(data) // np.dtype(_STORED[kind]).itemsize, field)
        heap += data + bytes(len(data) % 2) if len(data) > 4 else b""
    return table + bytes(4) + heap


def pack(entries: Entries) -> bytes:
    """A TIFF without pixels, which is what EXIF data is."""
    return b"II*\0\x08\0\0\0" + _packed(entries, 8)


def write(stream: IO[bytes], pixels: NDArray[Any], photometric: int, entries: Entries) -> None:
    """An uncompressed TIFF of one strip."""
    if pixels.nbytes >= 2**32 - 2**24:
        raise TurbocamError("the picture is too large for TIFF; write PNG or .npy")
    height, width, channels = np.atleast_3d(pixels).shape
    longs = {256: width, 257: height, _STRIP_OFFSETS: 0, 278: height, 279: pixels.nbytes}
    shorts = {258: [8 * pixels.itemsize] * channels, 259: 1, 262: photometric, 277: channels, 284: 1}
    shorts[339] = [3 if pixels.dtype.kind == "f" else 1] * channels
    entries = entries | {code: (Kind.LONG, value) for code, value in longs.items()}
    entries |= {code: (Kind.SHORT, value) for code, value in shorts.items()}
    start = -(-len(pack(entries)) // 16) * 16
    stream.write(pack(entries | {_STRIP_OFFSETS: (Kind.LONG, start)}).ljust(start, b"\0"))
    stream.write(np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("<")).data)
