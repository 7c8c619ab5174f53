"""Writing a RawFrame as a DNG."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._camera import auto
from ..._frame.raw_frame import BAYER, RawFrame, site_colours
from ..._frame.sites import signal_of
from ..._runtime.output_file import PathLike, whole_file
from ..containers import directory, exif, xmp
from ..containers.directory import Entries, Kind
from ..containers.tags import CFA, LINEAR_RAW, Tag
from . import colour_tags, gain_table, noise_map, opcodes

_LEAST_SHOT = 1e-12  # the specification wants it above 0
_PEDESTAL = 4096
_FEWEST_STEPS = 4  # to a sigma of noise; other programs, too, then have room to lift the shadows


def _is_deep(frame: RawFrame) -> bool:
    """Whether the shadows of a merged frame have less noise than a step of 16 bits."""
    if frame.noise is None or frame.noise_map is None:
        return False
    return bool(0 < np.min(frame.noise.read) * frame.noise_map.min() < (_FEWEST_STEPS / 65535) ** 2)


def _as_stored(frame: RawFrame) -> tuple[NDArray[Any], NDArray[np.float64], float]:
    """Samples, black and white. What 16 bits cannot hold as it is, is scaled to fill them."""
    samples, black = frame.mosaic, np.array(frame.black)
    whole = samples.dtype.kind != "f" and frame.white.is_integer()
    if whole and samples.min() >= 0 and max(samples.max(), frame.white) <= 65535:
        return samples.astype(np.uint16, copy=False), black, frame.white
    if _is_deep(frame):
        if frame.pattern != "RGB":
            return signal_of(frame), 0 * black, 1
        return ((samples - black) / (frame.white - black.max())).astype(np.float32), 0 * black, 1
    scale = (65535 - _PEDESTAL) / frame.white
    scaled = np.rint(samples * np.float32(scale) + _PEDESTAL).clip(0, 65535)
    return scaled.astype(np.uint16), black * scale + _PEDESTAL, 65535


def _entries(frame: RawFrame, black: NDArray[np.float64], white: float) -> Entries:
    shot, linear = frame.metadata, frame.pattern == "RGB"
    exposure = auto.auto_exposure(frame) if frame.exposure is None else frame.exposure
    name = shot.unique_model or " ".join(filter(None, (shot.make, shot.model))) or "turbocam"
    entries = exif.entries_of(shot) | {
        254: (Kind.LONG, 0),  # NewSubfileType: the main picture
        Tag.DNGVersion: (Kind.BYTE, [1, 4, 0, 0]),
        Tag.DNGBackwardVersion: (Kind.BYTE, [1, 3 if frame.shading is not None or frame.warp else 1, 0, 0]),
        Tag.XMP: (Kind.BYTE, xmp.packet_of(shot) or None),
        Tag.UniqueCameraModel: (Kind.TEXT, name),
        Tag.Orientation: (Kind.SHORT, frame.orientation),
        Tag.BlackLevelRepeatDim: (Kind.SHORT, [1, 1] if linear else [2, 2]),
        Tag.BlackLevel: (Kind.RATIONAL, black),
        Tag.WhiteLevel: (Kind.LONG, [int(white)] * (3 if linear else 1)),
        Tag.BaselineExposure: (Kind.SIGNED_RATIONAL, exposure),
    }
    entries[Tag.ExifIFD][1].update(exif.subject_entry(frame))
    if frame.pattern != "MONO":
        entries |= colour_tags.entries_of(frame, exposure)
    if frame.pattern in BAYER:
        entries |= {
            Tag.CFARepeatPatternDim: (Kind.SHORT, [2, 2]),
            Tag.CFAPattern: (Kind.BYTE, site_colours(frame.pattern)),
        }
    if frame.crop:
        entries |= {
            Tag.DefaultCropOrigin: (Kind.LONG, frame.crop[:2]),
            Tag.DefaultCropSize: (Kind.LONG, frame.crop[2:]),
        }
    if frame.noise:
        pairs = np.stack(
            [np.broadcast_to(frame.noise.shot, 3).clip(_LEAST_SHOT), np.broadcast_to(frame.noise.read, 3)], axis=1
        )
        entries[Tag.NoiseProfile] = Kind.DOUBLE, pairs[1] if frame.pattern == "MONO" else pairs
    if frame.noise and frame.noise_map is not None:
        entries[Tag.DNGPrivateData] = Kind.BYTE, noise_map.pack(frame)
    if frame.shading is not None:
        entries[Tag.OpcodeList2] = Kind.UNDEFINED, opcodes.gain_map_list(frame.shading, frame.mosaic.shape)
    if frame.warp:
        entries[Tag.OpcodeList3] = (
            Kind.UNDEFINED,
            opcodes.warp_list(frame.warp[0], frame.warp[1], 1 if frame.pattern == "MONO" else 3),
        )
    if frame.gain_table:
        entries[Tag.DNGVersion] = Kind.BYTE, [1, 6, 0, 0]
        entries[Tag.ProfileGainTableMap] = Kind.UNDEFINED, gain_table.pack(frame.gain_table)
    return entries


def write_dng(path: PathLike, frame: RawFrame, *, overwrite: bool = False) -> None:
    """Save a frame as an uncompressed DNG. The file appears whole or not at all.

    Integers that fit 16 bits are stored as they are; floats are scaled to 16 bits, unless they are
    merged from a bracket and need more. A missing white
    balance or exposure is stored as `develop` would find it.
    """
    samples, black, white = _as_stored(frame)
    entries = _entries(frame, black, white)
    if samples.dtype.kind == "f":
        entries[Tag.DNGBackwardVersion] = Kind.BYTE, [1, 4, 0, 0]
    with whole_file(path, overwrite) as stream:
        directory.write(stream, samples, CFA if frame.pattern in BAYER else LINEAR_RAW, entries)
