"""Finished pictures in TIFF files."""

import io
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding
from ..containers import directory
from ..containers.directory import Entries, Kind
from ..containers.tags import CFA, LINEAR_RAW, Tag
from .extras import Extras, Own

_X_RESOLUTION, _Y_RESOLUTION, _UNIT, _ALPHA, _XMP, _IPTC = 282, 283, 296, 338, 700, 33723
_RESOURCES, _ICC, _LAYERS = 34377, 34675, 37724

# Tags that describe one file's stored pixels, and so cannot move to another.
_OF_THE_PIXELS = frozenset(
    [254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 280, 281, 284, 317, 320, 322, 323, 324, 325, 330,
     338, 339, 340, 341, 347, 513, 514, 529, 530, 531, 532]
)  # fmt: skip


def _extras(entries: Entries, file: File) -> Extras:
    def take(code: int) -> bytes:
        return bytes(entries.pop(code, (0, b""))[1])

    if take(_LAYERS):
        file.warn("Photoshop's layers are dropped, since they hold the old pixels")
    extras = Extras(icc=take(_ICC), xmp=take(_XMP), iptc=take(_IPTC))
    if resources := take(_RESOURCES):
        extras.own.append(Own("tiff", "Photoshop's resources", b"", resources))
    across, down, unit, alpha = (
        directory.numbers(entries, code) for code in (_X_RESOLUTION, _Y_RESOLUTION, _UNIT, _ALPHA)
    )
    if across.size and down.size and (inch := {2: 1, 3: 2.54}.get(int(unit[0]) if unit.size else 2)):
        extras.dpi = across[0] * inch, down[0] * inch
    extras.alpha = int(alpha[0]) if alpha.size else extras.alpha
    extras.exif = directory.pack({code: entry for code, entry in entries.items() if code not in _OF_THE_PIXELS})
    return extras


def read(file: File) -> tuple[NDArray[Any], Extras]:
    from ..containers import tiff

    first, *others = tiff.pages_of(file)
    if Tag.DNGVersion.value in first.tags or first.photometric in (CFA, LINEAR_RAW):
        raise TurbocamError("a raw frame, not a finished picture: develop it")
    if first.photometric not in (1, 2) and not (first.photometric == 6 and first.compression == 7):
        raise TurbocamError("the TIFF is neither grey nor RGB; convert it")
    if first.bitspersample not in (8, 16, 32, 64):
        raise TurbocamError(f"a TIFF of {first.bitspersample} bits is not supported; convert it to 8 or 16")
    if any(page.subfiletype != 1 for page in others):
        file.warn("only the first of its pages is read")
    pixels = tiff.pixels_of(first, file)
    with decoding("TIFF"):
        return pixels, _extras(directory.read(file.rewound()), file)


def write(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, _quality: int) -> None:
    channels = np.atleast_3d(pixels).shape[2]
    entries = {
        code: entry for code, entry in directory.read(io.BytesIO(extras.exif)).items() if code not in _OF_THE_PIXELS
    }
    if extras.dpi:
        entries |= {_X_RESOLUTION: (Kind.RATIONAL, extras.dpi[0]), _Y_RESOLUTION: (Kind.RATIONAL, extras.dpi[1])}
        entries[_UNIT] = Kind.SHORT, 2
    entries |= {
        _ALPHA: (Kind.SHORT, extras.alpha if channels in (2, 4) else None),
        _ICC: (Kind.UNDEFINED, (extras.profile() if channels >= 3 else extras.icc) or None),
        _XMP: (Kind.BYTE, extras.xmp or None),
        _RESOURCES: (Kind.BYTE, next((part.data for part in extras.of("tiff")), None)),
        _IPTC: (Kind.UNDEFINED, extras.iptc or None),
    }
    directory.write(stream, pixels, 2 if channels >= 3 else 1, entries)
