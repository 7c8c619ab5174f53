"""The command as a whole process, which starts and ends quickly."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # more than the imports make; Python's own is 700 or 2000


def _leave(codes: list[int]) -> None:
    """Without taking each module apart. If something cannot be flushed, Python goes on to say so."""
    with suppress(OSError, ValueError, AttributeError, IndexError):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(codes[0])


def run() -> NoReturn:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from ._cli import main

    codes: list[int] = []
    atexit.register(_leave, codes)  # runs after the handlers that the command adds
    codes.append(main())
    sys.exit(codes[0])


if __name__ == "__main__":
    run()
