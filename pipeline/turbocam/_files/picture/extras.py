"""What a picture file holds beside its pixels."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame.metadata import Metadata
from ..containers import directory, exif, xmp
from ..containers.directory import Kind
from ..containers.tags import Tag, Tags

UNSPECIFIED, PREMULTIPLIED, STRAIGHT = 0, 1, 2  # TIFF's kinds of a further sample
_PRIMARIES, _SRGB_CURVE, _LINEAR = {1: "srgb", 12: "display-p3"}, 13, 8  # CICP's numbers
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
    full_chroma: bool = False  # where a format's usual is 4:2:0

    def profile(self) -> bytes:
        return self.icc or (_SRGB.read_bytes() if self.srgb else b"")

    def of(self, format: str) -> list[Own]:
        return [part for part in self.own if part.format == format]


def of_shot(metadata: Metadata, space: str, colour: bool, floats: bool, linear: bool) -> Extras:
    """Floats in sRGB get no profile, and grey pictures only if they are `linear`."""
    extras = Extras(
        directory.pack(exif.entries_of(metadata, "linear" if linear else space)), xmp=xmp.packet_of(metadata)
    )
    if linear or (colour and space != "srgb"):
        from .icc import profile_of

        extras.icc = profile_of(space, linear or floats, grey=not colour)
    extras.srgb = colour and not (floats or extras.icc)
    return extras


def shot_of(extras: Extras) -> Metadata:
    """What its EXIF data say."""
    entries = directory.read(io.BytesIO(extras.exif))
    entries |= entries.pop(Tag.ExifIFD, (0, {}))[1]
    entries.pop(Tag.GPSIFD, None)
    values = {
        Tag(code): data if kind == Kind.TEXT else directory.numbers(entries, code)
        for code, (kind, data) in entries.items()
        if code in set(Tag) and kind != Kind.DIRECTORY
    }
    return exif.metadata_of(Tags(values))


def upright(pixels: NDArray[Any], exif_data: bytes) -> NDArray[Any]:
    (orientation,) = directory.numbers(directory.read(io.BytesIO(exif_data)), Tag.Orientation)[:1].tolist() or [1]
    turned = pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels
    return np.ascontiguousarray(
        turned[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
    )


def upright_exif(data: bytes) -> bytes:
    """For pixels that their decoder has turned already."""
    entries = directory.read(io.BytesIO(data))
    turned = directory.numbers(entries, Tag.Orientation)[:1].tolist() not in ([], [1])
    return directory.pack(entries | {Tag.Orientation: (Kind.SHORT, 1)}) if turned else data


def with_colour_codes(extras: Extras, codes: tuple[int, int] | None) -> Extras:
    """Wide gamut and HDR may be said by CICP's numbers for primaries and curve, for which PNG has a chunk."""
    if (
        codes
        and not extras.icc
        and codes[0] in _PRIMARIES
        and codes[1] in (_SRGB_CURVE, _LINEAR)
        and codes != (1, _SRGB_CURVE)
    ):
        from .icc import profile_of

        extras.icc = profile_of(_PRIMARIES[codes[0]], codes[1] == _LINEAR)
    elif codes and not extras.icc and (codes[0] not in (1, 2) or codes[1] not in (1, 2, 6, 13)):  # 2 is "not said"
        extras.own.append(Own("png", "the mark of its wide gamut or HDR", b"cICP", bytes([*codes, 0, 1])))
    return extras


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
