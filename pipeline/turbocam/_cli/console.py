"""Messages on the terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path


def printable(text: str) -> str:
    """File names and tags may hold line breaks and escape codes: show those, do not obey them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def say(message: str) -> None:
    """One line on standard error, above any progress bar."""
    write = sys.modules["tqdm"].tqdm.write if "tqdm" in sys.modules else print
    write(f"turbocam: {printable(message)}", file=sys.stderr)


@contextmanager
def decoders_silenced() -> Iterator[None]:
    """LibRaw and libjpeg print their own line about a damaged file, with no name, beside ours."""
    if sys.stderr is not sys.__stderr__:
        yield
        return
    with os.fdopen(os.dup(2), "w", 1, errors="backslashreplace") as ours, Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
        try:
            with redirect_stderr(ours):
                yield
        finally:
            os.dup2(ours.fileno(), 2)
