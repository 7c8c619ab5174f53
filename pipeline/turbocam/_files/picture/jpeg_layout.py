"""The segments of a JPEG file, and the index of the further pictures that may follow it (CIPA's MPF)."""

import re
import struct
from dataclasses import dataclass, field

from ..._runtime.errors import TurbocamError

START, END, SCAN = b"\xff\xd8", b"\xff\xd9", b"\xff\xda"
MOST = 65533  # bytes in a segment
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_SEQUENTIAL, _PROGRESSIVE, _ARITHMETIC = (0xC0, 0xC1), (0xC2, 0xCA), 0xC8
_INTERVAL, _RESTART = b"\xff\xdd", re.compile(rb"\xff[\xd0-\xd7]")
_NEXT_MARKER = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")


@dataclass
class Layout:
    segments: list[tuple[bytes, int, bytes]] = field(default_factory=list)  # marker, where its data start, data
    end: int | None = None  # just past the end marker, if there is one
    scan_ends: list[int] = field(default_factory=list)

    def frame(self) -> bytes:
        """The header that gives the bits, the size and the channels."""
        for marker, _, data in self.segments:
            if marker[1] in _FRAMES and len(data) >= 6:
                return data
        raise TurbocamError("damaged or cut JPEG (its header is missing)")


def layout_of(data: bytes) -> Layout:
    found, position = Layout(), len(START)
    while match := _NEXT_MARKER.search(data, position):
        if found.segments and found.segments[-1][0] == SCAN:
            found.scan_ends.append(match.start())
        if match[0] == END:
            found.end = match.end()
            break
        position = match.end() + max(int.from_bytes(data[match.end() : match.end() + 2]), 2)
        found.segments.append((match[0], match.end() + 2, data[match.end() + 2 : position]))
    return found


def segment(marker: bytes, data: bytes) -> bytes:
    if len(data) > MOST:
        raise TurbocamError("the metadata is too large for JPEG; write PNG or TIFF")
    return marker + (len(data) + 2).to_bytes(2) + data


def _process(layout: Layout) -> int:
    return next(marker[1] for marker, _, _ in layout.segments if marker[1] in _FRAMES)


def is_progressive(layout: Layout) -> bool:
    return _process(layout) in _PROGRESSIVE


def _units(layout: Layout) -> int:
    """The minimum coded units of a scan with all components."""
    frame = layout.frame()
    height, width = struct.unpack_from(">2H", frame, 1)
    samplings = frame[7::3] if frame[5] > 1 else b"\x11"
    across, down = (8 * max((sampling >> shift & 15 for sampling in samplings), default=1) or 8 for shift in (4, 0))
    return -(-width // across) * -(-height // down)


def least_bytes(layout: Layout) -> int:
    """Huffman's codes take a bit for each unit of even a blank picture. Arithmetic ones can take far less."""
    return _units(layout) // (8 if _process(layout) < _ARITHMETIC else 4000)


def has_all_restarts(data: bytes, layout: Layout) -> bool:
    """libjpeg finds its place again after a hole in a scan with restart markers."""
    intervals = [int.from_bytes(body) for marker, _, body in layout.segments if marker == _INTERVAL]
    if len(layout.scan_ends) != 1 or not (intervals and intervals[-1]) or _process(layout) not in _SEQUENTIAL:
        return True
    start = next(start for marker, start, _ in layout.segments if marker == SCAN)
    return len(_RESTART.findall(data, start, layout.scan_ends[0])) >= -(-_units(layout) // intervals[-1]) - 1


def has_all_scans(layout: Layout) -> bool:
    """Whether every coefficient of every component has had its last bit."""
    done = set()
    for data in (data for marker, _, data in layout.segments if marker == SCAN and len(data) > 4):
        if data[-1] % 16 == 0:
            done |= {(component, k) for component in data[1:-3:2] for k in range(data[-3], data[-2] + 1)}
    return len(done) == 64 * layout.frame()[5] > 0


def moved_index(index: bytes, shift: int, first_size: int) -> bytes:
    """An MPF segment for a first picture of another size, after which the others lie `shift` bytes further."""
    moved, order = bytearray(index), "<" if index[4:6] == b"II" else ">"
    first = 4 + struct.unpack_from(order + "I", index, 8)[0]
    for entry in range(struct.unpack_from(order + "H", index, first)[0]):
        code, _, length, start = struct.unpack_from(order + "HHII", index, first + 2 + 12 * entry)
        for place in range(4 + start + 4, 4 + start + length, 16) if code == 0xB002 else ():
            size, offset = struct.unpack_from(order + "II", index, place)
            struct.pack_into(
                order + "II", moved, place, *((size, (offset + shift) % 2**32) if offset else (first_size, 0))
            )
    return bytes(moved)
