"""What the tests and the benchmarks share: where kernels run, and what may be skipped."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--device", metavar="SERIAL", help="run the kernel tests and benchmarks on this phone")
    parser.addoption("--emulate", metavar="ABI", help="or under qemu-user")
    parser.addoption("--fuzz", type=int, default=150, metavar="N", help="damaged files for each parser")


@pytest.fixture(scope="session")
def device(request):
    """The phone or emulator that was asked for, or None."""
    serial, abi = request.config.getoption("--device"), request.config.getoption("--emulate")
    if not (serial or abi):
        yield None
        return
    from turbocam.android import Device

    with Device(serial, emulate=abi) as opened:
        yield opened


@pytest.fixture(scope="session")
def need():
    """need("adb", "module:torch") skips the test without those. In CI it fails instead."""

    def check(*names):
        for name in names:
            kind, _, what = name.rpartition(":")
            if not (importlib.util.find_spec(what) if kind else shutil.which(what)):
                (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")

    return check


@pytest.fixture(scope="session")
def data():
    """The folder of public data that docs/contributing.md describes."""
    if not os.environ.get("TURBOCAM_DATA"):
        pytest.skip("TURBOCAM_DATA does not name a folder of real data")
    return Path(os.environ["TURBOCAM_DATA"])
