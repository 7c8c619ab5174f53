"""Writing finished pictures as PNG, JPEG, TIFF, WebP, AVIF, JPEG XL or .npy."""

import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._camera.spaces import space_named
from ..._frame.gain_map import GainMap
from ..._frame.metadata import Metadata
from ..._runtime import checks
from ..._runtime.errors import TurbocamError, TurbocamWarning, about
from ..._runtime.output_file import PathLike, whole_file, whole_into
from ..containers import xmp
from .extras import PREMULTIPLIED, Extras, of_shot

QUALITY = 95
ULTRA_HDR_SPACES = ("srgb", "display-p3")


class _Format(NamedTuple):
    name: Literal["jpeg", "png", "tiff", "jxl", "webp", "avif", "npy"]
    dtypes: tuple[str, ...]
    channels: tuple[int, ...] = (1, 2, 3, 4)
    deep: bool = True  # else 16 bits are rounded to 8


_JPEG = _Format("jpeg", ("uint8", "uint16"), (1, 3), deep=False)
_TIFF = _Format("tiff", ("uint8", "uint16", "float32", "float64"))
_FORMATS = {
    ".png": _Format("png", ("uint8", "uint16")),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": _Format("webp", ("uint8", "uint16"), deep=False),
    ".avif": _Format("avif", ("uint8", "uint16"), deep=False),
    ".jxl": _Format("jxl", ("uint8", "uint16")),
    ".npy": _Format("npy", (*_TIFF.dtypes, "float16")),
}
LOSSY = (".jpg", ".jpeg", ".webp", ".avif", ".jxl")


def _encoder(format: _Format) -> Callable[[IO[bytes], NDArray[Any], Extras, int], None]:
    """Imported when it is wanted, since importing is half of the time that the command takes for a picture."""
    match format.name:
        case "jpeg":
            from . import jpeg

            return jpeg.write
        case "png":
            from . import png

            return png.write
        case "tiff":
            from . import tiff

            return tiff.write
        case "jxl":
            from . import jpeg_xl

            return jpeg_xl.write
        case "webp" | "avif":
            from . import others

            return others.write_webp if format.name == "webp" else others.write_avif
        case "npy":
            return lambda stream, pixels, *_: np.save(stream, pixels)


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


def require_jpeg(path: PathLike) -> None:
    if _FORMATS.get(Path(path).suffix.lower()) is not _JPEG:
        raise TurbocamError(f"{path}: Ultra HDR is a kind of JPEG; write a .jpg file")


def _with_alpha(pixels: NDArray[Any], kind: int, format: _Format) -> NDArray[Any]:
    """Premultiplied colours stay within their alpha, and only TIFF can say that they are premultiplied."""
    if kind != PREMULTIPLIED or pixels.shape[2:] not in ((2,), (4,)) or pixels.dtype.kind == "f":
        return pixels
    alpha = pixels[..., -1:]
    colours = np.minimum(pixels[..., :-1], alpha)
    if format.name != "tiff":
        colours = np.rint(colours * (np.float32(np.iinfo(pixels.dtype).max) / np.maximum(alpha, 1)))
    return np.dstack([colours.astype(pixels.dtype), alpha])


def _lost(path: PathLike, extras: Extras) -> list[str]:
    """What a file of this name has no room for."""
    name = _FORMATS[Path(path).suffix.lower()].name
    common = {"EXIF data": extras.exif, "the colour profile": extras.icc, "XMP": extras.xmp, "IPTC": extras.iptc}
    parts = [part for part, data in common.items() if data and name == "npy"]
    parts += ["IPTC"] * bool(extras.iptc and name in ("webp", "avif", "jxl"))
    if name == "jxl":
        from . import jpeg_xl

        parts += ["the colour profile"] * (not jpeg_xl.space_of(extras))
    parts += ["the grey colour profile"] * (name in ("webp", "avif") and extras.icc[16:20] == b"GRAY")
    return list(dict.fromkeys(parts + [part.name for part in extras.own if part.format != name]))


