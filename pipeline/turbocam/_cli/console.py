"""Messages on the terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path


class OwnCodeError(Exception):
    """Carries what a user's function has raised past the handlers that would take it for a fault of a file."""

    def show(self) -> None:
        """The traceback starts in the user's own code."""
        import traceback

        if (raised := self.__cause__) and raised.__traceback__:
            traceback.print_exception(None, raised, raised.__traceback__.tb_next)
        say(f"{self} raised the exception above")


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
