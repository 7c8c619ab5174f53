"""The place and the keys of a phone's video, in the boxes where Android and QuickTime look.

FFmpeg would put the keys under `udta`, and an MP4 file's place into `loci`.
"""

import struct
from pathlib import Path
from typing import IO

from ..containers.boxes import Box, box, boxes

_PLACE, _ENGLISH, _TEXT = b"\xa9xyz", 0x15C7, 1
_MOST_BYTES = 1 << 24


def keys_of(tags: dict[str, str]) -> dict[str, str]:
    """QuickTime's keys, where phones store their make and the place, have dots in their names."""
    return {key: text for key, text in tags.items() if "." in key}


def _find(stream: IO[bytes], kind: bytes, within: Box | None = None) -> Box | None:
    found = boxes(stream, within.start, within.end) if within else boxes(stream)
    return next((own for own in found if own.kind == kind), None)


def _contents(stream: IO[bytes], own: Box) -> bytes:
    stream.seek(own.start)
    return stream.read(own.end - own.start)


def _own_keys(source: Path) -> bytes:
    """As they are, since not all of them are text."""
    with source.open("rb") as stream:
        meta = (movie := _find(stream, b"moov")) and _find(stream, b"meta", movie)
        data = _contents(stream, meta) if meta and meta.end - meta.start < _MOST_BYTES else b""
    return box(b"meta", data) if b"keys" in data else b""


def _keys_box(keys: dict[str, str]) -> bytes:
    names = (box(b"mdta", key.encode(errors="replace")) for key in keys)
    values = (
        box(number.to_bytes(4), box(b"data", struct.pack(">2I", _TEXT, 0), text.encode(errors="replace")))
        for number, text in enumerate(keys.values(), 1)
    )
    handler = box(b"hdlr", bytes(8), b"mdta", bytes(13))
    return box(b"meta", handler, box(b"keys", bytes(4), len(keys).to_bytes(4), *names), box(b"ilst", *values))


def add(stream: IO[bytes], source: Path, tags: dict[str, str]) -> None:
    """To a finished file, whose last box is `moov`."""
    keys = keys_of(tags)
    place = (
        tags.get("location") or tags.get("LOCATION") or keys.get("com.apple.quicktime.location.ISO6709") or ""
    ).encode()[:999]
    if not (keys or place) or not (movie := _find(stream, b"moov")):
        return
    parts = [(part.kind, _contents(stream, part)) for part in list(boxes(stream, movie.start, movie.end))]
    user_data = b"".join(data for kind, data in parts if kind == b"udta")
    if place and _PLACE not in user_data:
        user_data += box(_PLACE, struct.pack(">2H", len(place), _ENGLISH), place)
    others = (box(kind, data) for kind, data in parts if kind != b"udta")
    stream.seek(movie.start - 8)
    stream.write(
        box(b"moov", *others, box(b"udta", user_data), (_own_keys(source) or _keys_box(keys)) if keys else b"")
    )
