import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import turbocam
from turbocam import _native
from turbocam._cli import main
from turbocam.simulation import Sensor, chart, expose

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def scene():
    """Taller than a tile, so that every result crosses seams."""
    picture = chart((400, 272))
    picture.flags.writeable = False
    return picture


@pytest.fixture(scope="session")
def frame(scene):
    return expose(scene, Sensor.preset("N6", 800))


@pytest.fixture(scope="session")
def noisy(frame):
    return turbocam.develop(frame, denoise="off", tone="srgb")


@pytest.fixture
def kernel(device):
    """kernel(name, *arguments): an array starts at 0, and (array, x, y) where it says."""

    def call(name, *arguments):
        placed = [
            (a, []) if isinstance(a, np.ndarray) else (a[0], a[1:]) if isinstance(a, tuple) else a for a in arguments
        ]
        (device._remote if device else _native).call_kernel(name, placed)

    return call


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """cli(...) runs the command in a fresh folder, checks its exit code, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        capfd.readouterr()
        found = main([str(argument) for argument in arguments])
        printed = capfd.readouterr()
        assert found == code, printed.err
        return printed

    return run


@pytest.fixture
def browser(need, tmp_path):
    """browser(page, script) loads the page in Chromium with no network, runs the script, and returns the document."""
    need("chromium")

    def load(page, script):
        (probed := tmp_path / "probed.html").write_text(
            Path(page).read_text() + f"<script>onload = () => {{{script}}}</script>"
        )
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
        flags += " --disable-component-update --disable-sync" + " --no-sandbox" * (os.geteuid() == 0)
        command = [
            "chromium",
            *flags.split(),
            "--host-resolver-rules=MAP * ~NOTFOUND",
            f"--user-data-dir={tmp_path / 'b'}",
        ]
        return subprocess.run(
            [*command, "--dump-dom", probed.as_uri()], capture_output=True, text=True, timeout=120
        ).stdout

    return load


@pytest.fixture(autouse=True)
def _default_threads():
    yield
    turbocam.set_threads(None)
