"""Ctrl-C and SIGTERM: the first lets the work under way finish, and a second ends it at once."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._runtime.output_file import abandon_drafts


@contextmanager
def caught() -> Iterator[list[int]]:
    """Either signal raises KeyboardInterrupt. The list gets the numbers of those that came."""
    came: list[int] = []

    def handle(number: int, _frame: object) -> None:
        came.append(number)
        if len(came) == 1:
            raise KeyboardInterrupt
        abandon_drafts()
        os._exit(128 + number)

    ours = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, handle)
        for number in (signal.SIGINT, signal.SIGTERM)
        if ours and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield came
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
