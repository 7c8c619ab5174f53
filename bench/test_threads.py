"""How each job shares its work: what the calling thread does alone, and what it costs that one core is slow."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import turbocam
from jobs import SIZES, Frames

JOBS = ["develop turbo", "develop net-small", "half turbo", "quarter turbo", "merge 8", "denoise turbo", "nv21 turbo"]
ROUNDS = 9


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    return Frames(SIZES[12], tmp_path_factory.mktemp("frames"))


@contextmanager
def pinned(own_core, other_core):
    """The calling thread on one core, and the pool's on another."""
    allowed, threads = os.sched_getaffinity(0), [int(task.name) for task in Path("/proc/self/task").iterdir()]
    for thread in threads:
        os.sched_setaffinity(thread, {own_core if thread == threading.get_native_id() else other_core})
    try:
        yield
    finally:
        for thread in threads:
            os.sched_setaffinity(thread, allowed)


@contextmanager
def shared_with_a_busy_process(core):
    """Which leaves a thread on that core half of its time."""
    with subprocess.Popen(
        [sys.executable, "-c", "print(flush=True)\nwhile True: pass"], stdout=subprocess.PIPE
    ) as busy:
        try:
            os.sched_setaffinity(busy.pid, {core})
            busy.stdout.readline()
            yield
        finally:
            busy.kill()


def timed(job):
    """Seconds on the clock, and the serial share: by how much the calling thread worked longer than the other."""
    clocks = time.perf_counter, time.thread_time, time.process_time
    before = [clock() for clock in clocks]
    job()
    seconds, own, both = (clock() - start for clock, start in zip(clocks, before, strict=True))
    return seconds, (2 * own - both) / both


@pytest.mark.parametrize("name", JOBS)
def test_two_threads(record, device, frames, name):
    """If no thread ever waited for the other, the slow core would make a job take 4/3 as long."""
    if device or sys.platform != "linux" or len(cores := sorted(os.sched_getaffinity(0))) < 2:
        pytest.skip("this needs two cores of the Linux machine itself")
    turbocam.set_threads(2)
    (job := frames.job(name))()
    even, uneven = [], []
    with pinned(*cores[:2]):
        for _ in range(ROUNDS):
            even.append(timed(job))
            with shared_with_a_busy_process(cores[1]):
                uneven.append(timed(job)[0])
    (seconds, serial), pixels = np.median(even, axis=0).tolist(), frames.raw.mosaic.size
    facts = {"peer": "two equal cores", "peer_ms_per_mp": seconds * 1e9 / pixels, "serial_share": serial}
    record(uneven, group="one slow core", pixels=pixels, job=name, **facts)
