"""Writing finished pictures as PNG, JPEG, TIFF or .npy."""

import struct
import zlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._frame.raw_frame import Metadata
from ..._runtime import checks
from ..._runtime.errors import TurbocamError, about
from ..._runtime.output_file import PathLike, whole_file
from ..containers.tags import EXIF_DATE, Tag

_EXIF_MARK = b"Exif\0\0"
_JPEG_QUALITY = 95


@dataclass(frozen=True)
class Extras:
    """What a picture file holds beside its pixels."""

    exif: bytes = b""  # a TIFF directory, without JPEG's mark
    icc: bytes = b""


@cache
def srgb_profile() -> bytes:
    from PIL import ImageCms

    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[24:36] = struct.pack(">6H", 2026, 1, 1, 0, 0, 0)  # not the time of day: equal runs give equal files
    return bytes(profile)


def srgb_extras(metadata: Metadata, colour: bool = True) -> Extras:
    from PIL import Image
    from PIL.TiffImagePlugin import IFDRational

    date = metadata.date.strftime(EXIF_DATE) if metadata.date else None
    seconds = Fraction(min(metadata.exposure_time or 0, 4000)).limit_denominator(10**6)
    main = {Tag.Make: metadata.make, Tag.Model: metadata.model, Tag.Software: "turbocam", Tag.DateTime: date}
    photo = {
        Tag.ExposureTime: IFDRational(seconds) if seconds else None,
        Tag.ISOSpeedRatings: metadata.iso and min(metadata.iso, 65535),
        Tag.DateTimeOriginal: date,
        Tag.ColorSpace: 1,
    }
    exif = Image.Exif()
    exif.update({tag.value: text.encode(errors="replace") for tag, text in main.items() if text})
    exif[Tag.Orientation.value] = 1  # the pixels are as they are to be seen
    exif[Tag.ExifIFD.value] = {tag.value: value for tag, value in photo.items() if value}
    return Extras(exif.tobytes().removeprefix(_EXIF_MARK), srgb_profile() if colour else b"")


def _png(stream: IO[bytes], pixels: NDArray[Any], extras: Extras) -> None:
    import imagecodecs

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    encoded = memoryview(imagecodecs.png_encode(pixels, level=1, filter=imagecodecs.PNG.FILTER.SUB))
    stream.write(encoded[:33])  # the signature and IHDR
    if extras.icc == srgb_profile():
        stream.write(chunk(b"sRGB", b"\0"))
    elif extras.icc:
        stream.write(chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(extras.icc)))
    if extras.exif:
        stream.write(chunk(b"eXIf", extras.exif))
    stream.write(encoded[33:])


def _jpeg(stream: IO[bytes], pixels: NDArray[Any], extras: Extras) -> None:
    from PIL import Image

    if max(pixels.shape) > 65500 or len(extras.exif) > 65500:
        raise TurbocamError("the picture or its EXIF data is too large for JPEG; write PNG or TIFF")
    exif = extras.exif and _EXIF_MARK + extras.exif
    Image.fromarray(pixels).save(
        stream, "JPEG", quality=_JPEG_QUALITY, subsampling=0, exif=exif, icc_profile=extras.icc
    )


def _tiff(stream: IO[bytes], pixels: NDArray[Any], extras: Extras) -> None:
    """Uncompressed, on Pillow's directory writer: tifffile cannot write an EXIF directory."""
    from PIL import Image
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    if pixels.nbytes >= 2**32 - 2**24:
        raise TurbocamError("the picture is too large for TIFF; write PNG or .npy")
    height, width, channels = np.atleast_3d(pixels).shape
    exif, directory = Image.Exif(), ImageFileDirectory_v2()
    exif.load(extras.exif)
    for code, value in exif.items():
        if code not in PIXEL_TAGS:
            # Pillow reads text as Latin-1 and writes it as ASCII, but leaves bytes as they are.
            stored = value.encode("latin-1", "replace") if isinstance(value, str) else value
            directory[code] = exif.get_ifd(code) if code in EXIF_DIRECTORIES else stored
    directory.update({256: width, 257: height, 258: (8 * pixels.itemsize,) * channels, 259: 1})
    directory.update({262: 2 if channels >= 3 else 1, 273: 0, 277: channels, 278: height, 279: pixels.nbytes})
    directory[339] = (3 if pixels.dtype.kind == "f" else 1,) * channels
    if channels in (2, 4):
        directory[338] = 2  # alpha
    if extras.icc:
        directory[34675] = extras.icc
    directory.save(stream)
    stream.write(pixels.astype(pixels.dtype.newbyteorder("<"), copy=False).data)


def _npy(stream: IO[bytes], pixels: NDArray[Any], extras: Extras) -> None:
    np.save(stream, pixels)


EXIF_DIRECTORIES = (Tag.ExifIFD.value, 34853)  # and GPS

# TIFF tags that describe one file's stored pixels, and so cannot move to another.
PIXEL_TAGS = frozenset(
    [254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 280, 281, 284, 317, 320, 322, 323, 324, 325, 330,
     338, 339, 340, 341, 347, 513, 514, 529, 530, 531, 532, 34675]
)  # fmt: skip

_FORMATS = {
    ".png": (_png, ("uint8", "uint16")),
    ".jpg": (_jpeg, ("uint8",)),
    ".jpeg": (_jpeg, ("uint8",)),
    ".tif": (_tiff, ("uint8", "uint16", "float32", "float64")),
    ".tiff": (_tiff, ("uint8", "uint16", "float32", "float64")),
    ".npy": (_npy, ("uint8", "uint16", "float16", "float32", "float64")),
}
SUFFIXES = tuple(_FORMATS)


def require_format(path: PathLike, dtype: str, channels: int = 3) -> None:
    with about(path):
        suffix = Path(path).suffix.lower()
        if suffix not in _FORMATS:
            raise TurbocamError(f"the name must end in one of {', '.join(_FORMATS)}")
        if dtype not in _FORMATS[suffix][1]:
            able = [other for other, (_, dtypes) in _FORMATS.items() if dtype in dtypes]
            raise TurbocamError(f"{suffix} cannot hold {dtype}" + (f"; {', '.join(able)} can" if able else ""))
        if channels not in ((1, 3) if _FORMATS[suffix][0] is _jpeg else (1, 2, 3, 4)):
            raise TurbocamError(f"{suffix} cannot hold {channels} channels")


def write(path: PathLike, picture: NDArray[Any], extras: Extras, overwrite: bool) -> None:
    require_format(path, picture.dtype.name, np.atleast_3d(picture).shape[2])
    pixels = np.ascontiguousarray(picture[..., 0] if picture.shape[2:] == (1,) else picture, picture.dtype.name)
    with whole_file(path, overwrite) as stream:
        _FORMATS[Path(path).suffix.lower()][0](stream, pixels, extras)


def write_picture(
    path: PathLike, picture: ArrayLike, metadata: Metadata | None = None, *, overwrite: bool = False
) -> None:
    """Save a developed picture, marked as sRGB. The file appears whole or not at all.

    Args:
        path: ends in .png, .jpg, .tif or .npy, in any letter case.
        picture: uint8 or uint16. Floats are taken for linear light: they are not marked, and need .tif or .npy.
        metadata: usually `frame.metadata`; it is stored as EXIF.
        overwrite: replace a file that exists.
    """
    pixels = checks.samples("the picture", picture)
    colour = pixels.dtype.kind != "f" and np.atleast_3d(pixels).shape[2] >= 3
    write(path, pixels, srgb_extras(metadata or Metadata(), colour), overwrite)
