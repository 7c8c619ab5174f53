"""Whether a video file ends before its own structure says that it does. FFmpeg plays what there is, in silence."""

import re
from typing import IO

from ..containers.boxes import boxes

_SEGMENT, _CLUSTER = bytes.fromhex("18538067"), bytes.fromhex("1f43b675")


def _at(stream: IO[bytes], position: int, count: int) -> bytes:
    stream.seek(position)
    return stream.read(count)


def _end_of_boxes(stream: IO[bytes], size: int) -> int:
    return max((box.end for box in boxes(stream)), default=size)


def _end_of_matroska(stream: IO[bytes], size: int) -> int:
    """A recorder leaves the sizes of the segment and its clusters open. Then the last element within tells."""
    position = 0
    while position < size:
        head = _at(stream, position, 12).ljust(12, b"\0")
        name = 9 - head[0].bit_length()
        if name > 4 or (digits := 9 - head[name].bit_length()) > 8:
            return size + (size - position < 12)
        length = int.from_bytes(head[name : name + digits]) & (unknown := (1 << 7 * digits) - 1)
        position += name + digits
        if head[:name] not in (_SEGMENT, _CLUSTER) or length != unknown:
            position += length
            if head[:name] == _SEGMENT:
                break
    return position


def _end_of_avi(stream: IO[bytes], size: int) -> int:
    position = 0
    while (head := _at(stream, position, 8)).startswith(b"RIFF"):
        if (length := int.from_bytes(head[4:], "little")) in (0, 0xFFFFFFFF):  # written to a pipe
            return size
        position += 8 + length
    return position


def _end_of_transport_stream(stream: IO[bytes], size: int) -> int:
    head = _at(stream, 0, 2048)
    for packet, sync in ((188, 0), (192, 4), (204, 0)):
        if set(head[sync::packet]) == {0x47}:
            return size + -size % packet
    return size


def _end_of_y4m(stream: IO[bytes], size: int) -> int:
    first = len(_at(stream, 0, 1024).partition(b"\n")[0]) + 1
    second = re.search(b"FRAME\n", _at(stream, first + 6, 1 << 27))
    return size + (first - size) % (second.start() + 6) if second else size


_ENDS = {
    "mov": _end_of_boxes,
    "matroska": _end_of_matroska,
    "avi": _end_of_avi,
    "mpegts": _end_of_transport_stream,
    "yuv4mpegpipe": _end_of_y4m,
}


def is_cut(stream: IO[bytes], format: str) -> bool:
    """`format` is FFmpeg's name. The stream is left where it was."""
    position, size = stream.tell(), stream.seek(0, 2)
    try:
        return format in _ENDS and _ENDS[format](stream, size) > size
    finally:
        stream.seek(position)
