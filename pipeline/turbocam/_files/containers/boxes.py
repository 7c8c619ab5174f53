"""The boxes of MP4, HEIC, AVIF and JPEG XL files."""

import struct
from collections.abc import Iterator
from typing import IO, NamedTuple


class Box(NamedTuple):
    kind: bytes
    start: int  # of its contents
    end: int  # which in a cut file lies beyond the file's


def boxes(stream: IO[bytes], start: int = 0, end: int | None = None) -> Iterator[Box]:
    """They stop where something follows that is not a box."""
    end = stream.seek(0, 2) if end is None else end
    while start + 8 <= end:
        stream.seek(start)
        size, kind, large = struct.unpack(">I4sQ", stream.read(16).ljust(16, b"\0"))
        head, size = (16, large) if size == 1 else (8, size or end - start)
        if size < head or not kind.replace(b" ", b"").isalnum():
            return
        yield Box(kind, start + head, start + size)
        start += size


def box(kind: bytes, *parts: bytes) -> bytes:
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)
