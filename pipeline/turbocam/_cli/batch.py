"""Many inputs into a folder, or one into a file: naming, safety, progress and Ctrl-C."""

import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .._files.picture.writer import LOSSY
from .._files.raw.folders import by_number
from .._runtime.errors import TurbocamError, about
from .._runtime.output_file import require_free
from . import options
from .console import decoders_silenced, say

if TYPE_CHECKING:
    from concurrent.futures import Future

_IN_FLIGHT = 3  # one file is read and one is written while a third is in the kernels


def _entries(folder: Path, recursive: bool, but: Path | None) -> list[Path]:
    """Its files, and the folders that are not searched. Hidden ones do not count."""
    entries = []
    for entry in sorted(folder.iterdir(), key=by_number):
        if not entry.name.startswith(".") and not (but and entry.is_dir() and entry.resolve() == but.resolve()):
            entries += (
                _entries(entry, True, but) if recursive and entry.is_dir() and not entry.is_symlink() else [entry]
            )
    return entries


def _found(inputs: Sequence[Path], suffixes: Collection[str], recursive: bool, but: Path | None) -> dict[Path, Path]:
    """Each file, with the folders between it and the one that was named."""
    files: dict[str, tuple[Path, Path]] = {}
    for path in inputs:
        with about(path):
            if not path.is_dir():
                files.setdefault(os.path.realpath(path), (path, Path()))
                continue
            entries = _entries(path, recursive, but)
            found = [entry for entry in entries if entry.suffix.lower() in suffixes and entry.is_file()]
            others = Counter(
                "folder" if e.is_dir() else e.suffix.lower() or "bare name" for e in set(entries) - set(found)
            )
            listed = ", ".join(f"{kind} ({count})" for kind, count in sorted(others.items()))
            if not found:
                raise TurbocamError(
                    "the folder holds no file of a kind that this command reads" + f", only {listed}" * bool(others)
                )
            if others:
                say(f"{path}: passed over {others.total()} of {len(entries)} entries: {listed}")
            for entry in found:
                files.setdefault(os.path.realpath(entry), (entry, entry.parent.relative_to(path)))
    return dict(files.values())


def expand(inputs: Sequence[Path], suffixes: Collection[str]) -> list[Path]:
    """The files named, and in each folder named, those with one of the suffixes."""
    return list(_found(inputs, suffixes, False, None))


def _folded(name: str) -> str:
    """Names that macOS and memory cards take for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def _distinct_names(files: Sequence[Path], suffix_of: Callable[[Path], str]) -> list[str]:
    """a.dng becomes a.png; beside a.cr2 it becomes a-dng.png; beside another a.dng, a-dng-2.png."""
    plain = Counter(_folded(path.stem + suffix_of(path)) for path in files)
    taken = {name for name, count in plain.items() if count == 1}
    names = []
    for path in files:
        name, stem, number = path.stem + suffix_of(path), f"{path.stem}-{path.suffix[1:]}", 1
        if plain[_folded(name)] > 1:
            name = stem + suffix_of(path)
            while _folded(name) in taken:
                number += 1
                name = f"{stem}-{number}{suffix_of(path)}"
            taken.add(_folded(name))
        names.append(name)
    return names


def plan(
    inputs: Sequence[Path], output: str, suffixes: Collection[str], suffix_of: Callable[[Path], str], recursive: bool
) -> list[tuple[Path, Path]]:
    """Each input file with its output."""
    target = Path(output)
    files, jobs = _found(inputs, suffixes, recursive, target), []
    with about(output):
        if not (output.endswith(("/", os.sep)) or target.is_dir()):
            if len(files) == 1 and next(iter(files)) in inputs:
                if target.suffix.lower() != suffix_of(inputs[0]):
                    options.warn_if_given(["suffix"], "an output whose name gives its format")
                return [(next(iter(files)), target)]
            if target.suffix:
                raise click.UsageError(
                    f"several files need a folder as output: end it with a slash, as in -o out{os.sep}"
                )
        by_folder: dict[Path, list[Path]] = {}
        for path, below in files.items():
            by_folder.setdefault(target / below, []).append(path)
        for folder, paths in by_folder.items():
            folder.mkdir(parents=True, exist_ok=True)
            jobs += [(path, folder / name) for path, name in zip(paths, _distinct_names(paths, suffix_of), strict=True)]
    return jobs


def warn_of_unused_quality(targets: Sequence[Path]) -> None:
    if not any(target.suffix.lower() in LOSSY for target in targets):
        options.warn_if_given(["quality"], "a format without loss")


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def require_outputs(outputs: Sequence[Path], inputs: Sequence[Path], force: bool) -> None:
    """For a command that makes its outputs from all of its inputs."""
    protected = set(map(_identity, inputs))
    for output in outputs:
        _require_output(output, protected, force)
    if len({os.path.realpath(output) for output in outputs}) < len(outputs):
        raise TurbocamError("two outputs have the same name")


def _require_output(output: Path, inputs: Collection[tuple[int, int] | None], force: bool) -> None:
    if (identity := _identity(output)) and identity in inputs:
        raise TurbocamError(f"{output}: this is one of the inputs, which are never overwritten")
    require_free(output, force)


def _as_completed(futures: "list[Future[None]]") -> "Iterator[Future[None]]":
    """With short waits. A signal that another thread receives would not wake this one."""
    from queue import Empty, SimpleQueue

    done: SimpleQueue[Future[None]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        with suppress(Empty):
            yield done.get(timeout=0.2)
            left -= 1


@decoders_silenced()
def run(jobs: Sequence[tuple[Path, Path]], work: Callable[[Path, Path], None], force: bool, skip_existing: bool) -> int:
    """Do each job, report the ones that fail, and return the exit code."""
    protected = {_identity(source) for source, _ in jobs}
    if skip_existing:
        if force:
            raise click.UsageError("give --force or --skip-existing, not both")
        count, jobs = len(jobs), [job for job in jobs if not job[1].exists() or _identity(job[1]) in protected]
        if count > len(jobs):
            say(f"passed over {count - len(jobs)} of {count} files, whose outputs exist")

    def one(source: Path, output: Path) -> None:
        _require_output(output, protected, force)
        work(source, output)

    if len(jobs) == 1:
        one(*jobs[0])
        return 0
    from concurrent.futures import ThreadPoolExecutor

    from tqdm import tqdm

    failures = 0
    pool = ThreadPoolExecutor(_IN_FLIGHT)
    try:
        futures = [pool.submit(one, *job) for job in jobs]
        for future in tqdm(_as_completed(futures), total=len(jobs), unit="file", disable=None):
            try:
                future.result()
            except TurbocamError as error:
                say(str(error))
                failures += 1
    finally:
        pool.shutdown(cancel_futures=True)  # after Ctrl-C, pictures under way are finished, and videos given up
    if failures:
        say(f"{failures} of {len(jobs)} files failed")
    return int(failures > 0)
