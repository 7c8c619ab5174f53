"""JPEG XL files."""

import io
import os
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding
from ..containers.boxes import box, boxes
from .extras import Extras, upright, upright_exif, with_colour_codes
from .icc import Marked, marked_by
from .jpeg_xl_header import header_of, with_space

BARE, BOXED = b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n"


def _unpacked(data: bytes) -> bytes:
    from imagecodecs import BrotliError, brotli_decode

    try:
        return bytes(brotli_decode(data, out=checks.MAX_METADATA))
    except BrotliError:
        raise TurbocamError(
            f"its metadata is damaged, or unpacks to more than {checks.MAX_METADATA >> 20} MB"
        ) from None


def _parts(file: File) -> dict[bytes, bytes]:
    """The first box of each kind."""
    data = file.read()
    parts: dict[bytes, bytes] = {}
    for part in boxes(file.stream) if data.startswith(BOXED) else ():
        kind, body = part.kind, data[part.start : part.end]
        if kind == b"brob" and body[:4] in (b"Exif", b"xml ") and body[:4] not in parts:
            kind, body = body[:4], _unpacked(body[4:])
        parts.setdefault(*((b"jxlc", body[4:]) if kind == b"jxlp" else (kind, body)))
    return parts or {b"jxlc": data}


def read(file: File) -> tuple[NDArray[Any], Extras]:
    """The decoder turns the picture upright, and the EXIF data are made to say so."""
    from imagecodecs import jpegxl_decode

    with decoding("JPEG XL"):
        parts = _parts(file)
        header = header_of(parts[b"jxlc"])
        checks.frame_size(header.width, header.height)
        pixels = jpegxl_decode(file.read(), index=0)
        if pixels.dtype.kind == "u" and header.bits < 8 * pixels.itemsize and pixels.max() < 1 << header.bits:
            pixels = np.rint(pixels * (np.iinfo(pixels.dtype).max / (2**header.bits - 1))).astype(pixels.dtype)
        exif = parts.get(b"Exif", b"")
        extras = Extras(upright_exif(exif[4 + int.from_bytes(exif[:4]) :]), xmp=parts.get(b"xml ", b""))
    if header.animated:
        file.warn("only the first of its animation frames is read")
    if header.codes is None:
        file.warn("its colour profile cannot be read, and is dropped")
    if b"jhgm" in parts:
        file.warn("its gain map is dropped")
    return pixels.astype(np.float32) if pixels.dtype == np.float16 else pixels, with_colour_codes(extras, header.codes)


def space_of(extras: Extras) -> Marked | None:
    """The encoder takes no ICC profile, but a few can be said by their numbers. None for any other."""
    return marked_by(extras.icc) if extras.icc else Marked("srgb", False)


def write(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, quality: int) -> None:
    """The encoder takes a wide space for sRGB, and 16 bits for linear light. Only lossless coding survives that."""
    from imagecodecs import jpegxl_encode

    grey = pixels.shape[2:] < (3,)
    space, linear = space_of(extras) or Marked("srgb", False)
    space = "srgb" if grey else space
    marked = space != "srgb" or linear or pixels.dtype != np.uint8
    how: dict[str, Any] = {"lossless": True} if marked or quality == 100 else {"level": quality, "lossless": False}
    data = bytes(jpegxl_encode(upright(pixels, extras.exif), effort=3, planar=False, numthreads=os.cpu_count(), **how))
    level = b""
    if data.startswith(BOXED):  # as for 16 bits without loss, which need a higher level
        parts = [(part.kind, data[part.start : part.end]) for part in boxes(io.BytesIO(data))]
        level = b"".join(box(kind, body) for kind, body in parts if kind == b"jxll")
        data = b"".join(body[4 * (kind == b"jxlp") :] for kind, body in parts if kind in (b"jxlc", b"jxlp"))
    stream.write(BOXED + box(b"ftyp", b"jxl \0\0\0\0jxl ") + level)
    stream.write(box(b"Exif", bytes(4), upright_exif(extras.exif)) * bool(extras.exif))
    stream.write(box(b"xml ", extras.xmp) * bool(extras.xmp))
    stream.write(box(b"jxlc", with_space(data, space, grey, linear) if marked else data))
