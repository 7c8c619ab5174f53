"""Many inputs into a folder, or one into a file: naming, safety, progress and Ctrl-C."""

import errno
import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import click

from .._files.picture.writer import LOSSY
from .._files.raw.folders import by_number
from .._runtime.errors import TurbocamError, about
from .._runtime.output_file import TAKEN, require_free
from . import options
from .console import decoders_silenced, say
from .jobs import Job, Source, Work


def _entries(folder: Path, recursive: bool, but: Path | None) -> list[Path]:
    """Its files, and the folders that are not searched. Hidden ones do not count."""
    entries = []
    for entry in sorted(folder.iterdir(), key=by_number):
        if not entry.name.startswith(".") and not (but and entry.is_dir() and entry.resolve() == but.resolve()):
            entries += (
                _entries(entry, True, but) if recursive and entry.is_dir() and not entry.is_symlink() else [entry]
            )
    return entries


def _found(
    inputs: Sequence[Path],
    suffixes: Collection[str],
    recursive: bool,
    but: Path | None,
    quiet_about: Collection[str] = (),
) -> dict[Path, Path]:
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
                "folder" if e.is_dir() else e.suffix.lower() or "bare name"
                for e in set(entries) - set(found)
                if e.suffix.lower() not in quiet_about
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


def expand(inputs: Sequence[Path], suffixes: Collection[str], quiet_about: Collection[str] = ()) -> list[Path]:
    """The files named, and in each folder named, those with one of the suffixes."""
    return list(_found(inputs, suffixes, False, None, quiet_about))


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


def _as_first_named(outputs: dict[Path, Path], suffix_of: Callable[[Path], str]) -> dict[Path, Path]:
    """a.png stays the output of a.cr2 when a.dng comes to lie beside that. The file that came first has made it."""
    named, sources = dict(outputs), set(map(_identity, outputs))
    claimants: dict[Path, list[Path]] = {}
    for path, output in outputs.items():
        plain = output.with_name(path.stem + suffix_of(path))
        if not output.exists() and plain.is_file() and path.exists() and _identity(plain) not in sources:
            claimants.setdefault(plain, []).append(path)
    for plain, paths in claimants.items():
        first = min(paths, key=lambda path: path.stat().st_ctime_ns)
        if min(first.stat().st_ctime_ns, first.stat().st_mtime_ns) <= plain.stat().st_mtime_ns:
            named[first] = plain
    return named


def is_folder(output: str) -> bool:
    return output.endswith(("/", os.sep)) or Path(output).is_dir()


def plan(
    inputs: Sequence[Path],
    output: str,
    suffixes: Collection[str],
    suffix_of: Callable[[Path], str],
    recursive: bool,
    resuming: bool = False,
) -> list[Job]:
    """Each input file with its output."""
    target = Path(output)
    files = _found(inputs, suffixes, recursive, target)
    jobs: list[Job] = []
    with about(output):
        if not is_folder(output):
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
            outputs = {path: folder / name for path, name in zip(paths, _distinct_names(paths, suffix_of), strict=True)}
            jobs += (_as_first_named(outputs, suffix_of) if resuming else outputs).items()
    return jobs


def warn_of_unused_quality(targets: Sequence[Path]) -> None:
    if not any(target.suffix.lower() in LOSSY for target in targets):
        options.warn_if_given(["quality"], "a format without loss")
    if not any(target.suffix.lower() == ".avif" for target in targets):
        options.warn_if_given(["full_chroma"], "any format but AVIF")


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


@contextmanager
def unless_taken(shared: bool) -> Iterator[None]:
    """In a folder that is `shared`, an output that another run has just written is done."""
    try:
        yield
    except TurbocamError as error:
        if not (shared and str(error).endswith(TAKEN)):
            raise


def exit_code(failures: int, count: int) -> int:
    if failures:
        say(f"{failures} of {count} files failed")
    return int(failures > 0)


@decoders_silenced()
def run(jobs: Sequence[Job], work: Work, force: bool, skip_existing: bool, scheduler: str | None = None) -> int:
    """Do each job, report the ones that fail, and return the exit code."""
    protected = {_identity(Path(source)) for source, _ in jobs}
    if skip_existing:
        if force:
            raise click.UsageError("give --force or --skip-existing, not both")
        count, jobs = len(jobs), [job for job in jobs if not job[1].exists() or _identity(job[1]) in protected]
        if count > len(jobs):
            say(f"passed over {count - len(jobs)} of {count} files, whose outputs exist")

    def check(output: Path) -> None:
        _require_output(output, protected, force)

    def one(source: Source, output: Path) -> None:
        with unless_taken(skip_existing):
            check(output)
            work(source, output)

    if len(jobs) == 1 and not scheduler:
        one(*jobs[0])
        return 0
    from tqdm import tqdm

    from . import cluster, workers

    failures = 0
    outcomes = cluster.run(jobs, work, check, scheduler) if scheduler else workers.run(jobs, one, skip_existing)
    with closing(outcomes):
        for error in tqdm(outcomes, total=len(jobs), unit="file", disable=None):
            if error and str(error).endswith(os.strerror(errno.ENOSPC)):
                raise error  # as all the others would
            if error:
                say(str(error))
                failures += 1
    return exit_code(failures, len(jobs))
