"""Camera makers' raw formats, decoded by LibRaw."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._camera import colour
from .._frame.colour_profile import Calibration, ColourProfile
from .._frame.metadata import Metadata
from .._frame.raw_frame import BAYER, RawFrame, site_colours
from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import JPEG_MAGIC, File, decoding
from .containers import exif, xmp
from .containers.tags import Tag, Tags

_ORIENTATION_OF_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)
_PHASE_ONE = re.compile(b"IIII.waR|MMMMRaw", re.DOTALL)
_XMP_WITHIN = 1 << 22  # bytes from the start; each maker has a place of its own for it
_LINEAR = {"no_auto_bright": True, "gamma": (1, 1), "output_bps": 16, "user_flip": 0}


def clipping_level(mosaic: NDArray[Any], nominal: float) -> float:
    """The level at which samples pile up, as many sensors clip below their nominal white."""
    top = float(mosaic.max())
    if not 0.7 * nominal < top < nominal:
        return nominal
    band = 0.004 * nominal
    highest = mosaic[mosaic > top - 9 * band]
    piled = highest[highest > top - band]
    # Without clipping, a band at the very top holds fewer samples than the eight below it.
    return float(np.quantile(piled, 0.02)) if piled.size >= max(32, highest.size - piled.size) else nominal


def true_white(samples: NDArray[Any], stated: int, file: File) -> int:
    """Nikon's scanners state 255 for samples of 16 bits."""
    if (samples[::7, ::7] > 1.5 * stated).mean() <= 0.02:
        return stated
    white = next(2**bits - 1 for bits in (10, 12, 14, 16) if samples.max() < 2**bits)
    file.warn(f"its white level of {stated} lies far below its samples: taking {white}")
    return white


def _bayer_sites(raw: Any) -> NDArray[np.intp] | None:
    """LibRaw's colour index of each site of the first visible cell."""
    try:
        if raw.num_colors != 3 or np.shape(raw.raw_pattern) != (2, 2):
            return None
    except NotImplementedError:
        return None
    sizes = raw.sizes
    if sizes.top_margin + sizes.height > sizes.raw_height or sizes.left_margin + sizes.width > sizes.raw_width:
        return None  # a diagonal sensor, which LibRaw has to turn
    sites = [[raw.raw_color(sizes.top_margin + i, sizes.left_margin + j) for j in (0, 1)] for i in (0, 1)]
    return np.ravel(sites) if _pattern(raw, np.ravel(sites)) in BAYER else None


def _pattern(raw: Any, sites: NDArray[np.intp]) -> str:
    return "".join(chr(raw.color_desc[site]) for site in sites)


def _white_balance(raw: Any, file: File) -> list[float] | None:
    gains = raw.camera_whitebalance[:3]  # the fourth, of the second green, is often 0
    if min(gains) > 0:
        return [gain / gains[1] for gain in gains]
    file.warn("no white balance in the file: finding one from the frame")
    return None


def _matrix(raw: Any, file: File) -> NDArray[np.float64] | None:
    if raw.rgb_xyz_matrix[:3].any():
        return np.linalg.inv(colour.keep_white(raw.rgb_xyz_matrix[:3] @ colour.SRGB_TO_XYZ_D65)).astype(float)
    if raw.color_matrix[:, :3].any():
        return colour.keep_white(raw.color_matrix[:, :3].astype(float))
    # For some old cameras LibRaw has a matrix that it does not report: read it off two renderings.
    import rawpy

    camera, srgb = (
        raw.postprocess(half_size=True, user_wb=[1] * 4, output_color=space, **_LINEAR)
        .reshape(-1, 3)[::7]
        .astype(float)
        for space in (rawpy.ColorSpace.raw, rawpy.ColorSpace.sRGB)
    )
    unclipped = ((srgb > 0) & (srgb < 65535)).all(axis=1)
    matrix, _, rank, _ = np.linalg.lstsq(camera[unclipped], srgb[unclipped])
    if rank == 3 and not np.allclose(matrix, np.eye(3), atol=0.01):
        return colour.keep_white(matrix.T.astype(float))
    file.warn("no colour matrix is known for this camera: taking its colours for sRGB")
    return None


def _calibration(raw: Any) -> ColourProfile | None:
    """LibRaw has one matrix for each camera, which is for D65."""
    to_camera = raw.rgb_xyz_matrix[:3].astype(float)
    return ColourProfile((Calibration(to_camera, 6500, illuminant=21),)) if to_camera.any() else None


def _corrected(raw: Any, pattern: str) -> NDArray[np.uint16]:
    """Phase One's black levels and flat field, which LibRaw applies only as it renders, and does not report."""
    import rawpy

    plain = {"demosaic_algorithm": rawpy.DemosaicAlgorithm.LINEAR, "output_color": rawpy.ColorSpace.raw}
    rendered = raw.postprocess(no_auto_scale=True, **plain, **_LINEAR)
    mosaic = np.empty(rendered.shape[:2], np.uint16)
    for (i, j), index in zip(np.ndindex(2, 2), site_colours(pattern), strict=True):
        mosaic[i::2, j::2] = rendered[i::2, j::2, index]
    return mosaic


