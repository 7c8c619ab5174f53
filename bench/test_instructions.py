"""Instructions per pixel of the ARM builds, counted under qemu. It repeats exactly, and says nothing of time."""

import os
import re
import subprocess
import threading
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import turbocam
from turbocam._api.development import Development
from turbocam._api.merge import capture_for_merging, outputs_for
from turbocam._api.video import denoise_video_frame
from turbocam._settings.develop import Settings
from turbocam._settings.methods import denoiser_of
from turbocam._video.yuv import layout_of
from turbocam.android import Device
from turbocam.simulation import Sensor, chart, expose

SIZE = (480, 224)  # two whole tiles
MOTION_SIZE = (1024, 512)  # on a smaller frame, the search on the coarsest level would be most of the count
NET_SIZE = (448, 192)  # within one of the networks' tiles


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


def develop(remote, frame, more, method="turbo", **options):
    Development(frame, Settings(denoise=method, **options)).run(replace(remote, rounds=more))


def merge(remote, frame, more):
    _, capture = capture_for_merging(frame)
    remote.merge_begin(frame.mosaic, capture)
    for i in range(1, 1 + more):
        remote.merge_add(np.roll(frame.mosaic, 2 * i, axis=1))
    remote.merge_finish(*outputs_for(frame.mosaic, capture))


def temporal(remote, frame, more):
    luma = turbocam.develop(frame, denoise="off")[..., 1]
    *earlier, last = (
        np.pad(np.roll(luma, 2 * i, axis=1), ((0, len(luma) // 2), (0, 0)), constant_values=128)
        for i in range(1 + more)
    )
    remote._earlier = [video.reshape(1, -1) for video in earlier]  # so that all go through one process
    denoiser = denoiser_of("turbo") | {"temporal": True, "steadiness": 0.9}
    denoise_video_frame(remote, last.ravel(), layout_of(MOTION_SIZE, "nv21", None), denoiser)


# Each runs with `more` at 1 and at 2. What is counted is the difference: a round, or a frame.
JOBS = {
    "arm64-v8a off": partial(develop, method="off", tone="srgb"),
    "arm64-v8a turbo": partial(develop, tone="srgb"),
    "arm64-v8a net-small": partial(develop, method="net-small", tone="srgb"),
    "arm64-v8a net": partial(develop, method="net", tone="srgb"),
    "armeabi-v7a turbo": partial(develop, tone="srgb"),
    "arm64-v8a default": develop,
    "arm64-v8a half size": partial(develop, scale=0.5),
    "arm64-v8a merged frame": merge,
    "arm64-v8a temporal frame": temporal,
}


def count(work, log):
    counts = Counter()
    (reader := threading.Thread(target=tally, args=[log, counts], daemon=True)).start()
    work()
    reader.join()
    return counts


@pytest.mark.parametrize("job", JOBS)
def test_instructions(record, need, tmp_path, monkeypatch, job):
    need("qemu-aarch64", "module:ziglang", "c++filt")
    frame = expose(
        chart(NET_SIZE if "net" in job else MOTION_SIZE if "frame" in job else SIZE), Sensor.preset("N6", 800)
    )
    os.mkfifo(log := tmp_path / "log")
    with Device(emulate=job.split()[0], threads=1) as emulator:
        monkeypatch.setenv("QEMU_LOG", "in_asm,exec,nochain")
        monkeypatch.setenv("QEMU_LOG_FILENAME", str(log))
        once, twice = (count(partial(JOBS[job], replace(emulator._remote), frame, n), log) for n in (1, 2))
    twice.subtract(once)  # which leaves one frame, without the start-up and the tables
    names = (
        subprocess.run(["c++filt"], input=b"".join(twice), capture_output=True, check=True).stdout.decode().splitlines()
    )
    by_kernel = Counter()
    for name, executed in zip(names, twice.values(), strict=True):
        by_kernel[found[1] if (found := re.search(r"kernel::(\w+)", name)) else "core"] += executed / frame.mosaic.size
    split = {name: round(value, 1) for name, value in by_kernel.most_common()}
    record([twice.total() * 1e-9], group="instructions", pixels=frame.mosaic.size, job=job,
           instructions_per_pixel=twice.total() / frame.mosaic.size, by_kernel=split)  # fmt: skip
