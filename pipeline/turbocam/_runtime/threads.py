"""The number of threads, for the kernels and for the codecs alike."""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from .. import _native

Item = TypeVar("Item")
Result = TypeVar("Result")

_wanted = 0


def set_count(count: int) -> None:
    global _wanted
    _native.set_threads(_wanted := count)


def count() -> int:
    return _wanted or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def mapped(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """As `map`, on all threads. The first results can be used while the others are made."""
    if min(count(), len(items)) < 2:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(count()) as pool:
        yield from pool.map(function, items)
