"""Writing finished pictures as PNG, JPEG, TIFF or .npy."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._frame.metadata import Metadata
from ..._runtime import checks
from ..._runtime.errors import TurbocamError, TurbocamWarning, about
from ..._runtime.output_file import PathLike, whole_file
from . import jpeg, png, tiff
from .extras import PREMULTIPLIED, Extras, of_shot

QUALITY = 95


class _Format(NamedTuple):
    name: str
    write: Callable[[IO[bytes], NDArray[Any], Extras, int], None]
    dtypes: tuple[str, ...]
    channels: tuple[int, ...] = (1, 2, 3, 4)


_JPEG = _Format("jpeg", jpeg.write, ("uint8", "uint16"), (1, 3))
_TIFF = _Format("tiff", tiff.write, ("uint8", "uint16", "float32", "float64"))
_FORMATS = {
    ".png": _Format("png", png.write, ("uint8", "uint16")),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".npy": _Format("npy", lambda stream, pixels, *_: np.save(stream, pixels), (*_TIFF.dtypes, "float16")),
}
SUFFIXES = tuple(_FORMATS)


def require_format(path: PathLike, dtype: str, channels: int = 3) -> None:
    with about(path):
        suffix = Path(path).suffix.lower()
        if suffix not in _FORMATS:
            raise TurbocamError(f"the name must end in one of {', '.join(_FORMATS)}")
        if dtype not in _FORMATS[suffix].dtypes:
            able = [other for other, format in _FORMATS.items() if dtype in format.dtypes]
            raise TurbocamError(f"{suffix} cannot hold {dtype}" + (f"; {', '.join(able)} can" if able else ""))
        if channels not in _FORMATS[suffix].channels:
            raise TurbocamError(f"{suffix} cannot hold {channels} channels")


def _with_alpha(pixels: NDArray[Any], kind: int, format: _Format) -> NDArray[Any]:
    """Premultiplied colours stay within their alpha, and only TIFF can say that they are premultiplied."""
    if kind != PREMULTIPLIED or pixels.shape[2:] not in ((2,), (4,)) or pixels.dtype.kind == "f":
        return pixels
    alpha = pixels[..., -1:]
    colours = np.minimum(pixels[..., :-1], alpha)
    if format.name == "png":
        colours = np.rint(colours * (np.float32(np.iinfo(pixels.dtype).max) / np.maximum(alpha, 1)))
    return np.dstack([colours.astype(pixels.dtype), alpha])


def _lost(path: PathLike, extras: Extras) -> list[str]:
    """What a file of this name has no room for."""
    name = _FORMATS[Path(path).suffix.lower()].name
    common = {"EXIF data": extras.exif, "the colour profile": extras.icc, "XMP": extras.xmp, "IPTC": extras.iptc}
    parts = [part for part, data in common.items() if data and name == "npy"]
    return list(dict.fromkeys(parts + [part.name for part in extras.own if part.format != name]))


def write(path: PathLike, picture: NDArray[Any], extras: Extras, overwrite: bool, quality: int = QUALITY) -> None:
    require_format(path, picture.dtype.name, np.atleast_3d(picture).shape[2])
    format, quality = _FORMATS[Path(path).suffix.lower()], checks.integer("quality", quality, 1, 100)
    pixels = np.ascontiguousarray(picture[..., 0] if picture.shape[2:] == (1,) else picture, picture.dtype.name)
    if pixels.dtype == np.uint16 and format is _JPEG:
        pixels = ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)
        warnings.warn(
            f"{path}: the picture is rounded to the 8 bits that this format holds", TurbocamWarning, stacklevel=3
        )
    with whole_file(path, overwrite) as stream:
        format.write(stream, _with_alpha(pixels, extras.alpha, format), extras, quality)
    if parts := _lost(path, extras):
        warnings.warn(f"{path}: this format has no room for {', '.join(parts)}", TurbocamWarning, stacklevel=3)


def write_picture(
    path: PathLike,
    picture: ArrayLike,
    metadata: Metadata | None = None,
    *,
    overwrite: bool = False,
    quality: int = QUALITY,
) -> None:
    """Save a developed picture, marked as sRGB. The file appears whole or not at all.

    Args:
        path: ends in .png, .jpg, .tif or .npy, in any letter case.
        picture: uint8 or uint16. Floats are taken for linear light: they are not marked, and need .tif or .npy.
        metadata: usually `frame.metadata`; it is stored as EXIF. A .npy file holds the pixels alone.
        overwrite: replace a file that exists.
        quality: of a JPEG, 1 to 100.
    """
    pixels = checks.samples("the picture", picture)
    colour = pixels.dtype.kind != "f" and np.atleast_3d(pixels).shape[2] >= 3
    bare = Path(path).suffix.lower() == ".npy"
    write(path, pixels, Extras() if bare else of_shot(metadata or Metadata(), colour), overwrite, quality)
