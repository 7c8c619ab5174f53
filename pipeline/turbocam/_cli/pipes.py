"""Frames from standard input to standard output, with reading and writing beside the work."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError, about

Buffer = NDArray[Any]
_BUFFERS = 3  # on each side


def _fill(buffer: Buffer) -> int:
    filled = 0
    while filled < buffer.size and (count := os.readv(sys.stdin.fileno(), [buffer.data[filled:]])):
        filled += count
    return filled


def _drain(buffer: Buffer) -> None:
    rest = buffer.data.cast("B")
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


def filter_frames(frame_bytes: int, work: Callable[[Buffer, Buffer | None], Buffer]) -> None:
    """Write work(frame, a used output or None) for each frame. A closed output ends it quietly."""
    reader, writer = _Side(_fill), _Side(_drain)
    for _ in range(_BUFFERS):
        reader.give(np.empty(frame_bytes, np.uint8))
    frames = 0
    with about("the stream"), contextlib.suppress(BrokenPipeError):
        frame, filled = reader.take()
        while filled == frame_bytes:
            writer.give(work(frame, writer.take()[0] if writer.held == _BUFFERS else None))
            reader.give(frame)
            frames += 1
            frame, filled = reader.take()
        while writer.held:
            writer.take()
        if filled:
            raise TurbocamError(
                f"frame {frames + 1} is cut, with {filled} of {frame_bytes} bytes; check --size and --format"
            )
