"""JPEG files. Segments that are not understood go back into a JPEG as they came, and so does what follows it."""

import struct
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks, threads
from ..._runtime.arrays import output
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding
from .extras import Extras, Own, as_resources, iptc_within
from .jpeg_layout import (
    END,
    MOST,
    START,
    Layout,
    has_all_restarts,
    has_all_scans,
    is_progressive,
    layout_of,
    least_bytes,
    moved_index,
    segment,
)

_APP0, _APP1, _APP2, _APP11, _APP13, _APP14, _COMMENT = (
    bytes([255, code]) for code in (224, 225, 226, 235, 237, 238, 254)
)
_EXIF, _XMP, _ICC, _MPF = b"Exif\0\0", b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", b"MPF\0"
_JFIF, _PHOTOSHOP = b"JFIF\0", b"Photoshop 3.0\0"
TRAILER = b""  # the code of what follows the end marker
_NAMES = {_APP1: "extended XMP", _APP13: "Photoshop's resources", _COMMENT: "the JPEG comment"}
_STRIP_PIXELS = 1 << 19
_HOLED, _MISSING = "damaged or cut JPEG (part of the picture is missing)", 128
_BITS = b"\x55\xaa" * 64
_FILLER = b"".join(_BITS + bytes([255, 0xD0 + n]) for n in range(8))


def _is_index(marker: bytes, data: bytes) -> bool:
    return marker == _APP2 and data.startswith(_MPF)


def _decoded(data: bytes, layout: Layout) -> NDArray[Any]:
    from imagecodecs import jpeg8_decode

    bits, height, width, channels = struct.unpack_from(">B2HB", layout.frame())
    checks.frame_size(width, height)
    if channels not in (1, 3):
        kind = "CMYK" if channels == 4 else f"{channels} channels"
        raise TurbocamError(f"a JPEG in {kind} is not supported; convert it to RGB")
    if bits != 8:
        raise TurbocamError(f"a JPEG of {bits} bits is not supported; convert it to PNG or TIFF")
    if len(data) < least_bytes(layout):
        raise TurbocamError(f"damaged or cut JPEG ({len(data)} bytes cannot hold {width}x{height} pixels)")
    return np.asarray(jpeg8_decode(data, out=output(None, (height, width, 3)[: 2 + (channels > 1)], np.dtype("u1"))))


def _without_end(data: bytes, layout: Layout, file: File) -> NDArray[Any]:
    """If no pixel is missing, then what is put in the place of the end marker makes no difference."""
    data = data.removesuffix(b"\xff")
    pixels = _decoded(data + END, layout)
    if not has_all_scans(layout) or not np.array_equal(pixels, _decoded(data + _FILLER + END, layout)):
        raise TurbocamError(_HOLED)
    file.warn("the JPEG lacks its end marker, but none of its pixels")
    return pixels


def _whole(data: bytes, layout: Layout) -> NDArray[Any]:
    """libjpeg makes grey of what a scan lacks. If none lacks anything, filling at their ends makes no difference."""
    pixels = _decoded(data, layout)
    if layout.scan_ends and (len(layout.scan_ends) > 1 or (pixels[-1, -1] == _MISSING).all()):
        parts = [data[first:end] for first, end in pairwise([0, *layout.scan_ends, len(data)])]
        if not np.array_equal(pixels, _decoded(_BITS.join(parts), layout)):
            raise TurbocamError(_HOLED)
    if not has_all_restarts(data, layout):
        raise TurbocamError(_HOLED)
    return pixels


def _profile(layout: Layout, file: File) -> bytes:
    """Each of its parts starts with its number and their count."""
    parts = sorted(body[len(_ICC) :] for mark, _, body in layout.segments if mark == _APP2 and body.startswith(_ICC))
    if any(part[1:2] != bytes([len(parts) % 256]) for part in parts):
        file.warn("the colour profile lacks a part, and is dropped")
        return b""
    return b"".join(part[2:] for part in parts)


