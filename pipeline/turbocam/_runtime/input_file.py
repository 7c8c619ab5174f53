"""Paths, bytes and file objects, all as one seekable stream with a name."""

import codecs
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from . import checks
from .errors import TurbocamError, TurbocamWarning, about

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
PNG_MAGIC = b"\x89PNG\r\n\x1a\n"
JPEG_MAGIC = b"\xff\xd8\xff"


@dataclass
class File:
    """An open input, and what its reader has to say about it."""

    name: str
    stream: IO[bytes]
    size: int
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    def rewound(self) -> Any:
        self.stream.seek(0)
        return self.stream

    def read(self, count: int = -1) -> bytes:
        """The first `count` bytes, or all."""
        return bytes(self.rewound().read(count))

    def note(self, text: str) -> None:
        """Something assumed, which `turbocam info` shows."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Something that may spoil the picture: a note that is also a TurbocamWarning."""
        if text not in self.warnings:
            self.note(text)
            self.warnings.append(text)


def _stream(source: Source, stack: ExitStack) -> IO[bytes]:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        if "\0" in os.fsdecode(source):
            raise TurbocamError("a path cannot hold a NUL character")
        stream = stack.enter_context(Path(os.fsdecode(source)).open("rb"))  # noqa: SIM115
        return stream if stream.seekable() else io.BytesIO(stream.read())
    if isinstance(source, io.TextIOBase) or not hasattr(source, "read") or getattr(source, "closed", False):
        raise TurbocamError(f"expected a path, bytes or a file open in binary mode, not {checks.brief(source)}")
    return io.BytesIO(source.read())


def name_of(source: object) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else "<data>"


@contextmanager
def opened(source: Source) -> Iterator[File]:
    """Refusals from within name the file. Its warnings are given only once it has been read."""
    name = name_of(source)
    with about(name), ExitStack() as stack:
        stream = _stream(source, stack)
        file = File(name, stream, stream.seek(0, os.SEEK_END))
        if not file.size:
            raise TurbocamError("the file is empty")
        yield file
    for text in file.warnings:
        warnings.warn(f"{name}: {text}", TurbocamWarning, stacklevel=4)


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Libraries meet a damaged file with any exception at all: make each a refusal."""
    try:
        yield
    except (TurbocamError, MemoryError):
        raise
    except Exception as error:
        cause = error.args[0].decode(errors="replace") if error.args and isinstance(error.args[0], bytes) else error
        raise TurbocamError(f"damaged or cut {kind} ({' '.join(str(cause).split())[:120]})") from error


def decode_text(data: bytes) -> str:
    """UTF-8; or as Windows editors save it, UTF-16 with its mark, or code page 1252."""
    for encoding in (
        ["utf-16"] if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else ["utf-8-sig", "cp1252"]
    ):
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := data.decode(encoding)):
                return text
    raise TurbocamError("not text in UTF-8, UTF-16 or code page 1252")
