"""Reading finished pictures, with all that goes back into the result."""

import re
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import JPEG_MAGIC, PNG_MAGIC, TIFF_MAGIC, File, Source, opened
from ..containers import arrays
from . import jpeg, jpeg_xl, others, png, tiff
from .extras import Extras
from .extras import upright as turned_upright

Reader = Callable[[File], tuple[NDArray[Any], Extras]]

SUFFIXES = (
    ".png",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".npy",
    ".heic",
    ".heif",
    ".hif",
    ".avif",
    ".jxl",
    ".webp",
    ".bmp",
)
_READERS: dict[bytes, Reader] = {
    re.escape(JPEG_MAGIC): jpeg.read,
    re.escape(PNG_MAGIC): png.read,
    b"|".join(map(re.escape, TIFF_MAGIC)): tiff.read,
    re.escape(arrays.NPY_MAGIC): lambda file: (arrays.read_npy(file), Extras()),
    re.escape(jpeg_xl.BARE) + b"|" + re.escape(jpeg_xl.BOXED): jpeg_xl.read,
    b"....ftyp(....){0,6}avi[fs]": others.read_avif,
    b"....ftyp(....){0,6}(hei[cxms]|hev[cx]|m[is]f1)": others.read_heic,
    b"RIFF....WEBP|BM........(\0\0|..)\0\0": others.read_by_pillow,
}


def _reader(file: File) -> Reader | None:
    head = file.read(64)
    return next((read for start, read in _READERS.items() if re.match(start, head, re.DOTALL)), None)


def is_picture(source: Source) -> bool:
    """Whether it is a finished picture rather than a raw file, most of which are TIFFs by another name."""
    with opened(source) as file:
        return file.suffix in SUFFIXES if (read := _reader(file)) is tiff.read else read is not None


def load(source: Source) -> tuple[NDArray[Any], Extras]:
    """The pixels as they are stored: any orientation stays in the EXIF data."""
    with opened(source) as file:
        if (read := _reader(file)) is None:
            raise TurbocamError("not a JPEG, PNG, TIFF, HEIC, AVIF, JPEG XL, WebP, BMP or .npy file")
        return read(file)


def read_picture(source: Source, *, upright: bool = True) -> NDArray[Any]:
    """Read a finished picture: JPEG, PNG, TIFF, HEIC, AVIF, JPEG XL, WebP, BMP or .npy.

    Args:
        source: a path, bytes, or a file open in binary mode.
        upright: turn it as its EXIF data say. False gives the pixels as they are stored.

    Returns:
        (height, width), or with 2 to 4 channels last, at the file's own depth and in its own colour space.
    """
    pixels, extras = load(source)
    return turned_upright(pixels, extras.exif) if upright else pixels
