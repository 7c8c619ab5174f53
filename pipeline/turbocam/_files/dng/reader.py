"""Reading DNG files. tifffile decodes the pixels; their meaning is worked out here."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._frame import tables
from ..._frame.raw_frame import RawFrame
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File
from .. import libraw
from ..containers import exif, tiff
from ..containers.tags import CFA, LINEAR_RAW, Tag, Tags
from . import gain_table, meaning, noise_map, opcodes, profile, samples


def _raw_page(pages: list[Any]) -> Any:
    for page in pages:
        if page.photometric in (CFA, LINEAR_RAW) and page.subfiletype == 0:
            return page
    raise TurbocamError("the DNG holds no raw pixels, only a preview")


def _active_bounds(stored: NDArray[Any], tags: Tags) -> tuple[int, int, int, int]:
    top, left, bottom, right = tags.integers(Tag.ActiveArea, 4, default=(0, 0, *stored.shape[:2]))
    if not (0 <= top < bottom <= stored.shape[0] and 0 <= left < right <= stored.shape[1]):
        raise TurbocamError(f"ActiveArea {(top, left, bottom, right)} does not lie inside the frame")
    return top, left, bottom, right


def _linearised(part: NDArray[Any], tags: Tags) -> NDArray[Any]:
    if Tag.LinearizationTable in tags and part.dtype.kind == "u":
        table = tags.numbers(Tag.LinearizationTable).clip(0, 65535).astype(np.uint16)
        return table.take(part, mode="clip")
    return part


def _active_area(stored: NDArray[Any], tags: Tags) -> NDArray[Any]:
    top, left, bottom, right = _active_bounds(stored, tags)
    return _linearised(stored[top:bottom, left:right], tags)


def _masked(stored: NDArray[Any], tags: Tags) -> tuple[Any, Any] | None:
    """Those of MaskedAreas that lie along all of the active rows, or all of the active columns."""
    if Tag.MaskedAreas not in tags or Tag.BlackLevelDeltaV in tags or Tag.BlackLevelDeltaH in tags:
        return None  # the deltas say what the masked pixels would
    top, left, bottom, right = _active_bounds(stored, tags)
    corners, beside, above = tags.numbers(Tag.MaskedAreas).clip(0, 1 << 30).astype(int), [], []
    for upper, first, lower, end in corners[: len(corners) // 4 * 4].reshape(-1, 4):
        if upper <= top and lower >= bottom and (end <= left or first >= right):
            beside.append(stored[top:bottom, first:end])
        elif first <= left and end >= right and (lower <= top or upper >= bottom):
            above.append(stored[upper:lower, left:right])
    return (
        _linearised(np.hstack(beside), tags) if beside else None,
        _linearised(np.vstack(above), tags) if above else None,
    )


def _with_levels(active: NDArray[Any], pattern: str, tags: Tags, bits: int) -> RawFrame:
    """Levels that RawFrame cannot hold, such as a black for each row, are evened out in the samples."""
    height, width, planes = np.atleast_3d(active).shape
    rows, columns = tags.integers(Tag.BlackLevelRepeatDim, 2, default=(1, 1))
    if not (1 <= rows <= 16 and 1 <= columns <= 16):
        raise TurbocamError(f"BlackLevelRepeatDim is {rows}x{columns}")
    black = np.resize(tags.numbers(Tag.BlackLevel, rows * columns * planes, 1, default=0), (rows, columns, planes))
    white = tags.numbers(Tag.WhiteLevel, planes, 1, default=1 if active.dtype.kind == "f" else 2**bits - 1)
    by_row = tags.numbers(Tag.BlackLevelDeltaV, height, default=0)[:, None, None]
    by_column = tags.numbers(Tag.BlackLevelDeltaH, width, default=0)[:, None]

    cell = (1, 1, 3) if pattern == "RGB" else (2, 2, 1)
    fits = rows <= cell[0] and columns <= cell[1] and black.min() >= 0 and np.ptp(white) == 0
    if fits and not (by_row.any() or by_column.any()):
        return RawFrame(active, pattern, black=np.broadcast_to(black, cell).ravel(), white=white[0])

    most = black.max(axis=(0, 1)) + by_row.max() + by_column.max()
    if np.any(white <= most):
        raise TurbocamError(f"black ({most.max():g}) must be below white ({white.min():g})")
    even = np.atleast_3d(active).astype(np.float32)
    for i, j in np.ndindex(rows, columns):
        even[i::rows, j::columns] -= black[i, j]
    even -= by_row
    even -= by_column
    even *= (white - most).max() / (white - most)
    level = max(most.max(), 0)
    even += level
    return RawFrame(even.reshape(active.shape), pattern, black=level, white=level + (white - most).max())


def _mapped(frame: RawFrame, polynomials: list[tuple[opcodes.Area, NDArray[np.float64]]]) -> RawFrame:
    """MapPolynomial works on values in 0..1. Lossy DNGs undo their storage curve with it."""
    values = np.atleast_3d(frame.mosaic).astype(np.float32)
    step = 1 if frame.pattern == "RGB" else 2
    for i, j in np.ndindex(step, step):
        values[i::step, j::step] -= np.reshape(frame.black, (step, step, -1))[i, j]
    values /= frame.white - max(frame.black)
    for area, coefficients in polynomials:
        part = values[area.top :: area.row_pitch, area.left :: area.column_pitch, area.plane : area.plane + area.planes]
        # Mirrored about black, so that the noise below it keeps its size.
        bend = np.polynomial.polynomial.polyval(np.minimum(abs(part), 1), [0, *coefficients[1:]])
        part[:] = np.clip(coefficients[0] + np.sign(part) * bend, -1, 1)
    return RawFrame(values.reshape(frame.mosaic.shape), frame.pattern)


def _mended(stored: NDArray[Any], tags: Tags, tag: Tag, period: int, file: File) -> NDArray[Any]:
    """OpcodeList1 works on the samples as they are stored, and OpcodeList2, which Android uses, on the active area."""
    for opcode in opcodes.parse(tag.name, tags.blob(tag)):
        if not opcode.mends(stored.shape):
            if tag == Tag.OpcodeList1:
                file.warn(f"{opcode.name} in OpcodeList1 is not applied")
        elif (bad := opcode.bad_pixels(stored)).mean() > 0.1:
            file.warn(f"{opcode.name} is not applied: it marks more than a tenth of the frame")
        else:
            stored = samples.mended(stored, bad, period)
    return stored


def _with_opcodes(frame: RawFrame, tags: Tags, file: File) -> RawFrame:
    maps, polynomials, shape, warp = [], [], frame.mosaic.shape, None
    for tag in (Tag.OpcodeList2, Tag.OpcodeList3):
        for opcode in opcodes.parse(tag.name, tags.blob(tag)):
            if tag == Tag.OpcodeList2 and opcode.mends(shape):
                continue
            if opcode.code == opcodes.WARP and tag == Tag.OpcodeList3 and warp is None:
                with suppress(TurbocamError):
                    warp = tables.warp(opcode.warp())
                    continue
            if opcode.code in (opcodes.GAIN_MAP, opcodes.VIGNETTE):
                gain_map = opcode.gain_map() if opcode.code == opcodes.GAIN_MAP else opcode.vignette(shape)
                whole = frame.pattern != "RGB" or gain_map.area.row_pitch == gain_map.area.column_pitch == 1
                if whole and gain_map.area.spans(shape):
                    maps.append((gain_map.before(warp, shape) if warp else gain_map, tag == Tag.OpcodeList3))
                    continue
            if opcode.code == opcodes.MAP_POLYNOMIAL and tag == Tag.OpcodeList2 and not maps:
                area, coefficients = opcode.polynomial()
                if area.spans(shape):
                    polynomials.append((area, coefficients))
                    continue
            file.warn(f"{opcode.name} in {tag.name} is not applied")
    if polynomials:
        frame = _mapped(frame, polynomials)
    return replace(frame, shading=meaning.shading(maps, frame.pattern), warp=warp)


def described(bare: RawFrame, tags: Tags, file: File, quad: tuple[int, int] | None = None) -> RawFrame:
    """A frame of samples and levels, with all else that the tags say. `quad` is where Quad Bayer's blocks start."""
    frame = _with_opcodes(bare, tags, file)
    if tag := next((tag for tag in (Tag.ProfileGainTableMap2, Tag.ProfileGainTableMap) if tag in tags), None):
        try:
            frame = replace(frame, gain_table=gain_table.parse(tags.blob(tag), tag == Tag.ProfileGainTableMap2))
        except TurbocamError as error:
            file.warn(f"{tag.name} is not applied: {error}")
    try:
        frame = replace(frame, **noise_map.parse(tags.blob(Tag.DNGPrivateData)))
    except TurbocamError as error:
        file.warn(f"the noise map in DNGPrivateData is not used: {error}")
    framing, noise = meaning.framing(tags, frame.mosaic.shape, file), meaning.noise(tags, file)
    frame = replace(frame, **framing, noise=noise, exposure=meaning.exposure(tags), metadata=exif.metadata_of(tags))
    frame = replace(frame, subject_area=exif.subject_area(tags, frame))
    if quad:
        file.note("a Quad Bayer mosaic: each 2x2 pixels of one colour are binned, which halves the width and height")
        frame = samples.at_half_size(frame, *quad)
    return replace(frame, **profile.colour_fields(tags, frame, file))


