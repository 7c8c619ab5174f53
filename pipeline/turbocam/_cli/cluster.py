"""A batch on a Dask cluster, whose workers see the same files. Dask does a dead worker's jobs again."""

import dataclasses
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from .._runtime.errors import TurbocamError, TurbocamWarning
from .._runtime.output_file import TAKEN, hidden_name
from .console import say
from .jobs import Job, Outcomes, Work

Value = TypeVar("Value")

_CONNECT = 10  # seconds
_of_this_thread = threading.local()


def absolute(value: Value) -> Value:
    """With every path in it made absolute, since a worker has another current folder."""
    changed: Any = value
    if isinstance(value, Path):
        changed = value.absolute()
    elif isinstance(value, dict):
        changed = {key: absolute(part) for key, part in value.items()}
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
        moved = {name: new for name, part in fields.items() if (new := absolute(part)) is not part}
        changed = dataclasses.replace(value, **moved) if moved else value
    return changed  # type: ignore[no-any-return, unused-ignore]


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise TurbocamError("--scheduler needs Dask: pip install 'turbocam[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TurbocamError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            say(f"{address} has no workers yet; waiting for one")
        try:
            yield client
        except distributed.KilledWorker:
            raise TurbocamError("a job has ended each worker that tried it") from None
        except distributed.CancelledError:
            raise TurbocamError(f"the connection to {address} was lost") from None


def _collect_warnings() -> None:
    """Once on each worker: those of a job go to its thread's list."""
    if getattr(usual := warnings.showwarning, "collects", False):
        return

    def show(message: Any, category: type[Warning], *rest: Any) -> None:
        said = getattr(_of_this_thread, "said", None)
        usual(message, category, *rest) if said is None else said.append(str(message))

    show.collects = True  # type: ignore[attr-defined]
    warnings.showwarning = show  # type: ignore[assignment]
    warnings.simplefilter("always", TurbocamWarning)


def _on_worker(work: Work, source: Any, output: Path) -> tuple[list[str], str | None]:
    """Its warnings, and its refusal."""
    _collect_warnings()
    said: list[str] = []
    _of_this_thread.said = said
    try:
        work(source, output)
    except TurbocamError as error:
        # The name was free when the job was sent. So a worker that then died has written it, or another run.
        return said, None if str(error).endswith(TAKEN) else str(error)
    finally:
        _of_this_thread.said = None
    return said, None


def _sweep(outputs: Sequence[Path]) -> None:
    """The drafts that dead workers have left of outputs that are whole now."""
    names = {(output.parent, hidden_name(output)) for output in outputs if output.exists()}
    for folder in {folder for folder, _ in names}:
        for draft in folder.glob(".turbocam-*.part"):
            if (folder, draft.name.rpartition("-")[0]) in names:
                with suppress(OSError):
                    draft.unlink()


def run(jobs: Sequence[Job], work: Work, check: Callable[[Path], None], address: str) -> Outcomes:
    with connected(address) as client:
        import distributed

        sources = {}
        for source, output in jobs:
            try:
                check(output)
            except TurbocamError as error:
                yield error
                continue
            job = partial(_on_worker, work, absolute(source), output.absolute())
            sources[client.submit(job, key=f"turbocam-{uuid.uuid4().hex}")] = source
        for future in distributed.as_completed(list(sources), loop=client.loop):
            try:
                said, refusal = future.result()
            except distributed.KilledWorker:
                said, refusal = [], f"{sources[future]}: it has ended each worker that tried it"
            for message in said:
                say(f"warning: {message}")
            yield TurbocamError(refusal) if refusal else None
        _sweep([output for _, output in jobs])
