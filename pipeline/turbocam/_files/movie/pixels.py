"""From any pixel format to 4:2:0 with the same levels and colours."""

import io
import re
from dataclasses import dataclass
from typing import Any

import av
import numpy as np
from av.video.reformatter import Interpolation
from numpy.typing import NDArray

from .reading import Movie

# FFmpeg's numbers.
_LIMITED, _FULL = 1, 2
_RGB, _BT709, _UNSAID, _BT470, _BT601 = 0, 1, 2, 5, 6
_SITINGS = {b"420jpeg": "center", b"420paldv": "topleft"}  # y4m's names; "left" is every codec's default


@dataclass(frozen=True)
class Form:
    """What the frames are written as. The tags have the names of PyAV's attributes."""

    width: int
    height: int
    pix_fmt: str
    tags: dict[str, int]
    converted: bool  # to another matrix or range
    crop: tuple[int, int, int, int] = (0, 0, 0, 0)  # pixels that the container hides: left, top, right, bottom


def _assumed_matrix(frame: Any) -> int:
    """By players, of a video without tags."""
    return _BT709 if frame.height > 576 or frame.width >= 1280 else _BT601


def _matroska_header(movie: Movie) -> bytes:
    """PyAV does not tell of all that a container says about a stream, but FFmpeg puts it into such a header."""
    header = io.BytesIO()
    try:
        with av.open(header, "w", "matroska") as scratch:
            scratch.add_stream_from_template(movie.video, opaque=True)
            scratch.start_encoding()
    except (av.FFmpegError, ValueError):
        return b""
    return header.getvalue()


def _crop_of(movie: Movie) -> tuple[int, int, int, int]:
    """In even numbers, which 4:2:0 needs."""
    number = rb"(\x81.|\x82..)"
    found = re.search(
        rb"\x54\xaa%b\x54\xbb%b\x54\xcc%b\x54\xdd%b" % ((number,) * 4), _matroska_header(movie), re.DOTALL
    )
    bottom, top, left, right = (int.from_bytes(part[1:]) for part in found.groups()) if found else (0, 0, 0, 0)
    if left + right + 2 >= movie.first.width or top + bottom + 2 >= movie.first.height:
        return 0, 0, 0, 0
    if any(side % 2 for side in (left, top, right, bottom)):
        movie.warn("its crop is moved by a pixel, since 4:2:0 needs even numbers")
    return (
        left // 2 * 2,
        top // 2 * 2,
        (left + right + 1) // 2 * 2 - left // 2 * 2,
        (top + bottom + 1) // 2 * 2 - top // 2 * 2,
    )


def form_for(movie: Movie, tagged: bool, deep: bool = True) -> Form:
    """Where the output cannot be `tagged`, it gets what players assume: limited range, and a matrix by its size.

    `deep`: the encoder takes 10 bits.
    """
    first = movie.first
    tags = {tag: int(getattr(first, tag)) for tag in ("color_range", "color_primaries", "color_trc", "colorspace")}
    if first.format.name.startswith("yuvj"):
        tags["color_range"] = _FULL
    not_yuv = first.format.is_rgb or first.format.has_palette or len(first.format.components) < 3
    assumed = _assumed_matrix(first)
    unusual = tags["color_range"] == _FULL or {_BT470: _BT601}.get(tags["colorspace"], tags["colorspace"]) not in (
        _UNSAID,
        assumed,
    )
    converted = not_yuv or tags["colorspace"] == _RGB or (unusual and not tagged)
    if converted:
        tags |= {"color_range": _LIMITED, "colorspace": assumed}
    if not tagged and (tags["color_primaries"] > _BT601 or tags["color_trc"] in (16, 18)):
        movie.warn("the marks of its wide gamut or HDR are not kept; write a .mkv file")
    pix_fmt = (
        "yuv420p10le" if deep and first.format.components[0].bits > 8 and not first.format.has_palette else "yuv420p"
    )
    if first.format.name.replace("yuvj", "yuv") != pix_fmt:
        alpha = any(part.is_alpha for part in first.format.components) or movie.video.metadata.get("alpha_mode") == "1"
        movie.warn(f"its pixels are {first.format.name}, and are written as {pix_fmt}" + ", without alpha" * alpha)
    elif "1" in (movie.video.metadata.get("alpha_mode"), movie.video.metadata.get("ALPHA_MODE")):
        movie.warn("its alpha is not kept")
    left, top, right, bottom = crop = _crop_of(movie)
    return Form(first.width - left - right, first.height - top - bottom, pix_fmt, tags, converted, crop)


def siting_of(movie: Movie) -> str | None:
    """Where its chroma lies, if not on the left."""
    if "420" not in movie.first.format.name:
        return None
    if movie.format == "yuv4mpegpipe":
        with movie.path.open("rb") as file:
            named = re.search(rb" C(\w+)", file.readline(1024))
        return _SITINGS.get(named[1] if named else b"420jpeg")
    found = re.search(b"\x55\xb7\x81([\1\2])\x55\xb8\x81([\1\2])", _matroska_header(movie))
    return {b"\2\2": "center", b"\1\1": "topleft", b"\2\1": "top"}.get(found[1] + found[2]) if found else None


def _rows(frame: Any) -> list[NDArray[np.uint8]]:
    """Views of the planes, without their padding."""
    word = 1 + (frame.format.components[0].bits > 8)
    return [np.frombuffer(p, np.uint8).reshape(-1, p.line_size)[: p.height, : word * p.width] for p in frame.planes]


def bytes_of(frame: Any, form: Form) -> NDArray[np.uint8]:
    """Luma, and then each chroma plane."""
    left, top, right, bottom = form.crop
    size = form.width + left + right, form.height + top + bottom
    if form.converted or (frame.format.name.replace("yuvj", "yuv"), frame.width, frame.height) != (form.pix_fmt, *size):
        grey_or_rgb = frame.format.is_rgb or frame.format.has_palette or len(frame.format.components) < 3
        full = frame.format.name.startswith("yuvj") or frame.color_range == _FULL
        full |= grey_or_rgb and frame.color_range != _LIMITED
        names = {_BT709: "itu709", _BT601: "itu601"}
        matrix = names[form.tags["colorspace"]] if form.converted else None
        unsaid = form.converted and not grey_or_rgb and frame.colorspace == _UNSAID
        frame = frame.reformat(
            *size,
            form.pix_fmt,
            src_colorspace=names[_assumed_matrix(frame)] if unsaid else None,
            dst_colorspace=matrix,
            src_color_range=_FULL if full else _LIMITED,
            dst_color_range=form.tags["color_range"] or _LIMITED,
            interpolation=Interpolation.BICUBIC | Interpolation.ACCURATE_RND,
        )
    word, shown = 1 + (form.pix_fmt != "yuv420p"), []
    for plane, step in zip(_rows(frame), (1, 2, 2), strict=True):
        shown.append(
            plane[
                top // step : len(plane) - bottom // step, word * left // step : plane.shape[1] - word * right // step
            ]
        )
    return np.concatenate(shown, axis=None)


def frame_of(data: NDArray[np.uint8], form: Form) -> Any:
    frame = av.VideoFrame(form.width, form.height, form.pix_fmt)
    start = 0
    for plane in _rows(frame):
        plane[:] = data[start : start + plane.size].reshape(plane.shape)
        start += plane.size
    for tag, value in form.tags.items():
        setattr(frame, tag, value)
    return frame
