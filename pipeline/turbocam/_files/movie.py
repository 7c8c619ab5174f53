"""A video file written anew with other frames, and with all else copied. Needs PyAV."""

import itertools
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError, TurbocamWarning, about
from .._runtime.output_file import whole_file

# A frame's bytes, its size and its format, to the new bytes.
Filter = Callable[[NDArray[np.uint8], tuple[int, int], str], NDArray[np.uint8]]

_CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm", ".avi": "avi"}
_ENCODERS = {"h264": "libx264", "hevc": "libx265", "vp9": "libvpx-vp9", "ffv1": "ffv1"}
_COLOUR_TAGS = ("color_range", "color_primaries", "color_trc", "colorspace")
_LOST = {
    "MASTERING_DISPLAY_METADATA": "the HDR mastering display",
    "CONTENT_LIGHT_LEVEL": "the HDR light level",
    "DYNAMIC_HDR_PLUS": "the HDR10+ data",
    "DOVI_METADATA": "the Dolby Vision data",
    "A53_CC": "the closed captions",
    "ICC_PROFILE": "the ICC profile",
    "SPHERICAL": "the spherical projection",
}
# A file may be a playlist under a video's name, and must not send the reader elsewhere.
_READING = {"format_whitelist": "mov,matroska,avi,mpegts,yuv4mpegpipe", "protocol_whitelist": "file"}


def _warn(path: Path, message: str) -> None:
    warnings.warn(f"{path}: {message}", TurbocamWarning, stacklevel=2)


def _rows(frame: Any) -> list[NDArray[np.uint8]]:
    """Views of the planes, without their padding."""
    word = 1 + (frame.format.components[0].bits > 8)
    return [np.frombuffer(p, np.uint8).reshape(-1, p.line_size)[: p.height, : word * p.width] for p in frame.planes]


def _filtered(frame: Any, encoder: Any, change: Filter) -> Any:
    planes = _rows(frame.reformat(encoder.width, encoder.height, encoder.pix_fmt))
    data = change(np.concatenate(planes, axis=None), (encoder.width, encoder.height), encoder.pix_fmt)
    new = av.VideoFrame(encoder.width, encoder.height, encoder.pix_fmt)
    for plane, part in zip(_rows(new), np.split(data, np.cumsum([plane.size for plane in planes[:2]])), strict=True):
        plane[:] = part.reshape(plane.shape)
    new.pts, new.time_base, new.duration = frame.pts, encoder.time_base, frame.duration
    for tag in _COLOUR_TAGS:
        setattr(new, tag, getattr(encoder, tag))
    return new


def _add_video(out: Any, video: Any, first: Any, quality: int, source: Path) -> Any:
    codec = video.codec_context.codec.canonical_name
    if codec not in _ENCODERS or codec not in out.supported_codecs:
        codec = "vp9" if out.format.name == "webm" else "h264"
    crf = round((51 - 0.36 * quality) * (1.25 if codec == "vp9" else 1))
    options = {} if codec == "ffv1" else {"crf": str(crf)}
    options |= {"x265-params": "log-level=none"} if codec == "hevc" else {"b": "0"} if codec == "vp9" else {}
    stream = out.add_stream(_ENCODERS[codec], video.guessed_rate or Fraction(25), options)
    encoder = stream.codec_context
    checks.frame_size(first.width, first.height)
    if codec in ("h264", "hevc") and (first.width % 2 or first.height % 2):
        raise TurbocamError(f"{codec} cannot hold {first.width}x{first.height} in 4:2:0; write a .webm file")
    encoder.width, encoder.height, encoder.thread_type = first.width, first.height, "AUTO"
    encoder.pix_fmt = "yuv420p10le" if first.format.components[0].bits > 8 else "yuv420p"
    for tag in _COLOUR_TAGS:
        setattr(encoder, tag, getattr(first, tag))
    if first.format.is_rgb or first.format.has_palette:
        encoder.color_range, encoder.colorspace = 1, 6  # limited, and BT.601
    if first.format.name.replace("yuvj", "yuv") != encoder.pix_fmt:
        _warn(source, f"its pixels are {first.format.name}, and are written as {encoder.pix_fmt}")
    if first.interlaced_frame:
        _warn(source, "it is interlaced, and its two fields are denoised and written as one picture")
    encoder.time_base = stream.time_base = video.time_base
    if video.sample_aspect_ratio:
        encoder.sample_aspect_ratio = video.sample_aspect_ratio
    if codec == "hevc" and out.format.name in ("mp4", "mov"):
        encoder.codec_tag = "hvc1"  # Apple's players know no other
    for kind, data in first.side_data.items():
        if kind.name == "DISPLAYMATRIX":
            stream.set_display_matrix(np.frombuffer(data, np.int32).tolist())
        elif kind.name in _LOST:
            _warn(source, f"{_LOST[kind.name]} is not kept")
    return stream