def read(file: File) -> tuple[NDArray[Any], Extras]:
    with decoding("JPEG"):
        layout = layout_of(data := file.read())
        pixels = _whole(data, layout) if layout.end else _without_end(data, layout, file)
        if layout.end and is_progressive(layout) and not has_all_scans(layout):
            file.warn("the JPEG lacks some of its scans, and so detail or colour")
        extras, end = Extras(icc=_profile(layout, file)), layout.end or len(data)
        for marker, start, body in layout.segments:
            if marker == _APP0 and body.startswith(_JFIF):
                unit, *density = struct.unpack_from(">B2H", body, 7)
                extras.dpi = (
                    (density[0] * 2.54 ** (unit - 1), density[1] * 2.54 ** (unit - 1)) if unit in (1, 2) else None
                )
            elif marker == _APP1 and body.startswith(_EXIF) and not extras.exif:
                extras.exif = body.removeprefix(_EXIF)
            elif marker == _APP1 and body.startswith(_XMP) and not extras.xmp:
                extras.xmp = body.removeprefix(_XMP)
            elif _is_index(marker, body):  # kept as if the first picture ended where the index starts
                extras.own.append(
                    Own("jpeg", "the index of attached pictures", marker, moved_index(body, start - end, 0))
                )
            elif marker == _APP11 and body.startswith(b"JP"):
                file.warn("content credentials are dropped, since they vouch for the old pixels")
            elif (
                (_APP0 < marker <= b"\xff\xef" or marker == _COMMENT) and marker != _APP14 and not body.startswith(_ICC)
            ):
                iptc = iptc_within(body.removeprefix(_PHOTOSHOP)) if marker == _APP13 else b""
                extras.iptc = extras.iptc or iptc
                if body != _PHOTOSHOP + as_resources(iptc):
                    extras.own.append(
                        Own("jpeg", _NAMES.get(marker, f"the APP{marker[1] - 224} segment"), marker, body)
                    )
        if data[end:].strip(b"\0\xff"):
            extras.own.append(Own("jpeg", "the attached gain map, depth map or video", TRAILER, data[end:]))
        return pixels, extras


def _segments(extras: Extras) -> list[tuple[bytes, bytes]]:
    dpi = [min(max(round(value), 1), 65535) for value in extras.dpi or (1, 1)]
    own, profile, room = extras.of("jpeg"), extras.profile(), MOST - len(_ICC) - 2
    parts = [profile[i : i + room] for i in range(0, len(profile), room)]
    wanted = [
        (_APP0, _JFIF, struct.pack(">3B2H2B", 1, 1, extras.dpi is not None, *dpi, 0, 0)),
        (_APP1, _EXIF, extras.exif),
        (_APP1, _XMP, extras.xmp),
        *((_APP2, _ICC + bytes([n, len(parts)]), part) for n, part in enumerate(parts, 1)),
        (
            _APP13,
            _PHOTOSHOP,
            b"" if not extras.iptc or any(part.code == _APP13 for part in own) else as_resources(extras.iptc),
        ),
        *((part.code, b"", part.data) for part in own if part.code != TRAILER),
    ]
    return [(marker, mark + data) for marker, mark, data in wanted if data]


def _encoded(pixels: NDArray[Any], quality: int) -> Iterator[bytes | memoryview]:
    """From the tables to the end marker. Strips are encoded side by side, and joined by restart markers."""
    from imagecodecs import jpeg8_encode

    height, width = pixels.shape[:2]
    rows = 8 * max(1, _STRIP_PIXELS // 8 // width)

    def strip(top: int) -> tuple[bytes, bytes, memoryview]:
        chroma = "444" if pixels.ndim == 3 else None
        data = bytes(jpeg8_encode(pixels[top : top + rows], level=quality, subsampling=chroma, optimize=False))
        first = end = data.index(b"\xff\xdb")
        while data[(scan := end) + 1] != 0xDA:
            end += 2 + int.from_bytes(data[end + 2 : end + 4])
        end += 2 + int.from_bytes(data[end + 2 : end + 4])
        return data[first:scan], data[scan:end], memoryview(data)[end : -len(END)]

    strips = threads.mapped(strip, range(0, height, rows))
    tables, scan, data = next(strips)
    frame = 0
    while tables[frame + 1] != 0xC0:
        frame += 2 + int.from_bytes(tables[frame + 2 : frame + 4])
    yield from (tables[: frame + 5], height.to_bytes(2), tables[frame + 7 :])
    if height > rows:
        yield segment(b"\xff\xdd", (rows // 8 * -(-width // 8)).to_bytes(2))
    yield from (scan, data)
    for number, (_, _, data) in enumerate(strips):
        yield from (bytes([255, 0xD0 + number % 8]), data)
    yield END


def write(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, quality: int) -> None:
    if max(pixels.shape) > 65500:
        raise TurbocamError("the picture is too large for JPEG; write PNG or TIFF")
    segments, end = _segments(extras), 0
    body: Iterable[bytes | memoryview] = _encoded(pixels, quality)  # written while the later strips are encoded
    if any(_is_index(*own) for own in segments):  # which must say where this picture ends
        body = list(body)
        end = len(START) + sum(4 + len(data) for _, data in segments) + sum(map(len, body))
    position = stream.write(START)
    for marker, data in segments:
        moved = moved_index(data, end - (position + 4), end) if _is_index(marker, data) else data
        position += stream.write(segment(marker, moved))
    stream.writelines(body)
    stream.writelines(part.data for part in extras.of("jpeg") if part.code == TRAILER)
