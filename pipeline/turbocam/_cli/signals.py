"""Ctrl-C, SIGTERM and SIGHUP: the first lets short work finish, and a second ends it at once."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._runtime.output_file import abandon_drafts

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_stopping = threading.Event()


def stop_if_asked() -> None:
    """For long work on other threads, which signals do not reach."""
    if _stopping.is_set():
        raise KeyboardInterrupt


@contextmanager
def caught() -> Iterator[list[int]]:
    """Each signal raises KeyboardInterrupt. The list gets the numbers of those that came."""
    came: list[int] = []

    def handle(number: int, _frame: object) -> None:
        came.append(number)
        if len(came) == 1:
            _stopping.set()
            raise KeyboardInterrupt
        abandon_drafts()
        os._exit(128 + number)

    ours = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, handle)
        for number in _SIGNALS
        if ours and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield came
    finally:
        _stopping.clear()
        for number, handler in before.items():
            signal.signal(number, handler)
