"""Timing a job in turn with its peer, on a machine that others may be using."""

import time
from collections.abc import Callable
from dataclasses import dataclass

_SPOILT = 1.25  # a round in which either side took this many times its best is run again
_MOST_TRIES = 3  # for each round that is wanted


@dataclass(frozen=True)
class Round:
    """In seconds."""

    ours: float
    peer: float


def _timed(job: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    job()
    return clock() - start


def race(
    ours: Callable[[], object], peer: Callable[[], object], rounds: int, clock: Callable[[], float] = time.perf_counter
) -> list[Round]:
    """The least disturbed rounds, after one to warm up. Both sides of a round are kept or dropped together."""
    ours(), peer()
    done: list[Round] = []

    def slowdown(one: Round) -> float:
        return max(one.ours / min(r.ours for r in done), one.peer / min(r.peer for r in done))

    while len(done) < _MOST_TRIES * rounds and sum(slowdown(one) < _SPOILT for one in done) < rounds:
        done.append(Round(_timed(ours, clock), _timed(peer, clock)))
    return sorted(done, key=slowdown)[:rounds]