def _add_streams(out: Any, movie: Any, video: Any, first: Any, quality: int, source: Path) -> dict[int, Any]:
    streams = {}
    for stream in movie.streams:
        if stream is video:
            new = _add_video(out, video, first, quality, source)
        elif stream.type == "attachment" and out.format.name == "matroska":
            new = out.add_stream_from_template(stream)
        elif stream.type in ("audio", "subtitle", "video") and stream.codec_context:
            if (codec := stream.codec_context.codec.canonical_name) in out.supported_codecs:
                new = out.add_stream_from_template(stream, opaque=True)
            elif stream.type == "audio":
                raise TurbocamError(f"a {out.format.name} file cannot hold its {codec} audio; write a .mkv file")
            else:
                _warn(source, f"stream {stream.index} ({codec}) is left out: a {out.format.name} file cannot hold it")
                continue
        else:
            _warn(source, f"stream {stream.index} ({stream.type}) is left out")
            continue
        new.metadata.update({key: text for key, text in stream.metadata.items() if key.lower() != "encoder"})
        new.disposition = stream.disposition
        streams[stream.index] = new
    out.metadata.update(movie.metadata)
    out.set_chapters(movie.chapters())
    return streams


def _contents(movie: Any, video: Any) -> Iterator[Any]:
    """The frames of `video`, and the packets of the other streams."""
    clock = 0
    for packet in movie.demux():
        if packet.is_corrupt:
            raise TurbocamError("the file is cut or damaged")
        if packet.stream is not video:
            yield from [packet] * bool(packet.size)
            continue
        for frame in packet.decode():
            frame.pts = clock if frame.pts is None or (frame.pts < clock and movie.format.name == "avi") else frame.pts
            clock = frame.pts + max(frame.duration, 1)
            yield frame


def rewrite(
    source: Path, target: Path, change: Filter, quality: int, overwrite: bool, progress: Callable[[int | None], None]
) -> None:
    """`progress` is called after each frame, with the number of frames if the file says it."""
    if (container := _CONTAINERS.get(target.suffix.lower())) is None:
        raise TurbocamError(f"{target}: a video is written as one of {', '.join(_CONTAINERS)}")
    with about(source):
        try:
            with source.open("rb") as file, av.open(file, "r", options=_READING, metadata_errors="replace") as movie:
                _rewrite(movie, source, target, container, change, quality, overwrite, progress)
        except av.FFmpegError as error:
            raise TurbocamError(f"the video cannot be read or written: {error.strerror}") from None


def _rewrite(
    movie: Any,
    source: Path,
    target: Path,
    container: str,
    change: Filter,
    quality: int,
    overwrite: bool,
    progress: Callable[[int | None], None],
) -> None:
    video = movie.streams.best("video")
    if video is None or video.codec_context is None:
        raise TurbocamError("the file holds no video that can be decoded")
    video.thread_type = "AUTO"
    contents, start = _contents(movie, video), []
    for item in contents:  # the first frame says how the video is turned
        start.append(item)
        if isinstance(item, av.VideoFrame):
            break
    else:
        raise TurbocamError("the video has no frames")
    first, sizes = start[-1], set()
    with whole_file(target, overwrite) as file, av.open(file, "w", container) as out:
        streams = _add_streams(out, movie, video, first, quality, source)
        new = streams[video.index]
        for item in itertools.chain(start, contents):
            if isinstance(item, av.VideoFrame):
                sizes.add((item.width, item.height))
                out.mux(new.encode(_filtered(item, new.codec_context, change)))
                progress(video.frames or None)
            elif item.stream.index in streams:
                item.stream = streams[item.stream.index]
                out.mux(item)
        out.mux(new.encode())
    if len(sizes) > 1:
        _warn(source, f"its frames change size, and are all written as {first.width}x{first.height}")
