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


def form_for(movie: Movie, tagged: bool, deep: bool = True) -> Form:
    """Where the output cannot be `tagged`, it gets what players assume: limited range, and BT.601.

    `deep`: the encoder takes 10 bits.
    """
    first = movie.first
    tags = {tag: int(getattr(first, tag)) for tag in ("color_range", "color_primaries", "color_trc", "colorspace")}
    if first.format.name.startswith("yuvj"):
        tags["color_range"] = _FULL
    not_yuv = first.format.is_rgb or first.format.has_palette or len(first.format.components) < 3
    unusual = tags["color_range"] == _FULL or tags["colorspace"] not in (_UNSAID, _BT470, _BT601)
    converted = not_yuv or tags["colorspace"] == _RGB or (unusual and not tagged)
    if converted:
        tags |= {"color_range": _LIMITED, "colorspace": _BT709 if tagged and first.height > 576 else _BT601}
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
    return Form(first.width, first.height, pix_fmt, tags, converted)


def siting_of(movie: Movie) -> str | None:
    """Where its chroma lies, if not on the left. PyAV does not say, but FFmpeg puts it into a Matroska header."""
    if "420" not in movie.first.format.name:
        return None
    if movie.format == "yuv4mpegpipe":
        with movie.path.open("rb") as file:
            named = re.search(rb" C(\w+)", file.readline(1024))
        return _SITINGS.get(named[1] if named else b"420jpeg")
    header = io.BytesIO()
    try:
        with av.open(header, "w", "matroska") as scratch:
            scratch.add_stream_from_template(movie.video, opaque=True)
            scratch.start_encoding()
    except (av.FFmpegError, ValueError):
        return None
    found = re.search(b"\x55\xb7\x81([\1\2])\x55\xb8\x81([\1\2])", header.getvalue())
    return {b"\2\2": "center", b"\1\1": "topleft", b"\2\1": "top"}.get(found[1] + found[2]) if found else None


def _rows(frame: Any) -> list[NDArray[np.uint8]]:
    """Views of the planes, without their padding."""
    word = 1 + (frame.format.components[0].bits > 8)
    return [np.frombuffer(p, np.uint8).reshape(-1, p.line_size)[: p.height, : word * p.width] for p in frame.planes]


def bytes_of(frame: Any, form: Form) -> NDArray[np.uint8]:
    """Luma, and then each chroma plane."""
    size = form.width, form.height
    if form.converted or (frame.format.name.replace("yuvj", "yuv"), frame.width, frame.height) != (form.pix_fmt, *size):
        grey_or_rgb = frame.format.is_rgb or frame.format.has_palette or len(frame.format.components) < 3
        full = frame.format.name.startswith("yuvj") or frame.color_range == _FULL
        full |= grey_or_rgb and frame.color_range != _LIMITED
        matrix = {_BT709: "itu709", _BT601: "itu601"}[form.tags["colorspace"]] if form.converted else None
        frame = frame.reformat(
            *size,
            form.pix_fmt,
            dst_colorspace=matrix,
            src_color_range=_FULL if full else _LIMITED,
            dst_color_range=form.tags["color_range"] or _LIMITED,
            interpolation=Interpolation.BICUBIC | Interpolation.ACCURATE_RND,
        )
    return np.concatenate(_rows(frame), axis=None)


def frame_of(data: NDArray[np.uint8], form: Form) -> Any:
    frame = av.VideoFrame(form.width, form.height, form.pix_fmt)
    start = 0
    for plane in _rows(frame):
        plane[:] = data[start : start + plane.size].reshape(plane.shape)
        start += plane.size
    for tag, value in form.tags.items():
        setattr(frame, tag, value)
    return frame