def _mosaic(raw: Any, sites: NDArray[np.intp] | None, file: File) -> RawFrame:
    mosaic = raw.raw_image_visible.copy()
    black: Any = np.array(raw.black_level_per_channel)[sites if sites is not None else 0]
    if sites is not None and _PHASE_ONE.search(file.read(32)):
        mosaic, black = _corrected(raw, _pattern(raw, sites)), 0
    stated = min((raw.camera_white_level_per_channel or [0])[:3])
    nominal = true_white(mosaic, raw.white_level, file)
    white = clipping_level(mosaic, stated if 0.7 * nominal < stated < nominal else nominal)
    if white != nominal:
        file.note(f"the sensor clips at {white:g}, below its nominal white level of {nominal}")
    if sites is None:
        return RawFrame(mosaic, "MONO", black=black, white=white, white_balance=(1, 1, 1))
    return RawFrame(
        mosaic,
        _pattern(raw, sites),
        black=black,
        white=white,
        white_balance=_white_balance(raw, file),
        matrix=_matrix(raw, file),
        calibration=_calibration(raw),
    )


def _demosaiced(raw: Any, file: File) -> RawFrame:
    file.warn("not a Bayer mosaic: LibRaw does the demosaic and the colour, and turbocam the rest")
    white = true_white(raw.raw_image, raw.white_level, file)
    linear = raw.postprocess(use_camera_wb=True, user_sat=white if white != raw.white_level else None, **_LINEAR)
    return RawFrame(np.broadcast_to(linear, (*linear.shape[:2], 3)), "RGB", white_balance=(1, 1, 1))


def _exif_tags(file: File) -> Tags:
    import exifread

    try:
        found = exifread.process_file(file.rewound(), details=False, extract_thumbnail=False)
    except Exception:  # the picture does not depend on it
        found = {}
    named = {
        key.partition(" ")[2]: tag.values for key, tag in found.items() if key.startswith(("Image ", "EXIF ", "GPS "))
    }
    known = {Tag[name]: value for name, value in named.items() if name in Tag.__members__}
    return Tags(known | {Tag.XMP: xmp.packet_within(file.read(_XMP_WITHIN))})


def _metadata(raw: Any, tags: Tags) -> Metadata:
    """From EXIF where the file has it, since rawpy reports neither the camera nor the place."""
    stated, shot = exif.metadata_of(tags), raw.other
    reported = {
        "iso": round(shot.iso_speed),
        "exposure_time": shot.shutter_speed,
        "date": shot.timestamp if shot.timestamp and shot.timestamp.year > 1970 else None,
        "f_number": shot.aperture,
        "focal_length": shot.focal_length,
        "lens": raw.lens.model,
        "artist": shot.artist,
    }
    return replace(stated, **{name: value for name, value in reported.items() if value and not getattr(stated, name)})


def _crop(sizes: Any, shape: tuple[int, ...]) -> tuple[int, int, int, int] | None:
    """The camera's own, which LibRaw gives from the corner of the whole sensor."""
    left, top = max(sizes.crop_left_margin - sizes.left_margin, 0), max(sizes.crop_top_margin - sizes.top_margin, 0)
    width, height = min(sizes.crop_width, sizes.width - left), min(sizes.crop_height, sizes.height - top)
    return (left, top, width, height) if min(width, height) > 0 and shape[:2] == (sizes.height, sizes.width) else None


def read(file: File) -> RawFrame:
    """On a thread of its own. OpenMP keeps its workers with the thread that started them, and a child of
    `fork` would wait for them for ever."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(_read, file).result()


def _read(file: File) -> RawFrame:
    import rawpy

    with decoding("raw file"), rawpy.RawPy() as raw:
        try:
            raw.open_buffer(file.rewound())
        except rawpy.LibRawError:
            if file.read(3) == JPEG_MAGIC:
                raise TurbocamError("a finished picture, not a raw frame") from None
            raise TurbocamError(
                "not a raw file that LibRaw knows, or a damaged one; for a sensor dump give its size and pattern"
            ) from None
        checks.frame_size(raw.sizes.raw_width, raw.sizes.raw_height)
        # LibRaw takes a headerless file for whichever camera writes that many bytes.
        if (
            8 * file.size / (raw.sizes.raw_width * raw.sizes.raw_height) in (8, 10, 12, 14, 16)
            and file.suffix != ".crw"
        ):
            raise TurbocamError("a sensor dump, with no header: give its size and pattern")
        try:
            raw.unpack()
        except rawpy.LibRawFileUnsupportedError:
            raise TurbocamError("LibRaw cannot decode this compression; convert the file to DNG") from None
        if not raw.raw_image.any():
            raise TurbocamError("the file holds no picture: LibRaw decoded only zeros")

        sizes, sites = raw.sizes, _bayer_sites(raw)
        if raw.sizes.pixel_aspect != 1 and sites is not None:
            file.warn("the pixels are not square, and are not resampled")
        mono = raw.num_colors == 1 and raw.raw_image.ndim == 2
        frame = _mosaic(raw, sites, file) if sites is not None or mono else _demosaiced(raw, file)
        crop, orientation = _crop(sizes, frame.mosaic.shape), _ORIENTATION_OF_FLIP[sizes.flip & 7]
        frame, tags = replace(frame, exposure=0, crop=crop, orientation=orientation), _exif_tags(file)
        return replace(frame, metadata=_metadata(raw, tags), subject_area=exif.subject_area(tags, frame))
