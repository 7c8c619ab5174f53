"""PNG files."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.input_file import PNG_MAGIC, File, decoding
from ..containers import arrays
from . import png_pixels
from .extras import Extras, Own, as_resources, iptc_within

_XMP, _RAW_PROFILE = b"XML:com.adobe.xmp", b"Raw profile type "
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_COLOUR = (b"gAMA", b"cHRM", b"cICP", b"mDCV", b"cLLI")
_OF_THE_PIXELS = (
    b"IHDR",
    b"PLTE",
    b"IDAT",
    b"IEND",
    b"tRNS",
    b"sBIT",
    b"hIST",
    b"sPLT",
    b"tIME",
    b"fcTL",
    b"fdAT",
    b"iDOT",
)
_INCH = 0.0254


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    position, kind = len(PNG_MAGIC), b""
    while position + 8 <= len(data) and kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, position)
        yield kind, memoryview(data)[position + 8 : position + 8 + length]
        position += length + 12


def _inflated(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, checks.MAX_METADATA + 1)


def _text(kind: bytes, body: bytes) -> tuple[bytes, bytes]:
    keyword, _, rest = body.partition(b"\0")
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[-1]
        return keyword, _inflated(text) if rest[0] else text
    return keyword, _inflated(rest[1:]) if kind == b"zTXt" else rest


def _take_text(extras: Extras, kind: bytes, body: bytes) -> None:
    """ImageMagick and GIMP store EXIF, XMP and IPTC as text: a name, a length, and hexadecimal digits."""
    keyword, text = _text(kind, body)
    name = keyword.removeprefix(_RAW_PROFILE).lower() if keyword.startswith(_RAW_PROFILE) else b""
    data = (
        bytes.fromhex(text.strip().split(b"\n", 2)[-1].decode()) if name in (b"exif", b"app1", b"xmp", b"iptc") else b""
    )
    if keyword == _XMP or name == b"xmp":
        extras.xmp = data or text
    elif name == b"iptc":
        extras.iptc = iptc_within(data) or data
    elif data:
        extras.exif = extras.exif or data.removeprefix(b"Exif\0\0")
    else:
        extras.own.append(Own("png", "the PNG's text", kind, body))


def _require_modest_metadata(file: File) -> None:
    total = 0
    with decoding("PNG"):
        for kind, body in _chunks(file.read()):
            if kind in (*_TEXTS, b"iCCP"):
                total += len(_text(b"zTXt" if kind == b"iCCP" else kind, bytes(body))[1])
            if total > checks.MAX_METADATA:
                raise checks.too_much_metadata()


def read(file: File) -> tuple[NDArray[Any], Extras]:
    _require_modest_metadata(file)
    pixels, extras = arrays.read_png(file), Extras()
    with decoding("PNG"):
        for kind, body in ((kind, bytes(body)) for kind, body in _chunks(file.read()) if kind not in _OF_THE_PIXELS):
            if kind in _TEXTS:
                _take_text(extras, kind, body)
            elif kind == b"eXIf":
                extras.exif = body.removeprefix(b"Exif\0\0")
            elif kind == b"iCCP":
                extras.icc = _text(b"zTXt", body)[1]
            elif kind == b"sRGB":
                extras.srgb = True
            elif kind == b"pHYs" and body[8]:
                across, down = struct.unpack_from(">2I", body)
                extras.dpi = across * _INCH, down * _INCH
            elif kind == b"acTL":
                file.warn(f"only the first of its {int.from_bytes(body[:4])} animation frames is read")
            elif kind in _COLOUR or kind[3:].islower():  # a small last letter says that it is safe to copy
                extras.own.append(Own("png", f"the {kind.decode('latin-1')} chunk", kind, body))
            else:
                file.warn(f"the {kind.decode('latin-1')} chunk is dropped, since it may depend on the old pixels")
    return pixels, extras


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))


def _ancillary(extras: Extras) -> Iterator[bytes]:
    if extras.icc:
        yield chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(extras.icc))
    elif extras.srgb:
        yield chunk(b"sRGB", b"\0")
    if extras.dpi:
        yield chunk(b"pHYs", struct.pack(">2IB", *(min(round(value / _INCH), 2**31 - 1) for value in extras.dpi), 1))
    if extras.exif:
        yield chunk(b"eXIf", extras.exif)
    if extras.xmp:
        yield chunk(b"iTXt", _XMP + bytes(5) + extras.xmp)
    if extras.iptc:
        wrapped = as_resources(extras.iptc)
        yield chunk(b"tEXt", _RAW_PROFILE + f"iptc\0\nIPTC profile\n{len(wrapped):8}\n{wrapped.hex()}\n".encode())
    yield from (chunk(part.code, part.data) for part in extras.of("png"))


def write(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, _quality: int) -> None:
    stream.writelines([PNG_MAGIC, chunk(b"IHDR", png_pixels.header(pixels)), *_ancillary(extras)])
    stream.writelines(chunk(b"IDAT", part) for part in png_pixels.deflated(pixels))
    stream.write(chunk(b"IEND", b""))
