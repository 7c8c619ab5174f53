"""Instructions per pixel of the ARM builds, counted under qemu. It repeats exactly, and says nothing of time."""

import os
import re
import subprocess
import threading
from collections import Counter
from dataclasses import replace

import pytest

from turbocam._api.develop import Development
from turbocam._api.methods import denoiser_of
from turbocam.android import Device
from turbocam.simulation import Sensor, chart, expose

SIZE = (480, 224)  # two whole tiles
NET_SIZE = (448, 192)  # one of the network's


def tally(log, counts):
    """qemu lists each block when it translates it, and names it each time that it runs."""
    lengths, start = {}, None
    with log.open("rb") as lines:
        for line in lines:
            if line.startswith(b"Trace"):
                counts[line.rpartition(b"] ")[2]] += lengths[int(line.split(b"/")[1], 16)]
            elif line.startswith(b"IN:"):
                start = None
            elif line.startswith(b"0x"):
                if start is None:
                    lengths[start := int(line.partition(b":")[0], 16)] = 0
                lengths[start] += 1


def count(job, remote, log):
    counts = Counter()
    (reader := threading.Thread(target=tally, args=[log, counts], daemon=True)).start()
    job.run(remote)
    reader.join()
    return counts


@pytest.mark.parametrize(
    ("abi", "method"), [("arm64-v8a", "off"), ("arm64-v8a", "turbo"), ("arm64-v8a", "net"), ("armeabi-v7a", "turbo")]
)
def test_instructions(record, need, tmp_path, monkeypatch, abi, method):
    need("qemu-aarch64", "module:ziglang", "c++filt")
    frame = expose(chart(NET_SIZE if method == "net" else SIZE), Sensor.preset("N6", 800))
    os.mkfifo(log := tmp_path / "log")
    with Device(emulate=abi, threads=1) as emulator:
        monkeypatch.setenv("QEMU_LOG", "in_asm,exec,nochain")
        monkeypatch.setenv("QEMU_LOG_FILENAME", str(log))
        once, twice = (
            count(Development(frame, denoiser_of(method), tone="srgb"), replace(emulator._remote, rounds=n), log)
            for n in (1, 2)
        )
    twice.subtract(once)  # which leaves one frame, without the start-up and the tables
    names = (
        subprocess.run(["c++filt"], input=b"".join(twice), capture_output=True, check=True).stdout.decode().splitlines()
    )
    by_kernel = Counter()
    for name, executed in zip(names, twice.values(), strict=True):
        by_kernel[found[1] if (found := re.search(r"kernel::(\w+)", name)) else "core"] += executed / frame.mosaic.size
    split = {name: round(value, 1) for name, value in by_kernel.most_common()}
    record([twice.total() * 1e-9], group="instructions", pixels=frame.mosaic.size, job=f"{abi} {method}",
           instructions_per_pixel=twice.total() / frame.mosaic.size, by_kernel=split)  # fmt: skip
