"""The one exception and the one warning."""

from collections.abc import Iterator
from contextlib import contextmanager


class TurbocamError(Exception):
    """A refusal. The message is one line that names the cause."""

    __module__ = "turbocam"


class TurbocamWarning(UserWarning):
    """The work went on, but something in a file was missing or not applied."""

    __module__ = "turbocam"


@contextmanager
def about(name: object) -> Iterator[None]:
    """Put a file's name before any refusal, and turn the system's errors into refusals."""
    try:
        yield
    except TurbocamError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise TurbocamError(f"{name}: {error}") from error.__cause__
    except OSError as error:
        raise TurbocamError(f"{name}: {error.strerror or error}") from error
    except MemoryError as error:
        raise TurbocamError(f"{name}: out of memory") from error
