"""Benchmarks record ms/MP, p95 and their peer's ms/MP; bench/history.py turns those into ratios."""

import numpy as np
import pytest

from racing import race


class ReportedClock:
    """A timer for figures that were measured elsewhere, such as on a phone."""

    now = 0.0

    def __call__(self):
        return self.now


REPORTED = ReportedClock()


def pytest_addoption(parser):
    parser.addoption("--megapixels", default="2,12,48", help="frame sizes, from 2, 12, 48 and 120")


def pytest_generate_tests(metafunc):
    if "megapixels" in metafunc.fixturenames:
        sizes = [int(size) for size in metafunc.config.getoption("--megapixels").split(",")]
        metafunc.parametrize("megapixels", sizes, ids=[f"{size}MP" for size in sizes], scope="module")


def pytest_collection_modifyitems(config, items):
    remote = config.getoption("--device") or config.getoption("--emulate")
    for item in items:
        if "benchmark" in item.fixturenames and (remote or item.path.name != "test_kernels.py"):
            item.add_marker(pytest.mark.benchmark(timer=REPORTED))


@pytest.fixture
def record(benchmark):
    """record(function, ...) times it here, in turn with `against`; record(list, ...) takes seconds as given."""

    def run(work, *, group, pixels, rounds=5, against=None, **facts):
        benchmark.group = group
        if against:
            raced = race(work, against, rounds)
            work = [one.ours for one in raced]
            facts["peer_ms_per_mp"] = (
                float(np.median([one.peer for one in raced])) * 1e9 / facts.pop("peer_pixels", pixels)
            )
        if callable(work):
            benchmark.pedantic(work, rounds=rounds, warmup_rounds=int(rounds > 1))
        else:
            seconds = iter(work)
            benchmark.pedantic(lambda: setattr(REPORTED, "now", REPORTED.now + next(seconds)), rounds=len(work))
        median, p95 = (np.quantile(benchmark.stats.stats.data, [0.5, 0.95]) * 1e9 / pixels).tolist()
        benchmark.extra_info.update(ms_per_mp=median, p95_ms_per_mp=p95, **facts)

    return run
