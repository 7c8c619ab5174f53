"""read_raw: find out what a file is, and hand it to its reader."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._camera import light
from ..._frame.assumed import Assumption, assumed
from ..._frame.raw_frame import RawFrame, above_white, overridden
from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import PNG_MAGIC, TIFF_MAGIC, File, Source, opened
from . import profile as profiles


def _guess_white(samples: NDArray[Any], file: File) -> float:
    top = float(samples.max())
    if samples.dtype.kind == "f" and top <= 2:
        return 1
    bits = 8 if samples.itemsize == 1 else next((n for n in (10, 12, 14, 16) if top < 2**n), int(top).bit_length())
    if samples.itemsize > 1:
        sentence = f"no white level given: assuming {2**bits - 1}, as the largest sample is {top:g}"
        file.warn(Assumption(sentence, "white", 2**bits - 1))
    return float(2**bits - 1)


def _bare(samples: NDArray[Any], white: float | None, given: dict[str, Any], file: File) -> RawFrame:
    """A frame from a file that holds nothing but samples."""
    samples = checks.samples("the file", samples)
    if samples.shape[2:] == (1,):
        samples = samples[..., 0]
    if samples.ndim == 3 and "pattern" not in given:
        raise TurbocamError("a finished picture, not a raw frame; if it is linear camera RGB, give the pattern RGB")
    if "black" not in given:
        file.note(Assumption("no black level given: assuming 0", "black", 0))
    white = given.get("white", white)
    frame = RawFrame(samples, given.get("pattern", ""), white=_guess_white(samples, file) if white is None else white)
    if doubt := above_white(frame):
        file.warn(doubt)
    return frame


def _read_other(file: File) -> RawFrame:
    from .. import libraw

    return libraw.read(file)


def _read_tiff(file: File, given: dict[str, Any]) -> RawFrame:
    from ..containers import tiff
    from ..containers.tags import Tag
    from ..dng import reader as dng

    try:
        pages = tiff.pages_of(file)
    except TurbocamError:
        if file.suffix in (".dng", ".tif", ".tiff"):
            raise
        return _read_other(file)  # makers' formats are TIFFs with liberties
    first = pages[0]
    if Tag.DNGVersion.value in first.tags:
        return dng.read(pages, file)
    if Tag.Make.value in first.tags and not (file.suffix in (".tif", ".tiff") and "pattern" in given):
        return _read_other(file)
    return _bare(tiff.pixels_of(first, file), None, given, file)


def _read_matlab(file: File, given: dict[str, Any]) -> RawFrame:
    from . import matlab

    samples = matlab.read_array(file)
    if metadata := matlab.metadata_beside(file):
        return matlab.sidd_frame(samples, metadata, file)
    return _bare(samples, None, given, file)


def _read_by_header(file: File, given: dict[str, Any], layout: dict[str, Any]) -> RawFrame | None:
    head = file.read(4096)
    if head.startswith(TIFF_MAGIC) and not (layout["size"] is not None and file.suffix in (".raw", ".bin")):
        return _read_tiff(file, given)
    from ..containers import arrays
    from . import fits

    if head.startswith(b"MATLAB "):
        return _read_matlab(file, given)
    if head.startswith(arrays.NPY_MAGIC):
        return _bare(arrays.read_npy(file), None, given, file)
    if head.startswith(fits.MAGIC):
        samples, stated = fits.read(file)
        return replace(_bare(samples, None, stated | given, file), metadata=stated["metadata"])
    if head.startswith(PNG_MAGIC):
        return _bare(arrays.read_png(file), None, given, file)
    if arrays.PGM_HEADER.match(head) or file.suffix == ".pgm":
        samples, most = arrays.read_pgm(file)
        return _bare(samples, None if most == 65535 else most, given, file)
    return None


def _read(file: File, given: dict[str, Any], layout: dict[str, Any]) -> RawFrame:
    if frame := _read_by_header(file, given, layout):
        size = frame.mosaic.shape[1::-1]
        if unused := [key for key, value in layout.items() if value is not None and not np.array_equal(value, size)]:
            file.warn(f"the file has a header, so what is for dumps does not apply: {', '.join(unused)}")
        return frame
    if layout["size"] is not None:
        from . import dump

        samples, packing = dump.read(file, **layout)
        return _bare(samples, packing.white, ({"pattern": packing.pattern} if packing.pattern else {}) | given, file)
    if any(value is not None for value in layout.values()):
        raise TurbocamError("a sensor dump needs its size")
    return _read_other(file)


def _replaced(frame: RawFrame, tuned: RawFrame) -> list[str]:
    names = {"black": "black level", "matrix": "colour matrix", "hue_map": "hue map", "shading": "lens shading"}
    stated = [
        field
        for field in names
        if getattr(frame, field) is not None and not (field == "black" and assumed(frame, "black"))
    ]
    return [names[field] for field in stated if not np.array_equal(getattr(frame, field), getattr(tuned, field))]


def _as_file(array: NDArray[Any], layout: dict[str, Any]) -> bytes:
    """With a size, the array is a driver's buffer, and its rows give the stride."""
    if layout["size"] is None:
        np.save(stream := io.BytesIO(), checks.samples("the array", array))
        return stream.getvalue()
    if array.ndim == 2 and layout["stride"] is None and layout["packing"] is not None:
        layout["stride"] = array.shape[1] * array.itemsize
    return array.tobytes()


