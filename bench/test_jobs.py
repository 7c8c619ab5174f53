"""Whole jobs beside their peers, on the same frames. Nobody is timed decoding a file."""

import ctypes
import itertools
import re
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import cv2
import numpy as np
import pytest
import rawpy
from threadpoolctl import threadpool_limits

import turbocam
from turbocam._api.denoise import denoise_picture
from turbocam._api.develop import Development
from turbocam._api.methods import denoiser_of
from turbocam._api.video import denoise_video_frame
from turbocam._video.yuv import layout_of
from turbocam.simulation import Sensor, chart, expose

SIZES = {2: (1920, 1080), 12: (4000, 3000), 48: (8000, 6000), 120: (12000, 10000)}

# Each job and the peer that it is measured against.
JOBS = {
    "rawpy": None,
    "develop off": "rawpy",
    "develop turbo": "rawpy",
    "develop net": "rawpy",
    "merge 8": "rawpy",
    "dtFilter": None,
    "denoise turbo": "dtFilter",
    "denoise ala": "dtFilter",
    "denoise net": "dtFilter",
    "nv21 turbo": "dtFilter",
    "temporal turbo": "nv21 turbo",
    "bilateral": None,
    "nlm": None,
    "copy": None,
}


class Frames:
    def __init__(self, size, folder):
        self.size, self.folder = size, folder
        part = expose(chart((1000, 750)), Sensor.preset("N6", 800))
        self.raw = replace(part, mosaic=np.pad(part.mosaic, [(0, size[1] - 750), (0, size[0] - 1000)], "wrap"))

    @cached_property
    def picture(self):
        return turbocam.develop(self.raw, denoise="off")

    @cached_property
    def video(self):
        y, u, v = np.split(
            cv2.cvtColor(self.picture, cv2.COLOR_RGB2YUV_I420).ravel(), np.array([4, 5]) * self.raw.mosaic.size // 4
        )
        return np.concatenate([y, np.stack([v, u], axis=1).ravel()])

    def peer(self, name):
        if name == "rawpy":
            turbocam.write_dng(self.folder / "frame.dng", self.raw, overwrite=True)
            (opened := rawpy.imread(str(self.folder / "frame.dng"))).unpack()
            return partial(opened.postprocess, use_camera_wb=True, no_auto_bright=True)
        if name == "dtFilter":
            if not hasattr(cv2, "ximgproc"):
                pytest.skip("dtFilter needs opencv-contrib-python-headless; `make bench` installs it")
            return partial(cv2.ximgproc.dtFilter, self.picture, self.picture, 4, 60, mode=cv2.ximgproc.DTF_RF)
        if name == "nlm" and self.size != SIZES[2]:
            pytest.skip("NLM takes minutes on larger frames")
        return {
            "bilateral": partial(cv2.bilateralFilter, self.picture, 9, 60, 2.5),
            "nlm": partial(cv2.fastNlMeansDenoisingColored, self.picture, None, 10, 20),
            "copy": self.picture.copy,
        }[name]

    def ours(self, kind, method):
        """Stills go through the plain functions, and video through a Pipeline, as users run them."""
        if kind == "merge":
            shaken = [replace(self.raw, mosaic=np.roll(self.raw.mosaic, 2 * i, axis=1)) for i in range(int(method))]
            return partial(turbocam.merge, shaken)
        if kind in ("nv21", "temporal"):
            pipeline, rng = turbocam.Pipeline(method, temporal=kind == "temporal"), np.random.default_rng(0)
            grainy = (self.video.clip(8, 247) - 8 + rng.integers(0, 17, self.video.size, np.uint8) for _ in range(3))
            clip = itertools.cycle([np.roll(frame, 2 * i) for i, frame in enumerate(grainy)])
            return partial(
                lambda out: pipeline.denoise_yuv(next(clip), self.size, out=out), out=np.ones_like(self.video)
            )
        return (
            partial(turbocam.develop, self.raw, denoise=method)
            if kind == "develop"
            else partial(turbocam.denoise, self.picture, method)
        )

    def on_device(self, remote, kind, method):
        if kind == "develop":
            Development(self.raw, denoiser_of(method)).run(remote)
        elif kind == "denoise":
            denoise_picture(remote, self.picture, denoiser_of(method))
        else:
            denoise_video_frame(remote, self.video, layout_of(self.size, "nv21", None), denoiser_of(method))
        return remote.seconds


@pytest.fixture(scope="module")
def frames(megapixels, tmp_path_factory):
    return Frames(SIZES[megapixels], tmp_path_factory.mktemp("frames"))


def working_memory(job):
    """Bytes by which one call raises the process's peak, beyond a new array that it returns. Linux only."""
    status = Path("/proc/self/status")
    if not status.exists() or not hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        return None
    turbocam.denoise(np.zeros((900, 901, 3), np.uint8))  # a job of another size frees the blocks that are kept
    libc.malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = int(re.search(r"VmRSS:\s*(\d+)", status.read_text())[1])
    result = job()
    peak = int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
    return max(
        1024 * (peak - before) - getattr(result, "mosaic", result).nbytes * ("out" not in getattr(job, "keywords", {})),
        0,
    )


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize("threads", ["one", "all"])
def test_job(record, device, frames, megapixels, threads, name):
    count, pixels = int(threads == "one"), frames.raw.mosaic.size
    facts = {
        "group": f"{megapixels} MP, {threads} thread{'s' * (not count)}",
        "pixels": pixels,
        "job": name,
        "peer": JOBS[name],
    }
    if device:
        if not JOBS[name]:
            pytest.skip("peers do not run on a device")
        if name.startswith(("merge", "temporal")):
            pytest.skip("jobs of several frames are not timed on a device")
        return record(
            frames.on_device(replace(device._remote, threads=count, warm_up=1, rounds=7), *name.split()), **facts
        )

    turbocam.set_threads(count)
    cv2.setNumThreads(count or -1)
    job = frames.ours(*name.split()) if JOBS[name] else frames.peer(name)
    slow = "net" in name or name in ("nlm", "rawpy", "dtFilter", "bilateral")
    with threadpool_limits(count or None, "openmp"):
        memory = working_memory(job)
        rounds = max(1, (8 if slow else 40) // round(megapixels**0.5))
        record(job, rounds=rounds, bytes_per_pixel=memory and memory / pixels, **facts)
