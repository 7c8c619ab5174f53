"""A batch's jobs."""

import os
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._runtime.errors import TurbocamError


@dataclass(frozen=True)
class Part(os.PathLike[str]):
    """One frame of a dump."""

    path: Path
    index: int

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __str__(self) -> str:
        return f"{self.path}[{self.index}]"


Source = Path | Part
Job = tuple[Any, Path]  # a Source, and its output
Work = Callable[[Any, Path], None]
Outcomes = Generator[TurbocamError | None, None, None]  # one for each job, as they end
