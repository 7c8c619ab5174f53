"""Whole jobs and their peers, on the same frames. As a program: MEGAPIXELS THREADS JOB FOLDER, to print its memory."""

import ctypes
import itertools
import re
import sys
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import cv2
import numpy as np
import pytest
import rawpy

import turbocam
from turbocam._api.denoise import denoise_picture
from turbocam._api.development import Development
from turbocam._api.video import denoise_video_frame
from turbocam._settings.develop import FAULTS, Settings
from turbocam._settings.methods import denoiser_of
from turbocam._video.yuv import layout_of
from turbocam.simulation import Camera, Sensor, chart, expose

SIZES = {2: (1920, 1080), 12: (4000, 3000), 48: (8000, 6000), 120: (12000, 10000)}

# Each job and the peer that it is measured against.
JOBS = {
    "develop off": "rawpy",
    "develop turbo": "rawpy",
    "develop net-small": "rawpy",
    "develop net": "rawpy",
    "half turbo": "rawpy at half size",
    "quarter turbo": "rawpy at half size",
    "hdr turbo": "develop turbo",
    "prophoto turbo": "develop turbo",
    "blind turbo": "develop turbo",
    "unmended turbo": "develop turbo",
    "faulty turbo": "develop turbo",
    "merge 8": "rawpy",
    "full-colour 8": "merge 8",
    "denoise turbo": "dtFilter",
    "denoise ala": "dtFilter",
    "denoise net-small": "dtFilter",
    "denoise net": "dtFilter",
    "nv21 turbo": "dtFilter",
    "temporal turbo": "nv21 turbo",
    "bilateral": "dtFilter",
    "nlm": "dtFilter",
}
OPTIONS = {
    "half": {"scale": 0.5},
    "quarter": {"scale": 0.25},
    "prophoto": {"space": "prophoto"},
    "unmended": {"skip": FAULTS},
}


class Frames:
    def __init__(self, size, folder):
        self.size, self.folder = size, folder
        part = expose(chart((1000, 750)), Sensor.preset("N6", 800))
        self.raw = replace(part, mosaic=np.pad(part.mosaic, [(0, size[1] - 750), (0, size[0] - 1000)], "wrap"))

    @cached_property
    def picture(self):
        """Through a file, so that the process that measures memory has developed nothing before."""
        if not (file := self.folder / "picture.npy").exists():
            np.save(file, turbocam.develop(self.raw, denoise="off"))
        return np.load(file)

    @cached_property
    def faulty(self):
        """With streaks, unequal greens and colour fringes."""
        scene = np.pad(chart((1000, 750)), [(0, self.size[1] - 750), (0, self.size[0] - 1000), (0, 0)], "wrap")
        return expose(
            scene, replace(Sensor.preset("N6", 800), row_noise=3e-3), Camera(greens=1.04, fringes=(6e-4, -4e-4))
        )

    @cached_property
    def video(self):
        y, u, v = np.split(
            cv2.cvtColor(self.picture, cv2.COLOR_RGB2YUV_I420).ravel(), np.array([4, 5]) * self.raw.mosaic.size // 4
        )
        return np.concatenate([y, np.stack([v, u], axis=1).ravel()])

    def job(self, name):
        return self.ours(*name.split()) if name in JOBS and " " in name else self.peer(name)

    def peer(self, name):
        if name.startswith("rawpy"):
            turbocam.write_dng(self.folder / "frame.dng", self.raw, overwrite=True)
            (opened := rawpy.imread(str(self.folder / "frame.dng"))).unpack()
            return partial(opened.postprocess, use_camera_wb=True, no_auto_bright=True, half_size="half" in name)
        if name == "dtFilter":
            if not hasattr(cv2, "ximgproc"):
                pytest.skip("dtFilter needs opencv-contrib-python-headless; `make bench` installs it")
            return partial(cv2.ximgproc.dtFilter, self.picture, self.picture, 4, 60, mode=cv2.ximgproc.DTF_RF)
        if name == "nlm" and self.size != SIZES[2]:
            pytest.skip("NLM takes minutes on larger frames")
        return {
            "bilateral": partial(cv2.bilateralFilter, self.picture, 9, 60, 2.5),
            "nlm": partial(cv2.fastNlMeansDenoisingColored, self.picture, None, 10, 20),
        }[name]

    def ours(self, kind, method):
        """Stills go through the plain functions, and video through a Pipeline, as users run them."""
        if kind in ("merge", "full-colour"):
            shaken = [replace(self.raw, mosaic=np.roll(self.raw.mosaic, 2 * i, axis=1)) for i in range(int(method))]
            return partial(turbocam.merge, shaken, full_colour=kind != "merge")
        if kind in ("nv21", "temporal"):
            pipeline, rng = turbocam.Pipeline(method, temporal=kind == "temporal"), np.random.default_rng(0)
            grainy = (self.video.clip(8, 247) - 8 + rng.integers(0, 17, self.video.size, np.uint8) for _ in range(3))
            clip = itertools.cycle([np.roll(frame, 2 * i) for i, frame in enumerate(grainy)])
            return partial(
                lambda out: pipeline.denoise_yuv(next(clip), self.size, out=out), out=np.ones_like(self.video)
            )
        if kind == "denoise":
            return partial(turbocam.denoise, self.picture, method)
        options = OPTIONS.get(kind, {})
        frame = replace(self.raw, noise=None) if kind == "blind" else self.faulty if kind == "faulty" else self.raw
        return partial(turbocam.develop_hdr if kind == "hdr" else turbocam.develop, frame, denoise=method, **options)

    def on_device(self, remote, kind, method):
        if kind == "develop":
            Development(self.raw, Settings(denoise=method)).run(remote)
        elif kind == "denoise":
            denoise_picture(remote, self.picture, denoiser_of(method))
        else:
            denoise_video_frame(remote, self.video, layout_of(self.size, "nv21", None), denoiser_of(method))
        return remote.seconds


def working_memory(job):
    """Bytes by which a process's first call raises its peak, beyond a new array that it returns. Linux only."""
    status = Path("/proc/self/status")
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = int(re.search(r"VmRSS:\s*(\d+)", status.read_text())[1])
    result = job()
    peak = int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
    results = [] if "out" in getattr(job, "keywords", {}) else result if isinstance(result, tuple) else [result]
    return max(1024 * (peak - before) - sum(getattr(r, "mosaic", getattr(r, "pixels", r)).nbytes for r in results), 0)


if __name__ == "__main__":
    megapixels, threads, name, folder = sys.argv[1:]
    turbocam.set_threads(int(threads))
    print(working_memory(Frames(SIZES[int(megapixels)], Path(folder)).job(name)))
