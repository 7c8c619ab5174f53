"""Whole jobs, each in turn with its peer. Nobody is timed decoding a file."""

import subprocess
import sys
from dataclasses import replace

import cv2
import pytest
from threadpoolctl import threadpool_limits

import jobs
import turbocam
from jobs import JOBS, SIZES, Frames


@pytest.fixture(scope="module")
def frames(megapixels, tmp_path_factory):
    return Frames(SIZES[megapixels], tmp_path_factory.mktemp("frames"))


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize("threads", ["one", "all"])
def test_job(record, device, frames, megapixels, threads, name):
    count, pixels = int(threads == "one"), frames.raw.mosaic.size
    facts = {"group": f"{megapixels} MP, {threads} thread{'s' * (not count)}", "pixels": pixels, "job": name}
    if device:
        if not name.startswith(("develop", "denoise", "nv21")):
            pytest.skip("only the plain jobs of one frame are timed on a device")
        remote = replace(device._remote, threads=count, warm_up=1, rounds=7)
        return record(frames.on_device(remote, *name.split()), **facts)

    turbocam.set_threads(count)
    cv2.setNumThreads(count or -1)
    job, peer = frames.job(name), frames.job(JOBS[name])
    if sys.platform == "linux" and " " in name:  # in a fresh process, which has no blocks left from earlier jobs
        command = [sys.executable, jobs.__file__, str(megapixels), str(count), name, frames.folder]
        facts["bytes_per_pixel"] = int(subprocess.check_output(command)) / pixels
    with threadpool_limits(count or None, "openmp"):
        record(job, against=peer, rounds=5 if megapixels <= 12 else 3, peer=JOBS[name], **facts)
