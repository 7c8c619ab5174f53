"""Formats that libraries handle whole: AVIF and WebP, and for reading only, HEIC and BMP."""

from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding
from ..containers.boxes import boxes
from ..containers.heif import MainPicture
from .extras import Extras, upright, upright_exif, with_colour_codes


def _extras(info: dict[Any, Any], frames: int, file: File) -> Extras:
    if frames > 1:
        file.warn(f"only one of its {frames} pictures or animation frames is read")
    exif, icc, xmp = (bytes(info.get(key) or b"") for key in ("exif", "icc_profile", "xmp"))
    return Extras(exif.removeprefix(b"Exif\0\0"), icc, xmp=xmp, dpi=dpi if all(dpi := info.get("dpi", (0,))) else None)


def _name_any_video(file: File) -> None:
    """Google's motion photos have a box for it, and Samsung's another; older ones have a whole file attached."""
    kinds = [box.kind for box in boxes(file.stream)]
    if {b"mpvd", b"sefd"} & set(kinds) or kinds.count(b"ftyp") > 1:
        file.warn("the video of its motion photo is dropped")


def read_heic(file: File) -> tuple[NDArray[Any], Extras]:
    """libheif turns the picture upright, and the EXIF data are made to say so."""
    import pi_heif

    with decoding("HEIC"):
        heif = pi_heif.open_heif(file.rewound(), convert_hdr_to_8bit=False)
        checks.frame_size(*heif.size)
        pi_heif.set_orientation(heif.info)
        if heif.info.get("depth_images") or heif.info.get("aux") or MainPicture.of(file.read()).has_gain_map:
            file.warn("its gain map, depth map or mattes are dropped")
        _name_any_video(file)
        said = heif.info.get("nclx_profile")
        codes = (said["color_primaries"], said["transfer_characteristics"]) if said else None
        return np.array(heif), with_colour_codes(_extras(heif.info, len(heif), file), codes)


def read_avif(file: File) -> tuple[NDArray[Any], Extras]:
    import imagecodecs
    from PIL import AvifImagePlugin

    with decoding("AVIF"):
        image, data = AvifImagePlugin.AvifImageFile(file.rewound()), file.read()
        checks.frame_size(*image.size)
        pixels = imagecodecs.avif_decode(data, index=0)  # Pillow would cut it to 8 bits
        if pixels.dtype == np.uint16:
            bits = 12 if data[data.index(b"av1C") + 6] & 0x20 else 10
            pixels = pixels << (16 - bits) | pixels >> (2 * bits - 16)
        main = MainPicture.of(data)
        if main.has_gain_map:
            file.warn("its gain map is dropped")
        _name_any_video(file)
        extras = with_colour_codes(_extras(image.info, image.n_frames, file), main.colour_codes())
        return np.ascontiguousarray(pixels[main.shown(*pixels.shape[:2])]), extras


def read_by_pillow(file: File) -> tuple[NDArray[Any], Extras]:
    from PIL import BmpImagePlugin, WebPImagePlugin

    webp = file.read(4) == b"RIFF"
    with decoding("WebP" if webp else "BMP"):
        image = (WebPImagePlugin.WebPImageFile if webp else BmpImagePlugin.BmpImageFile)(file.rewound())
        checks.frame_size(*image.size)
        image.load()
        return checks.samples("the picture", image), _extras(image.info, getattr(image, "n_frames", 1), file)


def _save(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, format: str, longest: int, **options: Any) -> None:
    from PIL import Image

    if max(pixels.shape[:2]) > longest:
        raise TurbocamError(f"{format} holds at most {longest} pixels a side; write PNG, TIFF or JPEG XL")
    image = Image.fromarray(pixels).convert("RGBA" if pixels.shape[2:] in ((2,), (4,)) else "RGB")
    profile = extras.profile() if extras.icc[16:20] != b"GRAY" else b""
    image.save(stream, format, icc_profile=profile, exif=extras.exif, xmp=extras.xmp, **options)


def write_webp(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, quality: int) -> None:
    """Browsers ignore a WebP's EXIF orientation, so its pixels are turned."""
    pixels, extras = upright(pixels, extras.exif), replace(extras, exif=upright_exif(extras.exif))
    _save(stream, pixels, extras, "WEBP", 16383, quality=quality, lossless=quality == 100, method=2, exact=True)


def write_avif(stream: IO[bytes], pixels: NDArray[Any], extras: Extras, quality: int) -> None:
    _save(
        stream,
        pixels,
        extras,
        "AVIF",
        32768,
        quality=quality,
        subsampling="4:4:4" if extras.full_chroma else "4:2:0",
        speed=8,
    )
