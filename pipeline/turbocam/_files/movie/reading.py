"""A video file's frames and its other packets, on a clock that starts at 0."""

import itertools
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import av

from ..._runtime import checks
from ..._runtime.errors import TurbocamError, TurbocamWarning, about
from .cut import is_cut
from .kinds import BARE

# A file may be a playlist under a video's name, and must not send the reader elsewhere.
_READING = {"format_whitelist": "mov,matroska,avi,mpegts,yuv4mpegpipe,h264,hevc", "protocol_whitelist": "file"}
_RECORDINGS = ("mpegts", "h264", "hevc")  # which end wherever the recorder was stopped
_USUAL_RATE = Fraction(25)
_LONGEST_GAP = 10  # seconds; in a transport stream, more is a jump of the clock


class Movie:
    def __init__(self, path: Path, file: IO[bytes], container: Any) -> None:
        self.path, self.container, self.format = path, container, container.format.name.partition(",")[0]
        self._warned: set[str] = set()
        self.video = container.streams.best("video")
        if self.video is None or self.video.codec_context is None:
            raise TurbocamError("the file holds no video that can be decoded")
        if is_cut(file, self.format):
            self._damaged()
        self.video.thread_type = "AUTO"
        self.rate: Fraction = self.video.guessed_rate or _USUAL_RATE
        if self.format in BARE.values():
            self.video.thread_type = "NONE"  # its threads would hide the errors that tell of a cut
            self.video.codec_context.options = {"err_detect": "explode"}
            self.rate = self.video.codec_context.framerate or _USUAL_RATE
            if not self.video.codec_context.framerate:
                self.warn(f"the stream does not say its frame rate: taking {_USUAL_RATE}")
        self.start = Fraction(max(container.start_time or 0, 0), av.time_base)  # seconds

        rest, held = self._contents(), []
        for item in rest:  # only a frame says how the video is turned
            held.append(item)
            if isinstance(item, av.VideoFrame):
                break
        else:
            raise TurbocamError("the video has no frames")
        self.first, self.contents = held[-1], itertools.chain(held, rest)
        checks.frame_size(self.first.width, self.first.height)

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(f"{self.path}: {message}", TurbocamWarning, stacklevel=2)

    def _damaged(self) -> None:
        if self.format not in _RECORDINGS:
            raise TurbocamError("the file is cut or damaged")
        self.warn("the file is cut or damaged, and some of its frames may be missing or spoilt")

    def _packets(self) -> Iterator[Any]:
        shifts: dict[int, int] = {}
        last: dict[int, int] = {}
        for packet in self.container.demux():
            if packet.is_corrupt:
                self._damaged()
            index, tick = packet.stream.index, packet.stream.time_base
            if tick and packet.size:
                shift = shifts.setdefault(index, round(self.start / tick))
                if self.format == "mpegts" and packet.dts is not None and packet.stream.type != "subtitle":
                    now = packet.dts - shift
                    if not -0.5 < (now - last.get(index, now)) * tick < _LONGEST_GAP:
                        shift = shifts[index] = packet.dts - last[index]
                    last[index] = packet.dts - shift + (packet.duration or 1)
                packet.pts, packet.dts = (None if time is None else time - shift for time in (packet.pts, packet.dts))
            yield packet

    def _decoded(self, packet: Any) -> list[Any]:
        try:
            frames = list(packet.decode())
        except av.InvalidDataError:
            self._damaged()
            return []
        if any(frame.is_corrupt for frame in frames):
            self._damaged()
        return frames

    def _contents(self) -> Iterator[Any]:
        """The frames of the video, and the packets of the other streams."""
        step = 1 / (self.rate * self.video.time_base)
        slots: deque[int] = deque()  # AVI has no times: its frames are shown in its packets' slots, in their own order
        count, clock = 0, None
        for packet in self._packets():
            if packet.stream is not self.video:
                yield from [packet] * bool(packet.size)
                continue
            if self.format == "avi" and packet.size and packet.dts is not None:
                slots.append(packet.dts)
            for frame in self._decoded(packet):
                if self.format in BARE.values():
                    frame.pts, frame.duration = round(count * step), round(step)
                elif slots:
                    frame.pts = slots.popleft()
                if frame.pts is None or (clock is not None and frame.pts <= clock):
                    frame.pts = 0 if clock is None else clock + max(round(step), 1)
                count, clock = count + 1, frame.pts
                yield frame


@contextmanager
def opened(path: Path) -> Iterator[Movie]:
    """FFmpeg's errors within become refusals that name the file."""
    format = BARE.get(path.suffix.lower())
    with about(path), path.open("rb") as file:
        if format and not file.read(4).startswith((b"\0\0\1", b"\0\0\0\1")):
            format = None  # a container under a stream's name
        file.seek(0)
        try:
            with av.open(file, "r", format, options=_READING, metadata_errors="replace") as container:
                yield Movie(path, file, container)
        except av.FFmpegError as error:
            file.seek(0)
            if file.read(8)[4:] == b"ftyp" and is_cut(file, "mov"):
                raise TurbocamError("the file is cut or damaged") from None
            raise TurbocamError(f"the video cannot be read or written: {error.strerror}") from None
