"""A new video file from developed pictures, and a WAV file's sound."""

import itertools
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import Interpolation
from numpy.typing import NDArray

from ..._runtime.errors import TurbocamError, TurbocamWarning, about
from ..._runtime.output_file import whole_file
from . import encoders, other_tracks

# FFmpeg's numbers, which are those of H.273.
PRIMARIES = {"srgb": 1, "display-p3": 12}
_SRGB_CURVE, _LINEAR, _BT709, _LIMITED, _FULL = 13, 8, 1, 1, 2


@dataclass(frozen=True)
class Encoding:
    rate: Fraction
    codec: str | None
    quality: int
    space: str
    linear: bool
    timecode: str | None
    sound: Path | None


def _warn(name: Path, message: str) -> None:
    warnings.warn(f"{name}: {message}", TurbocamWarning, stacklevel=2)


class _Sound:
    def __init__(self, out: Any, path: Path, files: ExitStack) -> None:
        with about(path):
            try:
                source = files.enter_context(av.open(files.enter_context(path.open("rb")), "r", "wav"))
                stream = source.streams.audio[0]
            except (av.FFmpegError, IndexError):
                raise TurbocamError("not a WAV file, or a damaged one") from None
            self._track = other_tracks.track_for(out, lambda message: _warn(path, message), stream)
        self._out, self._packets = out, (packet for packet in source.demux(stream) if packet.size)
        self._written = Fraction(0)

    def write_until(self, seconds: Fraction | None) -> None:
        """None: to its end."""
        while self._track and (seconds is None or self._written < seconds):
            packet = next(self._packets, None)
            self._written += packet.duration * packet.time_base if packet else 0
            self._out.mux(self._track.packets(packet))
            if packet is None:
                self._track = None


class _Pictures:
    def __init__(self, out: Any, first: NDArray[Any], how: Encoding, target: Path) -> None:
        codec = encoders.encoder_named(out, how.codec)
        deep = first.dtype == np.uint16
        self._pix_fmt = "yuv422p10le" if codec.canonical_name == "prores" else "yuv420p10le" if deep else "yuv420p"
        self._shape, self._tick, self._count = first.shape, 1 / how.rate, 0
        self._size = width, height = first.shape[1] // 2 * 2, len(first) // 2 * 2
        if not (width and height):
            raise TurbocamError("a video has at least 2x2 pixels")
        if first.shape[:2] != (height, width):
            _warn(target, f"a video's sides are even, so its frames are cut to {width}x{height}")
        if out.format.name == "avi" and codec.canonical_name not in encoders.TAGGED_WITHIN:
            raise TurbocamError(f"an avi file cannot say what the colours of {codec.name} are; write a .mkv file")
        self._tags = {
            "color_range": _LIMITED,
            "colorspace": _BT709,
            "color_primaries": PRIMARIES[how.space],
            "color_trc": _LINEAR if how.linear else _SRGB_CURVE,
        }
        self._out = out
        self._stream = encoders.add_pictures(out, codec, self._size, self._pix_fmt, how.rate, how.quality)
        for tag, value in self._tags.items():
            setattr(self._stream.codec_context, tag, value)
        self._stream.codec_context.time_base = self._tick
        if how.timecode and out.format.name == "avi":
            _warn(target, "an avi file has no room for the timecode")
        elif how.timecode:
            self._stream.metadata["timecode"] = how.timecode

    def write(self, picture: NDArray[Any]) -> Fraction:
        """Returns the seconds so far."""
        if picture.shape != self._shape:
            sizes = ("{1}x{0}".format(*shape) for shape in (picture.shape, self._shape))
            raise TurbocamError("frame {} is {}, and the first is {}".format(self._count + 1, *sizes))
        shown = np.ascontiguousarray(picture[: self._size[1], : self._size[0]])
        frame = av.VideoFrame.from_ndarray(shown, "rgb48le" if shown.dtype == np.uint16 else "rgb24").reformat(
            format=self._pix_fmt,
            dst_colorspace="itu709",
            src_color_range=_FULL,
            dst_color_range=_LIMITED,
            interpolation=Interpolation.BICUBIC | Interpolation.ACCURATE_RND,
        )
        for tag, value in self._tags.items():
            setattr(frame, tag, value)
        frame.pts, frame.duration, frame.time_base = self._count, 1, self._tick
        self._out.mux(self._stream.encode(frame))
        self._count += 1
        return self._count * self._tick

    def finish(self) -> None:
        self._out.mux(self._stream.encode())


def compose(target: Path, pictures: Iterator[NDArray[Any]], how: Encoding, overwrite: bool) -> None:
    """Each picture is encoded while the next is made, so it must stay as it is."""
    container, first = encoders.container_of(target), next(pictures)
    with whole_file(target, overwrite) as file, ExitStack() as files:
        try:
            with av.open(file, "w", container) as out, ThreadPoolExecutor(1) as encoder:
                video = _Pictures(out, first, how, target)
                sound = how.sound and _Sound(out, how.sound, files)

                def write(picture: NDArray[Any]) -> None:
                    seconds = video.write(picture)
                    if sound:
                        sound.write_until(seconds)

                writing: Future[None] | None = None
                for picture in itertools.chain([first], pictures):
                    if writing:
                        writing.result()
                    writing = encoder.submit(write, picture)
                if writing:
                    writing.result()
                video.finish()
                if sound:
                    sound.write_until(None)
        except av.FFmpegError as error:
            raise TurbocamError(f"the video cannot be written: {error.strerror}") from None
