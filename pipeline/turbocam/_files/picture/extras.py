"""What a picture file holds beside its pixels."""

from dataclasses import dataclass, field
from pathlib import Path

from ..._frame.metadata import Metadata
from ..containers import directory, exif

UNSPECIFIED, PREMULTIPLIED, STRAIGHT = 0, 1, 2  # TIFF's kinds of a further sample
_SRGB = Path(__file__).with_name("srgb.icc")  # the one that Little CMS makes; it claims no copyright


@dataclass(frozen=True)
class Own:
    """A part that only one format has room for."""

    format: str
    name: str  # for the user
    code: bytes  # the format's own mark of it
    data: bytes


@dataclass
class Extras:
    exif: bytes = b""  # a TIFF directory, without JPEG's mark
    icc: bytes = b""
    srgb: bool = False  # in place of a profile
    xmp: bytes = b""
    iptc: bytes = b""  # records, without Photoshop's wrapping
    dpi: tuple[float, float] | None = None
    alpha: int = STRAIGHT
    own: list[Own] = field(default_factory=list)

    def profile(self) -> bytes:
        return self.icc or (_SRGB.read_bytes() if self.srgb else b"")

    def of(self, format: str) -> list[Own]:
        return [part for part in self.own if part.format == format]


def of_shot(metadata: Metadata, srgb: bool) -> Extras:
    return Extras(directory.pack(exif.entries_of(metadata, srgb=True)), srgb=srgb)


def iptc_within(resources: bytes) -> bytes:
    """From Photoshop's resources."""
    position = 0
    while resources[position : position + 4] == b"8BIM" and position + 12 <= len(resources):
        start = position + 6 + (resources[position + 6] + 2) // 2 * 2 + 4  # past a name of even length
        length = int.from_bytes(resources[start - 4 : start])
        if resources[position + 4 : position + 6] == b"\4\4":
            return resources[start : start + length]
        position = start + length + length % 2
    return b""


def as_resources(iptc: bytes) -> bytes:
    return b"8BIM\4\4\0\0" + len(iptc).to_bytes(4) + iptc + bytes(len(iptc) % 2)
