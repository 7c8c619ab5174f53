"""A batch on this machine's threads, which other runs may be working on too."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from .._runtime.errors import TurbocamError
from .._runtime.output_file import hidden_name
from .jobs import Job, Outcomes, Work

_IN_FLIGHT = 3  # one file is read and one is written while a third is in the kernels
_PAUSE = 0.05  # seconds, before a job that another run holds is tried again


@contextmanager
def _claimed(output: Path) -> Iterator[bool]:
    """Whether no other run is making it. The system frees the claim of a run that dies.

    Where there are no locks, two runs may make the same file, and the first to finish keeps it.
    """
    if sys.platform == "win32":
        yield True
        return
    import fcntl

    claim, handle, free = output.with_name(f"{hidden_name(output)}.lock"), None, True
    try:
        handle = os.open(claim, os.O_RDWR | os.O_CREAT, 0o666)
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        free = not isinstance(error, BlockingIOError)
    try:
        yield free
    finally:
        if handle is not None:
            if free:
                claim.unlink(missing_ok=True)
            os.close(handle)


def run(jobs: Sequence[Job], work: Work, shared: bool) -> Outcomes:
    def attempt(job: Job, again: bool) -> Job | None:
        """Returns a job that has to wait."""
        if not shared:
            work(*job)
            return None
        time.sleep(_PAUSE * again)
        with _claimed(job[1]) as free:
            if free:
                work(*job)
        return None if free else job

    done: SimpleQueue[Future[Job | None]] = SimpleQueue()
    pool, left = ThreadPoolExecutor(_IN_FLIGHT), len(jobs)
    try:
        for job in jobs:
            pool.submit(attempt, job, False).add_done_callback(done.put)
        while left:
            with suppress(Empty):  # with short waits: a signal that another thread receives would not wake this one
                outcome = None
                try:
                    if waiting := done.get(timeout=0.2).result():
                        pool.submit(attempt, waiting, True).add_done_callback(done.put)
                        continue
                except TurbocamError as error:
                    outcome = error
                left -= 1
                yield outcome
    finally:
        pool.shutdown(cancel_futures=True)  # after Ctrl-C, pictures under way are finished, and videos given up
