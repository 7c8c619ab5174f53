"""Files that appear whole or not at all."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .errors import TurbocamError, about

PathLike = str | os.PathLike[str]

_drafts: set[Path] = set()
_drafts_changing = threading.RLock()

# Karp and Rabin's fingerprint, since hashlib loads OpenSSL. Any prime far from a power of two serves.
_FINGERPRINT_PRIME = 0x9E3779B97F4A7C55

TAKEN = "the file exists; pass --force, or overwrite=True, to replace it"


def _taken() -> TurbocamError:
    return TurbocamError(TAKEN)


def hidden_name(target: Path) -> str:
    """The start of the names of all that lies beside a file while it is made."""
    return f".turbocam-{int.from_bytes(os.fsencode(target.name)) % _FINGERPRINT_PRIME:016x}"


def require_free(path: PathLike, overwrite: bool) -> None:
    """Refuse now what `whole_file` would refuse after the work is done."""
    with about(path):
        target = Path(path)
        if target.is_dir():
            raise TurbocamError("this is a folder")
        if target.exists() and not target.is_file():
            raise TurbocamError("this is not a regular file")
        if os.path.lexists(target) and not overwrite:
            raise _taken()
        if not target.parent.is_dir():
            raise TurbocamError(f"the folder {target.parent} does not exist")


def _publish(draft: Path, target: Path, overwrite: bool) -> None:
    if not overwrite:
        try:
            return os.link(draft, target)  # fails if another process has taken the name meanwhile
        except OSError:
            if os.path.lexists(target):
                raise _taken() from None
    draft.replace(target)  # also where there are no hard links, as on memory cards


@contextmanager
def whole_file(path: PathLike, overwrite: bool) -> Iterator[IO[bytes]]:
    """A stream to a draft beside `path`, which takes that name once it is complete."""
    require_free(path, overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"{hidden_name(target)}-{os.urandom(6).hex()}.part")
    with about(path):
        try:
            with _drafts_changing:
                _drafts.add(draft)
                stream = draft.open("x+b")
            with stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            _publish(draft, target, overwrite)
        finally:
            draft.unlink(missing_ok=True)
            _drafts.discard(draft)


@contextmanager
def whole_into(file: IO[bytes], name: object) -> Iterator[IO[bytes]]:
    """A stream whose bytes go to `file` once they are complete. So that need not be able to seek."""
    with about(name):
        yield (draft := io.BytesIO())
        file.write(draft.getvalue())


def abandon_drafts() -> None:
    """For a process that is about to end without unwinding. No other thread can start a draft after this."""
    _drafts_changing.acquire()
    for draft in list(_drafts):
        with suppress(OSError):
            draft.unlink()
