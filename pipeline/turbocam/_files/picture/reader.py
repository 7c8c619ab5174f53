"""Reading finished pictures, with the EXIF data and colour profile that go back into the result."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import JPEG_MAGIC, PNG_MAGIC, TIFF_MAGIC, File, Source, decoding, opened
from ..containers import arrays
from ..containers.tags import Tag
from .writer import EXIF_DIRECTORIES, PIXEL_TAGS, Extras, srgb_profile


def _jpeg(file: File) -> tuple[NDArray[Any], Extras]:
    from PIL import JpegImagePlugin

    with decoding("JPEG"):
        image = JpegImagePlugin.JpegImageFile(file.rewound())  # Image.open refuses far below our limit
        checks.frame_size(*image.size)
        if image.mode not in ("L", "RGB"):
            raise TurbocamError(f"a JPEG in {image.mode} is not supported; convert it to RGB")
        exif = image.info.get("exif", b"").removeprefix(b"Exif\0\0")
        return np.asarray(image), Extras(exif, image.info.get("icc_profile") or b"")


def _png(file: File) -> tuple[NDArray[Any], Extras]:
    from PIL import PngImagePlugin

    pixels, data = arrays.read_png(file), file.read()
    with decoding("PNG"):
        info = PngImagePlugin.PngImageFile(file.rewound()).info
        exif, position = b"", len(PNG_MAGIC)
        while position + 8 <= len(data) and not exif:  # it may follow the pixels, where Pillow does not look
            length, kind = struct.unpack_from(">I4s", data, position)
            exif = data[position + 8 : position + 8 + length] if kind == b"eXIf" else b""
            position += length + 12
        icc = info.get("icc_profile") or (srgb_profile() if "srgb" in info and pixels.shape[2:] >= (3,) else b"")
        return pixels, Extras(exif.removeprefix(b"Exif\0\0"), icc)


def _tiff(file: File) -> tuple[NDArray[Any], Extras]:
    from PIL import Image

    from ..containers import tiff

    first, *others = tiff.pages_of(file)
    if Tag.DNGVersion.value in first.tags or first.photometric in (tiff.CFA, tiff.LINEAR_RAW):
        raise TurbocamError("a raw frame, not a finished picture: develop it")
    if first.photometric not in (1, 2) and not (first.photometric == 6 and first.compression == 7):
        raise TurbocamError("the TIFF is neither grey nor RGB; convert it")
    if first.bitspersample not in (8, 16, 32, 64):
        raise TurbocamError(f"a TIFF of {first.bitspersample} bits is not supported; convert it to 8 or 16")
    if any(page.subfiletype != 1 for page in others):
        file.warn("only the first of its pages is read")
    pixels = tiff.pixels_of(first, file)
    with decoding("TIFF"):
        stored, kept = Image.Exif(), Image.Exif()
        stored.bigtiff = first.parent.is_bigtiff
        stored.endian = first.parent.byteorder
        stored.load_from_fp(file.rewound(), first.offset)
        for code in stored.keys() - PIXEL_TAGS:
            value = dict(stored.get_ifd(code)) if code in EXIF_DIRECTORIES else stored[code]
            kept[code] = value.encode("latin-1", "replace") if isinstance(value, str) else value
        kept.get(Tag.ExifIFD.value, {}).pop(40965, None)  # a pointer into the old file
        return pixels, Extras(kept.tobytes().removeprefix(b"Exif\0\0"), first.iccprofile or b"")


def read_picture(source: Source) -> tuple[NDArray[Any], Extras]:
    """The pixels as they are stored: any orientation stays in the EXIF data."""
    with opened(source) as file:
        head = file.read(8)
        if head.startswith(arrays.NPY_MAGIC):
            return arrays.read_npy(file), Extras()
        for magic, reader in ((JPEG_MAGIC, _jpeg), (PNG_MAGIC, _png), (TIFF_MAGIC, _tiff)):
            if head.startswith(magic):
                return reader(file)
        raise TurbocamError("not a JPEG, PNG, TIFF or .npy file")


def is_picture(source: Source) -> bool:
    """Whether it is a finished picture rather than a raw file. Bare arrays count as pictures."""
    with opened(source) as file:
        head = file.read(8)
        if not head.startswith(TIFF_MAGIC):
            return head.startswith((JPEG_MAGIC, PNG_MAGIC, arrays.NPY_MAGIC))
        return file.suffix in (".tif", ".tiff")
