"""Writing a RawFrame as a DNG."""

import io
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._camera import auto, colour
from ..._frame.raw_frame import BAYER, RawFrame, site_colours
from ..._runtime.output_file import PathLike, whole_file
from ..containers.tags import EXIF_DATE, Tag
from . import opcodes

_D65 = 21
_PEDESTAL = 4096


def _rationals(values: ArrayLike) -> list[int]:
    exact = [Fraction(v).limit_denominator(min(10**6, int(2e9 / max(abs(v), 1)))) for v in np.ravel(values).tolist()]
    return [part for value in exact for part in value.as_integer_ratio()]


def _as_integers(frame: RawFrame) -> tuple[NDArray[Any], NDArray[np.float64], float]:
    """Samples, black and white. What 16 bits cannot hold as it is, is scaled to fill them."""
    samples, black = frame.mosaic, np.array(frame.black)
    whole = samples.dtype.kind != "f" and frame.white.is_integer()
    if whole and samples.min() >= 0 and max(samples.max(), frame.white) <= 65535:
        return samples.astype(np.uint16, copy=False), black, frame.white
    scale = (65535 - _PEDESTAL) / frame.white
    scaled = np.rint(samples * np.float32(scale) + _PEDESTAL).clip(0, 65535)
    return scaled.astype(np.uint16), black * scale + _PEDESTAL, 65535


def _colour_tags(frame: RawFrame) -> dict[Tag, tuple[str, Any]]:
    neutral = 1 / np.array(frame.white_balance or auto.grey_world(frame))
    neutral /= neutral.max()
    matrix = np.eye(3) if frame.matrix is None else frame.matrix
    return {
        Tag.AsShotNeutral: ("2I", neutral),
        Tag.CalibrationIlluminant1: ("H", [_D65]),
        Tag.ColorMatrix1: ("2i", neutral[:, None] * np.linalg.inv(colour.SRGB_TO_XYZ_D65 @ matrix)),
        Tag.ForwardMatrix1: ("2i", colour.SRGB_TO_XYZ_D50 @ matrix),
    }


def _tags(frame: RawFrame, black: NDArray[np.float64], white: float) -> dict[Tag, tuple[str, Any]]:
    about, linear = frame.metadata, frame.pattern == "RGB"
    tags: dict[Tag, tuple[str, Any]] = {
        Tag.DNGVersion: ("B", [1, 4, 0, 0]),
        Tag.DNGBackwardVersion: ("B", [1, 3 if frame.shading is not None else 1, 0, 0]),
        Tag.UniqueCameraModel: ("s", " ".join(filter(None, (about.make, about.model))) or "turbocam"),
        Tag.Make: ("s", about.make),
        Tag.Model: ("s", about.model),
        Tag.DateTimeOriginal: ("s", about.date and about.date.strftime(EXIF_DATE)),
        Tag.ISOSpeedRatings: ("H", about.iso and [min(about.iso, 65535)]),
        Tag.ExposureTime: ("2I", about.exposure_time),
        Tag.Orientation: ("H", [frame.orientation]),
        Tag.BlackLevelRepeatDim: ("H", [1, 1] if linear else [2, 2]),
        Tag.BlackLevel: ("2I", black),
        Tag.WhiteLevel: ("I", [int(white)] * (3 if linear else 1)),
        Tag.BaselineExposure: ("2i", auto.auto_exposure(frame) if frame.exposure is None else frame.exposure),
    }
    if frame.pattern != "MONO":
        tags |= _colour_tags(frame)
    if frame.pattern in BAYER:
        tags |= {Tag.CFARepeatPatternDim: ("H", [2, 2]), Tag.CFAPattern: ("B", site_colours(frame.pattern))}
    if frame.crop:
        tags |= {Tag.DefaultCropOrigin: ("I", frame.crop[:2]), Tag.DefaultCropSize: ("I", frame.crop[2:])}
    if frame.noise:
        pairs = np.stack([np.broadcast_to(frame.noise.shot, 3), np.broadcast_to(frame.noise.read, 3)], axis=1)
        tags[Tag.NoiseProfile] = ("d", (pairs[1] if frame.pattern == "MONO" else pairs.ravel()).tolist())
    if frame.shading is not None:
        tags[Tag.OpcodeList2] = ("bytes", opcodes.gain_map_list(frame.shading, frame.mosaic.shape))
    return tags


def _extratag(tag: Tag, kind: str, value: Any) -> tuple[Any, ...]:
    if kind == "s":
        return tag.value, kind, 0, value.encode(errors="replace"), True
    if kind == "bytes":
        return tag.value, 7, len(value), value, True
    return tag.value, kind, np.size(value), _rationals(value) if kind[0] == "2" else value, True


def write_dng(path: PathLike, frame: RawFrame, *, overwrite: bool = False) -> None:
    """Save a frame as an uncompressed DNG. The file appears whole or not at all.

    Integers that fit 16 bits are stored as they are; floats are scaled to 16 bits. A missing white
    balance or exposure is stored as `develop` would find it.
    """
    import tifffile

    from ..containers.tiff import CFA, LINEAR_RAW

    samples, black, white = _as_integers(frame)
    tags = [
        _extratag(tag, kind, value) for tag, (kind, value) in _tags(frame, black, white).items() if value is not None
    ]
    draft = io.BytesIO()
    with whole_file(path, overwrite) as stream:
        tifffile.imwrite(
            draft,
            samples,
            photometric=LINEAR_RAW if frame.pattern == "RGB" else CFA,
            planarconfig="contig" if frame.pattern == "RGB" else None,
            extrasamples=(),
            subfiletype=0,
            software="turbocam",
            metadata=None,
            extratags=tags,
        )
        if frame.pattern == "MONO":  # tifffile will not write LinearRaw of one sample
            draft.seek(0)
            tifffile.TiffFile(draft).pages.first.tags["PhotometricInterpretation"].overwrite(LINEAR_RAW)
        stream.write(draft.getbuffer())