def _through_libraw(tags: Tags, file: File) -> RawFrame:
    for tag in (Tag.OpcodeList1, Tag.OpcodeList2, Tag.OpcodeList3):
        for opcode in opcodes.parse(tag.name, tags.blob(tag)):
            file.warn(f"{opcode.name} in {tag.name} is not applied")
    frame = libraw.read(file)
    frame = replace(frame, **meaning.framing(tags, frame.mosaic.shape, file), exposure=meaning.exposure(tags))
    return replace(frame, metadata=exif.metadata_of(tags), subject_area=exif.subject_area(tags, frame))


def read(pages: list[Any], file: File) -> RawFrame:
    page = _raw_page(pages)
    tags = tiff.tags_of(pages[0], page)
    stored = samples.deinterleaved(tiff.pixels_of(page, file), tags)
    quad = meaning.quad_bayer(tags) if page.photometric == CFA else None
    if page.photometric == CFA:
        pattern = quad[0] if quad else meaning.bayer_pattern(tags)
    else:
        pattern = {1: "MONO", 3: "RGB"}.get(page.samplesperpixel)
    if pattern is None:
        return _through_libraw(tags, file)

    period = 4 if quad else 1 if pattern == "MONO" else 2
    stored = _mended(stored, tags, Tag.OpcodeList1, period, file)
    active = _mended(_active_area(stored, tags), tags, Tag.OpcodeList2, period, file)
    bare = _with_levels(active, pattern, tags, int(np.max(page.bitspersample)))
    if max(bare.black) > 0 and not stored.any():
        raise TurbocamError("the file holds no picture: every sample is 0")
    if stored.ndim == 2 and not quad and bare.mosaic is active:
        bare = replace(bare, masked=_masked(stored, tags))
    return described(bare, tags, file, quad and quad[1:])
