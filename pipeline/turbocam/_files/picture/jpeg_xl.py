"""JPEG XL files."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.input_file import File, decoding
from ..containers.boxes import boxes
from .extras import Extras, upright_exif, with_colour_codes
from .jpeg_xl_header import header_of

BARE, BOXED = b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n"


def _parts(file: File) -> dict[bytes, bytes]:
    """The first box of each kind."""
    from imagecodecs import brotli_decode

    data = file.read()
    parts: dict[bytes, bytes] = {}
    for box in boxes(file.stream) if data.startswith(BOXED) else ():
        kind, body = box.kind, data[box.start : box.end]
        if kind == b"brob" and body[:4] in (b"Exif", b"xml "):
            kind, body = body[:4], bytes(brotli_decode(body[4:]))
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
