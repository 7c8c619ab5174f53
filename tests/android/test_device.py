"""The real adb client, against a stand-in phone that runs the ARM builds under qemu."""

import json
import platform
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from turbocam import _native
from turbocam._build import toolchain
from turbocam._settings.methods import METHODS
from turbocam.android import Device, devices
from turbocam.android._device import _NET_STEPS
from turbocam.evaluation import psnr
from turbocam.simulation import Sensor, expose

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module", autouse=True)
def _arm_runners(need):
    """Side by side, as zig spends minutes of one core on each one's C++ library."""
    need("module:halide", "module:ziglang", "qemu-aarch64")
    targets = [toolchain.TARGETS[name] for name in ("arm-64-android", "arm-32-android")]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda target: toolchain.runner(target, False, emulated=True), targets))


@pytest.fixture
def small(cli, frame):
    turbocam.write_dng("it's small.dng", replace(frame, crop=(151, 130, 50, 40)))
    return "it's small.dng"


@pytest.mark.parametrize("abi", ["arm64-v8a", "armeabi-v7a"])
def test_every_method_matches_the_host(cli, plug, abi):
    phone = plug(abi=abi)
    title, *lines = cli("device", "verify").out.splitlines()
    assert abi in title
    assert {line.split()[1] for line in lines} == set(METHODS)
    in_integers = abi == "arm64-v8a" and _native.has_dot_products()
    assert all(line.endswith("identical") or (" net" in line and not in_integers) for line in lines)
    assert not list(phone.root.iterdir())


def test_a_wrong_result_fails_verify(cli, plug, small):
    plug(fault="wrong")
    assert "DIFFERS at 1 pixels, by up to 4, in 1x1 at x=10, y=0" in cli("device", "verify", small, code=1).out


def test_list_and_run_on_the_device_that_is_named(cli, plug, small, monkeypatch):
    first, second = plug(), plug(abi="armeabi-v7a")
    assert f"{first.serial:24} device" in cli("device", "list").out
    assert "several devices" in cli("device", "run", small, "-o", "out.npy", code=1).err
    monkeypatch.setenv("ANDROID_SERIAL", first.serial)
    cli("device", "run", small, "-o", "out.npy", "--serial", second.serial, "--bits", 16, "--strength", 0.7)
    assert not first.commands
    assert_array_equal(np.load("out.npy"), turbocam.develop(small, bits=16, strength=0.7))
    with Device() as device:
        assert (device.name, device.abi) == (first.serial, "arm64-v8a")


def test_bench_writes_what_pytest_benchmark_reads(cli, plug, small):
    plug()
    flags = "--denoise off --denoise turbo --rounds 5 --warm-up 1 --threads 3 --cores 0 --json times.json"
    assert "31 to 32" in cli("device", "bench", small, *flags.split()).out
    _, turbo = json.loads(Path("times.json").read_text())["benchmarks"]
    facts, seconds = turbo["extra_info"], turbo["stats"]["data"]
    assert (len(seconds), facts["threads"], facts["cores"], facts["meaningless"]) == (5, 3, [0], False)
    assert facts["ms_per_mp"] == pytest.approx(np.median(seconds) * 1e3 / 0.002)
    table = subprocess.run(
        [sys.executable, "-m", "pytest_benchmark", "compare", "times.json"], capture_output=True, text=True
    )
    assert "develop[turbo]" in table.stdout, table.stderr


def test_emulated_times_are_marked(cli, small):
    assert (
        "meaningless" in cli("device", "bench", small, "--emulate", "arm64-v8a", "--denoise", "off", "--rounds", 1).out
    )
    assert "cores exist" in cli("device", "bench", small, "--emulate", "arm64-v8a", "--cores", 999, code=1).err


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fault": "unauthorised"}, "not authorised"),
        ({"fault": "unplug"}, "was disconnected"),
        ({"fault": "full"}, "storage is full"),
        ({"fault": "crash"}, "crashed with SIGSEGV"),
        ({"fault": "hang"}, "did not finish within 3 seconds"),
        ({"abi": "riscv64"}, "runs riscv64"),
        (None, "no device is connected"),
    ],
)
def test_each_failure_is_one_line(cli, plug, small, settings, cause):
    phone = plug(**settings) if settings else None
    (line,) = [
        line
        for line in cli("device", "run", small, "-o", "out.png", "--timeout", 3, code=1).err.splitlines()
        if "turbocam: " in line
    ]
    assert cause in line
    assert not Path("out.png").exists()
    if phone and phone.fault != "unplug":
        assert not list(phone.root.iterdir())


def test_an_offline_device(cli, plug):
    plug().unplug()
    for _ in range(200):
        if devices()[0].state != "device":
            break
        time.sleep(0.02)
    assert "offline" in cli("device", "verify", code=1).err


def test_no_adb(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("ANDROID_HOME", raising=False)
    assert "adb was not found" in cli("device", "list", code=1).err


@pytest.mark.parametrize("where", ["--device", "--emulate"])
def test_the_kernel_tests_run_on_a_device(plug, where):
    target = plug().serial if where == "--device" else "armeabi-v7a"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *ROOT.glob("tests/*/test_kernels.py"), f"{where}={target}"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("cpu", ["Nehalem", "Haswell"])
def test_each_x86_variant(monkeypatch, cpu, frame):
    """qemu stops at an instruction that its CPU lacks, so this also tests the choice among them."""
    if (sys.platform, platform.machine()) == ("linux", "x86_64"):  # spares zig a third C++ library
        monkeypatch.setattr(toolchain, "_compiler", lambda _: (["c++"], ["-static", "-pthread"]))
    monkeypatch.setenv("QEMU_CPU", cpu)
    with Device(emulate="x86_64") as device:
        assert [str(c) for c in device.verify(replace(frame, crop=(120, 130, 90, 50))) if not c.ok] == []


@pytest.mark.parametrize("method", ["net", "net-small"])
def test_a_processor_without_dot_products_gives_nearly_the_same_picture(monkeypatch, method):
    """On the hardest case: strong edges with little noise."""
    page = cv2.putText(np.full((64, 96, 3), 255, np.uint8), "Ag#", (2, 45), 0, 1.4, (0, 0, 160), 2)
    frame, pictures = expose(page, Sensor.preset("GP", 100)), {}
    for cpu in ("cortex-a53", "cortex-a76"):
        monkeypatch.setenv("QEMU_CPU", cpu)
        with Device(emulate="arm64-v8a") as device:
            picture = device.develop(frame, denoise=method, tone="srgb", bits=16)
            pictures[device._remote.has_dot_products] = picture
    assert 50 < psnr(pictures[False], pictures[True]) < 85
    assert np.abs(pictures[False].astype(int) - pictures[True]).max() <= 257 * _NET_STEPS[1]
    here = turbocam.develop(frame, denoise=method, tone="srgb", bits=16)
    assert psnr(here, pictures[_native.has_dot_products()]) > 85
