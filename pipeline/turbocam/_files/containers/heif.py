"""What the boxes of an AVIF or HEIC file say of its main picture."""

import io
import struct
from dataclasses import dataclass
from fractions import Fraction

from .boxes import boxes

_FULL = 4  # bytes of version and flags, with which most boxes here start


def _children(data: bytes, start: int = 0) -> list[tuple[bytes, bytes]]:
    return [(own.kind, data[own.start : own.end]) for own in boxes(io.BytesIO(data), start)]


def _properties_of(item: int, associations: bytes) -> list[int]:
    """Their numbers, from 1."""
    stream, id_bytes, wide = io.BytesIO(associations[8:]), 4 if associations[0] else 2, associations[3] & 1
    while own := stream.read(id_bytes):
        entries = [int.from_bytes(stream.read(1 + wide)) for _ in range(int.from_bytes(stream.read(1)))]
        if int.from_bytes(own) == item:
            return [entry & (0x7FFF if wide else 0x7F) for entry in entries]
    return []


@dataclass(frozen=True)
class MainPicture:
    properties: list[tuple[bytes, bytes]]
    has_gain_map: bool

    @classmethod
    def of(cls, data: bytes) -> "MainPicture":
        meta = dict(_children(dict(_children(data)).get(b"meta", b""), _FULL))
        stored = dict(_children(meta.get(b"iprp", b"")))
        listed = _children(stored.get(b"ipco", b""))
        numbers = _properties_of(int.from_bytes(meta.get(b"pitm", b"")[_FULL:]), stored.get(b"ipma", bytes(8)))
        has_gain_map = b"tmap" in meta.get(b"iinf", b"") or b"hdrgainmap" in stored.get(b"ipco", b"")
        return cls([listed[number - 1] for number in numbers if 0 < number <= len(listed)], has_gain_map)

    def colour_codes(self) -> tuple[int, int] | None:
        """CICP's numbers of its primaries and its curve."""
        said = [body for kind, body in self.properties if kind == b"colr" and body.startswith(b"nclx")]
        return (said[0][5], said[0][7]) if said else None

    def shown(self, height: int, width: int) -> tuple[slice, slice]:
        """Its clean aperture, which is given by its sides and by how far its centre lies from the picture's."""
        if not (aperture := dict(self.properties).get(b"clap")):
            return slice(height), slice(width)
        numbers = struct.unpack(">4IiIiI", aperture[:32])
        across, down, right, lower = (Fraction(*pair) for pair in zip(numbers[::2], numbers[1::2], strict=True))
        left, top = round((width - across) / 2 + right), round((height - down) / 2 + lower)
        if min(left, top) < 0 or min(across, down) < 1 or left + across > width or top + down > height:
            raise ValueError("its crop lies outside the picture")
        return slice(top, top + round(down)), slice(left, left + round(across))
