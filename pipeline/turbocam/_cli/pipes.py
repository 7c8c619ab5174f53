"""Frames from standard input to standard output, with reading and writing beside the work."""

import contextlib
import io
import os
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError, about
from .._video import y4m

Buffer = NDArray[Any]
_BUFFERS = 3  # on each side
_LONGEST_LINE = 4096


def _input() -> io.FileIO:
    """Unbuffered, since a thread that waits in a buffered file keeps Python from ending."""
    return io.FileIO(sys.stdin.fileno(), closefd=False)


def read_line() -> bytes:
    return _input().readline(_LONGEST_LINE)


def _fill(buffer: Buffer) -> int:
    filled, source = 0, _input()
    while filled < buffer.size and (count := source.readinto(buffer.data[filled:])):
        filled += count
    return filled


def _drain(data: Buffer | bytes) -> None:
    rest = memoryview(data if isinstance(data, bytes) else data.data).cast("B")
    while rest:
        rest = rest[os.write(sys.stdout.fileno(), rest) :]


class _Side:
    """A thread that does `job` on each buffer it is given, and hands the buffer back with the outcome."""

    def __init__(self, job: Callable[[Buffer], Any]) -> None:
        self._todo: SimpleQueue[Buffer] = SimpleQueue()
        self._done: SimpleQueue[tuple[Buffer, Any]] = SimpleQueue()
        self.held = 0
        # A daemon, since a read from an idle pipe never returns.
        threading.Thread(target=self._serve, args=[job], daemon=True).start()

    def _serve(self, job: Callable[[Buffer], Any]) -> None:
        while True:
            buffer = self._todo.get()
            try:
                self._done.put((buffer, job(buffer)))
            except OSError as error:
                self._done.put((buffer, error))

    def give(self, buffer: Buffer) -> None:
        self.held += 1
        self._todo.put(buffer)

    def take(self) -> tuple[Buffer, Any]:
        self.held -= 1
        buffer, outcome = self._done.get()
        if isinstance(outcome, OSError):
            raise outcome
        return buffer, outcome


def filter_frames(frame_bytes: int, work: Callable[[Buffer, Buffer | None], Buffer], header: bytes = b"") -> None:
    """Write work(frame, a used output or None) for each frame. A closed output ends it quietly.

    With the `header` of a y4m stream, that and each frame's line are passed on.
    """
    lines: SimpleQueue[bytes] = SimpleQueue()

    def read(buffer: Buffer) -> int | None:
        """None at the end."""
        if not header:
            return _fill(buffer) or None
        lines.put(line := read_line())
        return None if not line else _fill(buffer) if line.startswith(y4m.FRAME) else -1

    def write(buffer: Buffer) -> None:
        _drain(lines.get() if header else b"")
        _drain(buffer)

    reader, writer = _Side(read), _Side(write)
    for _ in range(_BUFFERS):
        reader.give(np.empty(frame_bytes, np.uint8))
    frames = 0
    with about("the stream"), contextlib.suppress(BrokenPipeError):
        _drain(header)
        frame, filled = reader.take()
        if not header and filled and frame[: len(y4m.MAGIC)].tobytes() == y4m.MAGIC:
            raise TurbocamError("this is y4m, which says its own size and format; leave those flags out")
        while filled == frame_bytes:
            writer.give(work(frame, writer.take()[0] if writer.held == _BUFFERS else None))
            reader.give(frame)
            frames += 1
            frame, filled = reader.take()
        while writer.held:
            writer.take()
        if filled == -1:
            raise TurbocamError(f"frame {frames + 1} does not begin with FRAME, as y4m demands")
        if filled is not None:
            advice = "" if header else "; check --size and --format"
            raise TurbocamError(f"frame {frames + 1} is cut, with {filled} of {frame_bytes} bytes{advice}")