def write(
    path: PathLike,
    picture: NDArray[Any],
    extras: Extras,
    overwrite: bool,
    quality: int = QUALITY,
    file: IO[bytes] | None = None,
) -> None:
    """With a `file`, `path` only gives the format."""
    require_format(path, picture.dtype.name, np.atleast_3d(picture).shape[2])
    format, quality = _FORMATS[Path(path).suffix.lower()], checks.integer("quality", quality, 1, 100)
    pixels = np.ascontiguousarray(picture[..., 0] if picture.shape[2:] == (1,) else picture, picture.dtype.name)
    if pixels.dtype == np.uint16 and not format.deep:
        pixels = ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)
        warnings.warn(
            f"{path}: the picture is rounded to the 8 bits that this format holds", TurbocamWarning, stacklevel=3
        )
    with whole_file(path, overwrite) if file is None else whole_into(file, path) as stream:
        _encoder(format)(stream, _with_alpha(pixels, extras.alpha, format), extras, quality)
    if parts := _lost(path, extras):
        warnings.warn(f"{path}: this format has no room for {', '.join(parts)}", TurbocamWarning, stacklevel=3)


def _name_for(target: PathLike | IO[bytes], format: str | None, has_gain_map: bool) -> PathLike:
    """A name that ends as the format asks."""
    endings = [suffix[1:] for suffix in _FORMATS]
    suffix = format and "." + checks.choice("the format", str(format).removeprefix("."), endings)
    if isinstance(target, str | os.PathLike):
        if suffix and _FORMATS[suffix] is not _FORMATS.get(Path(target).suffix.lower()):
            raise TurbocamError(f"{target}: the name does not end as a file of the format {format} does")
        return target
    if not hasattr(target, "write") or isinstance(target, io.TextIOBase):
        raise TurbocamError(f"expected a path, or a file that is open for writing bytes; not {checks.brief(target)}")
    own = Path(str(getattr(target, "name", ""))).suffix.lower()
    return f"the open file's picture{suffix or (own if own in _FORMATS else '.jpg' if has_gain_map else '.png')}"


def write_picture(
    path: PathLike | IO[bytes],
    picture: ArrayLike,
    metadata: Metadata | None = None,
    *,
    overwrite: bool = False,
    quality: int = QUALITY,
    space: str = "srgb",
    gain_map: GainMap | None = None,
    format: str | None = None,
    linear: bool = False,
    full_chroma: bool = False,
) -> None:
    """Save a developed picture, marked with its colour space. The file appears whole or not at all.

    Args:
        path: ends in .png, .jpg, .tif, .webp, .avif, .jxl or .npy, in any letter case. Or a file that is open
            for writing bytes, which stays open.
        picture: uint8 or uint16. Floats are taken for linear light, and need .tif or .npy.
        metadata: usually `frame.metadata`; it is stored as EXIF. A .npy file holds the pixels alone.
        overwrite: replace a file that exists.
        quality: of a format with loss, 1 to 100. For WebP and JPEG XL, 100 is lossless.
        space: the one that the picture was developed in.
        gain_map: from `develop_hdr`. It makes a .jpg file an Ultra HDR one.
        format: for an open file, one of those endings. Default: that of the file's name, or else PNG.
        linear: whole numbers that have no curve, as from `tone="linear"`.
        full_chroma: write AVIF in 4:4:4, which older phones cannot open.
    """
    file = None if isinstance(path, str | os.PathLike) else path
    path = _name_for(path, format, gain_map is not None)
    pixels, suffix, space = checks.samples("the picture", picture), Path(path).suffix.lower(), space_named(space)
    colour, floats = np.atleast_3d(pixels).shape[2] >= 3, pixels.dtype.kind == "f"
    shot = metadata or Metadata()
    extras = Extras() if suffix == ".npy" else of_shot(shot, space, colour, floats, linear and not floats)
    extras.full_chroma = full_chroma
    if gain_map is not None:
        from .ultra_hdr import with_gain_map

        require_jpeg(path)
        if not isinstance(gain_map, GainMap):
            raise TurbocamError(f"expected a GainMap, not {checks.brief(gain_map)}")
        if space not in ULTRA_HDR_SPACES:
            message = f"{path}: readers of Ultra HDR know no {space}, and will show it dull; develop it in display-p3"
            warnings.warn(message, TurbocamWarning, stacklevel=2)
        extras = with_gain_map(extras, gain_map)
        extras.xmp = xmp.packet_of(shot, extras.xmp)
    write(path, pixels, extras, overwrite, quality, file)
