"""Several runs on one folder, and a real Dask cluster on the loopback address."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from turbocam import develop, read_picture, write_dng, write_picture

DIES_ONCE = """
import os, pathlib

def stage(light):
    if not (mark := pathlib.Path(__file__).with_name("died")).exists():
        mark.touch()
        os._exit(1)
    return light
"""


@pytest.fixture
def shots(cli, frame):
    Path("shots").mkdir()
    for number in range(6):
        write_dng(f"shots/{number}.dng", frame)
    return develop("shots/0.dng")


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("workers")
    where = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": None,
        "local_directory": folder,
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **where) as cluster:
        yield cluster.scheduler_address


def test_two_runs_share_a_folder_and_leave_nothing_else(shots):
    command = [sys.executable, "-m", "turbocam", "develop", "shots", "-o", "out/", "--skip-existing"]
    assert [run.wait() for run in [subprocess.Popen(command) for _ in range(2)]] == [0, 0]
    assert sorted(os.listdir("out")) == [f"{number}.png" for number in range(6)]  # noqa: PTH208


def test_a_namesake_that_is_added_later_gets_the_other_name(cli, shots, frame):
    Path("shots/0.dng").rename("shots/0.CR2")
    cli("develop", "shots", "-o", "out/")
    write_dng("shots/0.dng", frame)
    for _ in range(2):
        cli("develop", "shots", "-o", "out/", "--skip-existing")
        assert sorted(path.name for path in Path("out").glob("0*")) == ["0-dng.png", "0.png"]


def test_a_cluster_develops_and_names_what_fails(cli, shots, scheduler):
    Path("shots/bad.dng").write_bytes(b"II*\0")
    said = cli("develop", "shots", "-o", "out/", "--scheduler", scheduler, code=1).err
    assert "bad.dng" in said
    assert "1 of 7 files failed" in said
    assert_array_equal(read_picture("out/5.png"), shots)
    assert "the file exists" in cli("develop", "shots/0.dng", "-o", "out/", "--scheduler", scheduler, code=1).err


def test_nothing_is_lost_when_a_worker_dies(cli, shots, scheduler):
    Path("mortal.py").write_text(DIES_ONCE)
    cli("develop", "shots", "-o", "out/", "--scheduler", scheduler, "--after", "black=mortal:stage")
    assert Path("died").exists()
    assert sorted(path.name for path in Path("out").iterdir()) == [f"{number}.png" for number in range(6)]


def test_a_cluster_denoises_evaluates_and_passes_warnings_on(cli, scheduler, noisy, scene):
    Path("pairs").mkdir()
    write_picture("pairs/a_noisy.png", noisy.astype(np.uint16) * 257)
    write_picture("pairs/a_clean.png", scene.astype(np.uint16) * 257)
    assert (
        "rounded to the 8 bits"
        in cli("denoise", "pairs", "-o", "out/", "--format", "jpg", "--scheduler", scheduler).err
    )
    tables = [cli("evaluate", "pairs", "-m", "turbo", *flags).out for flags in ([], ["--scheduler", scheduler])]
    assert tables[0].split()[:-1] == tables[1].split()[:-1]


def test_an_address_that_is_none_is_one_line(cli, shots):
    said = cli("develop", "shots", "-o", "out/", "--scheduler", "nonsense://", code=1).err
    assert said.startswith("turbocam: no Dask scheduler")
