"""The TIFF container, by way of tifffile, which on its own passes over damage in silence."""

import math
import struct
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding
from .tags import Tag, Tags

CFA, LINEAR_RAW = 32803, 34892
_JPEG_XL = (50002, 52546)
_RATIONALS = (5, 10)
_TAGS = {tag.value: tag for tag in Tag}


def pages_of(file: File) -> list[Any]:
    """The first directory, then its SubIFDs, then a few further directories."""
    with decoding("TIFF"):
        tiff = tifffile.TiffFile(file.rewound(), name="raw")
        if not tiff.pages:
            raise TurbocamError("damaged or cut TIFF (its first directory is missing)")
        first: Any = tiff.pages.first
        below = [first.pages[i] for i in range(min(len(first.subifds), 16))] if first.subifds else []
        return [first, *below, *(page for page, _ in zip(tiff.pages, range(8), strict=False) if page is not first)]


def _divided(pairs: Any) -> NDArray[np.float64]:
    above, below = np.array(pairs, np.float64).reshape(-1, 2).T
    return np.divide(above, below, out=np.zeros_like(above), where=below != 0)  # 0/0 means "not known"


def _rationals(page: Any, tag: Any) -> NDArray[np.float64]:
    """From the file itself: tifffile returns only half of an array of more than 1024."""
    page.parent.filehandle.seek(tag.valueoffset)
    kind = page.parent.byteorder + ("u4" if tag.dtype == 5 else "i4")
    return _divided(np.frombuffer(page.parent.filehandle.read(8 * tag.count), kind))


def _require_all_tags(page: Any) -> None:
    layout, handle = page.parent.tiff, page.parent.filehandle
    handle.seek(page.offset)
    (count,) = struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))
    for _ in range(count):
        (code,) = struct.unpack_from(page.parent.byteorder + "H", handle.read(layout.tagsize))
        if code in _TAGS and code not in page.tags:
            raise TurbocamError(f"damaged or cut TIFF ({_TAGS[code].name} cannot be read)")


def tags_of(*pages: Any) -> Tags:
    """The known tags of the pages and of their EXIF directories. Later pages win."""
    values: dict[Tag, Any] = {}
    with decoding("TIFF"):
        for page in pages:
            _require_all_tags(page)
            exif = page.tags.valueof(Tag.ExifIFD.value)
            for name, value in exif.items() if isinstance(exif, dict) else ():
                if name in ("ExposureTime", "ISOSpeedRatings", "DateTimeOriginal"):
                    values[Tag[name]] = _divided(value) if name == "ExposureTime" and np.size(value) == 2 else value
            for tag in page.tags.values():
                if tag.code in _TAGS:
                    values[_TAGS[tag.code]] = _rationals(page, tag) if tag.dtype in _RATIONALS else tag.value
    return Tags(values)


def pixels_of(page: Any, file: File) -> NDArray[Any]:
    """(height, width) or (height, width, samples)."""
    with decoding("TIFF"):
        checks.frame_size(page.imagewidth, page.imagelength)
        if page.compression in _JPEG_XL:
            raise TurbocamError(
                "JPEG XL compression is not supported; save the file as DNG 1.4, as Adobe DNG Converter can"
            )
        if page.samplesperpixel > 4 or page.imagedepth != 1 or math.prod(page.chunks) > 4 * checks.MAX_PIXELS:
            raise TurbocamError(f"a TIFF of the shape {page.shape} is not a picture")
        _require_all_pixels(page, file)
        pixels = page.asarray(squeeze=False)  # (separate samples, depth, height, width, adjacent samples)
        pixels = pixels[0, 0] if len(pixels) == 1 else np.moveaxis(pixels[:, 0, :, :, 0], 0, -1)
        return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def _require_all_pixels(page: Any, file: File) -> None:
    offsets, counts = page.dataoffsets, page.databytecounts
    if min(len(offsets), len(counts)) < math.prod(page.chunked) or not (all(offsets) and all(counts)):
        raise TurbocamError("the file holds no pixel data, or only part of it")
    end = max(map(sum, zip(offsets, counts, strict=False)))
    if end > file.size:
        raise TurbocamError(f"the file is cut: its pixels end at byte {end}, and it has {file.size}")
    bits = page.imagewidth * page.imagelength * page.samplesperpixel * np.min(page.bitspersample)
    if page.compression == 1 and 8 * min(sum(counts), file.size) < bits:
        raise TurbocamError(f"the file holds too little data for {page.imagewidth}x{page.imagelength} pixels")