def read_raw(
    source: Source | NDArray[Any],
    *,
    profile: Source | list[Source] | None = None,
    size: tuple[int, int] | None = None,
    packing: str | None = None,
    stride: int | None = None,
    offset: int | None = None,
    index: int | None = None,
    pattern: str | None = None,
    black: ArrayLike | None = None,
    white: float | None = None,
    white_balance: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    shading: ArrayLike | None = None,
    noise: Any = None,
    exposure: float | None = None,
    crop: tuple[int, int, int, int] | None = None,
    orientation: int | None = None,
    greens: ArrayLike | None = None,
    fringes: tuple[float, float] | None = None,
    settings: dict[str, Any] | None = None,
) -> RawFrame:
    """Read a DNG, a camera's raw file, a sensor dump, or a mosaic in .npy, PNG, PGM, TIFF, FITS or .MAT.

    Arguments win over the profile, and the profile over what the file says. What had to be assumed
    is in the frame's `notes`; what may spoil the picture is also a TurbocamWarning.

    Args:
        source: a path, bytes, a file open in binary mode, or an array: a mosaic, or with `size` a driver's buffer.
        profile: a TOML file that holds any of the arguments below, or libcamera's tuning file for a
            Raspberry Pi camera; or a list of them, in which each adds to those before it. Keywords of
            `develop` in a profile become the frame's `settings`.
        size: (width, height) of a headerless dump.
        packing: of a dump: "raw8", "raw16", "raw16be", or MIPI's "raw10", "raw12" and "raw14"; GenICam's
            "raw10p", "raw12p" and "raw12packed"; or a driver's name, such as "SRGGB10P" or "BayerRG12p",
            which gives the pattern too. Default: the one that the file's size and its data fit.
        stride: bytes from one row of a dump to the next. Default: from the file's size.
        offset: bytes to skip before a dump's first row.
        index: which frame of a dump that holds several, from 0.

    The other arguments are those of RawFrame. `white_balance="auto"` finds one from the frame, whatever the file says.
    """
    arguments = {name: value for name, value in locals().items() if name in (*profiles.KEYS, "settings")}
    arguments = {name: value for name, value in arguments.items() if value is not None}
    given = arguments if profile is None else profiles.combined(profiles.load(profile), arguments)
    layout = {name: given.pop(name, None) for name in profiles.DUMP_LAYOUT}
    tuning = given.pop("profile", None)
    if auto := light.is_auto(given.get("white_balance")):
        del given["white_balance"]
    with opened(_as_file(source, layout) if isinstance(source, np.ndarray) else source) as file:
        own = _read(file, given, layout)
        if own.pattern == "MONO" == given.get("pattern", "MONO") and "matrix" in given:
            file.warn("a matrix does not apply to a monochrome frame")
        frame = overridden(own, **given, notes=tuple(file.notes))
        if tuning:
            tuned = tuning.applied(replace(frame, white_balance=None) if auto else frame, given)
            if not (replaced := _replaced(frame, tuned)):
                return tuned
            file.warn(said := f"the tuning replaces the file's {', '.join(replaced)}")
            return replace(tuned, notes=(*tuned.notes, said))
        return light.under_gains(frame, light.found_gains(frame)) if auto else frame
