"""The TIFF container, by way of tifffile, which on its own passes over damage in silence."""

import math
import struct
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from ..._runtime import checks, threads
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding
from . import directory
from .tags import Tag, Tags

_VC5, _NONE, _DEFLATE = 9, 1, (8, 32946)
_FLOAT_PREDICTORS = {3: 1, 34894: 2, 34895: 4}  # and how many pixels back each looks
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


def _shot_tags(stream: Any) -> dict[Tag, Any]:
    """Those of the EXIF and GPS directories."""
    first, values = directory.read(stream), {}
    for inner in (first[tag][1] for tag in (Tag.ExifIFD, Tag.GPSIFD) if tag in first):
        for code, (kind, data) in inner.items():
            if code in _TAGS and kind != directory.Kind.DIRECTORY:
                values[_TAGS[code]] = data if kind == directory.Kind.TEXT else directory.numbers(inner, code)
    return values


def tags_of(*pages: Any) -> Tags:
    """The known tags of the pages and of their EXIF directories. Later pages win, but for the orientation."""
    with decoding("TIFF"):
        values = _shot_tags(pages[0].parent.filehandle)
        for page in pages:
            _require_all_tags(page)
            for tag in page.tags.values():
                if tag.code in _TAGS and not (tag.code == Tag.Orientation and Tag.Orientation in values):
                    values[_TAGS[tag.code]] = _rationals(page, tag) if tag.dtype in _RATIONALS else tag.value
    return Tags(values)


def _floats_of_24_bits(page: Any) -> NDArray[np.float32]:
    """tifffile does not undo their prediction."""
    import imagecodecs

    if page.compression not in (_NONE, *_DEFLATE) or page.planarconfig != 1:
        raise TurbocamError("24-bit floats are read only if interleaved, and plain or deflated")
    samples, (height, width) = page.samplesperpixel, (page.imagelength, page.imagewidth)
    high, wide = (page.tilelength, page.tilewidth) if page.is_tiled else (min(page.rowsperstrip, height), width)
    across, back = -(-width // wide), samples * _FLOAT_PREDICTORS[page.predictor]
    pixels = np.zeros((-(-height // high) * high, across * wide, samples), np.float32)
    for data, index in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        top, left = index // across * high, index % across * wide
        plain = data if page.compression == _NONE else imagecodecs.zlib_decode(data, out=3 * high * wide * samples)
        steps = np.frombuffer(plain, np.uint8).reshape(-1, 3 * wide * samples // back, back)
        if len(steps) < min(high, height - top):
            raise TurbocamError("the file is cut: a strip or tile is too short")
        by_significance = steps.cumsum(axis=1, dtype=np.uint8).reshape(len(steps), 3, -1)
        values = imagecodecs.float24_decode(by_significance.transpose(0, 2, 1).tobytes(), byteorder=">")
        pixels[top : top + len(steps), left : left + wide] = values.reshape(-1, wide, samples)
    return pixels[:height, :width]


def pixels_of(page: Any, file: File) -> NDArray[Any]:
    """(height, width) or (height, width, samples)."""
    with decoding("TIFF"):
        checks.frame_size(page.imagewidth, page.imagelength)
        if page.compression == _VC5:
            raise TurbocamError("GoPro's GPR compression (VC-5) is not supported; convert it with Adobe DNG Converter")
        if page.samplesperpixel > 4 or page.imagedepth != 1 or math.prod(page.chunks) > 4 * checks.MAX_PIXELS:
            raise TurbocamError(f"a TIFF of the shape {page.shape} is not a picture")
        _require_all_pixels(page, file)
        if page.bitspersample == 24 and page.predictor in _FLOAT_PREDICTORS:
            pixels = _floats_of_24_bits(page)
        else:
            pixels = page.asarray(squeeze=False, maxworkers=threads.count())
            # (separate samples, depth, height, width, adjacent samples)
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
