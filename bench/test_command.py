"""The whole command, from the start of its process to the last byte, beside a plain script."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile

import turbocam
from turbocam.simulation import Sensor, chart, expose

RAWPY = "cv2.imwrite(sys.argv[2], rawpy.imread(sys.argv[1]).postprocess(use_camera_wb=True)[..., ::-1])"
PYTHON = sys.executable
X264 = ["-c:v", "libx264", "-preset", "veryfast", "-crf", "17"]  # what the command uses by default
PEERS = {
    "rawpy to jpg": [PYTHON, "-c", f"import cv2, rawpy, sys; {RAWPY}", "a.dng", "out.jpg"],
    "rawpy to png": [PYTHON, "-c", f"import cv2, rawpy, sys; {RAWPY}", "a.dng", "out.png"],
    "rawpy from lossless": [PYTHON, "-c", f"import cv2, rawpy, sys; {RAWPY}", "lossless.dng", "out.jpg"],
    "RawTherapee": ["rawtherapee-cli", "-o", "out.jpg", "-Y", "-p", "denoise.pp3", "-c", "a.dng"],
    "import numpy": [PYTHON, "-c", "import numpy"],
    "ffmpeg": ["ffmpeg", "-v", "error", "-y", "-i", "a.mp4", *X264, "out.mp4"],
}
# Its neutral development, with the denoiser on for luma, and automatic for chroma.
RAWTHERAPEE_PROFILE = "[Directional Pyramid Denoising]\nEnabled=true\nLuma=40\nC2Method=AUTO\n"
VIDEO_FRAMES = 60
OURS = {
    "develop to jpg": ("develop a.dng -o out.jpg --force", "rawpy to jpg"),
    "develop to png": ("develop a.dng -o out.png --force", "rawpy to png"),
    "develop, both denoising": ("develop a.dng -o out.jpg --force", "RawTherapee"),
    "develop lossless": ("develop lossless.dng -o out.jpg --force", "rawpy from lossless"),
    "develop a dump": (
        "develop a.raw10 --size 4000x3000 --packing raw10 --pattern GRBG -o out.jpg --force",
        "rawpy to jpg",
    ),
    "develop a folder": ("develop six/ -o out/ --format jpg --force", "rawpy to jpg"),
    "denoise a jpg": ("denoise a.jpg -o out.jpg --force", "rawpy to jpg"),
    "denoise a video": ("denoise a.mp4 -o out.mp4 --force", "ffmpeg"),
    "help": ("--help", "import numpy"),
}


def save_lossless(source, target):
    """In tiles of lossless JPEG with two components, as cameras write it."""
    with tifffile.TiffFile(source) as file:
        page = file.pages[0]
        mosaic, own = page.asarray(), [tag for tag in page.tags if tag.code > 33000 and tag.code != 34665]
        tags = [(tag.code, tag.dtype, tag.count, tag.value, True) for tag in own]
    padded = np.pad(mosaic, [(0, -side % 256) for side in mosaic.shape])
    tiles = padded.reshape(len(padded) // 256, 256, -1, 128, 2).swapaxes(1, 2).reshape(-1, 256, 128, 2)
    encoded = (imagecodecs.jpeg8_encode(tile, lossless=True, bitspersample=16) for tile in tiles)
    layout = {"shape": mosaic.shape, "dtype": "u2", "tile": (256, 256), "compression": 7, "bitspersample": 16}
    tifffile.imwrite(target, encoded, photometric=32803, metadata=None, extratags=tags, **layout)


def packed(mosaic):
    """As MIPI's RAW10."""
    fours = mosaic.reshape(-1, 4)
    return np.column_stack([fours >> 2, (fours & 3) @ [1, 4, 16, 64]]).astype(np.uint8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """12 MP with no noise profile."""
    folder, part = tmp_path_factory.mktemp("files"), expose(chart((1000, 750)), Sensor.preset("N6", 800))
    turbocam.write_dng(folder / "a.dng", replace(part, mosaic=np.tile(part.mosaic, (4, 4)), noise=None))
    turbocam.write_picture(folder / "a.jpg", turbocam.develop(folder / "a.dng", denoise="off"))
    save_lossless(folder / "a.dng", folder / "lossless.dng")
    packed(np.tile(part.mosaic, (4, 4)) // ((int(part.white) + 1) // 1024)).tofile(folder / "a.raw10")
    (folder / "six").mkdir()
    for number in range(6):
        shutil.copy(folder / "a.dng", folder / f"six/{number}.dng")
    return folder


def save_video(folder):
    """A noisy pan of 1080p."""
    crop = "crop=1920:1080:2*n:n,noise=alls=12:allf=t"
    line = (
        f"ffmpeg -v error -loop 1 -i a.jpg -vf {crop} -frames:v {VIDEO_FRAMES} -pix_fmt yuv420p -preset veryfast a.mp4"
    )
    subprocess.run(line.split(), cwd=folder, check=True)


@pytest.mark.parametrize("name", OURS)
def test_command(record, need, device, folder, name):
    if device:
        pytest.skip("the command does not run on a device")
    line, peer = OURS[name]
    pixels = 12_000_000
    if "video" in name:
        need("ffmpeg", "module:av")
        save_video(folder)
        pixels = VIDEO_FRAMES * 1920 * 1080
    if peer == "RawTherapee":
        if not shutil.which(PEERS[peer][0]):
            pytest.skip("RawTherapee is not installed")
        (folder / "denoise.pp3").write_text(RAWTHERAPEE_PROFILE)
    run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
    record(
        partial(run, [PYTHON, "-m", "turbocam", *line.split()]),
        against=partial(run, PEERS[peer]),
        rounds=3 if peer in ("ffmpeg", "RawTherapee") else 5,
        group="command",
        pixels=pixels * (6 if "folder" in name else 1),
        peer_pixels=pixels,
        job=name,
        peer=peer,
    )


@pytest.mark.parametrize("workers", [1, 2])
def test_cluster(record, need, device, folder, workers):
    """Each worker stands for a machine with one core. The peer is the same command on all cores, with no cluster."""
    need("module:distributed")
    if device or sys.platform != "linux" or len(cores := sorted(os.sched_getaffinity(0))) < workers:
        pytest.skip("this needs a core of the Linux machine itself for each worker")
    from distributed import Client, LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    line = [PYTHON, "-m", "turbocam", *OURS["develop a folder"][0].split()]
    run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
    with LocalCluster(n_workers=workers, threads_per_worker=1, **where) as cluster, Client(cluster) as client:
        for process, core in zip(client.run(os.getpid).values(), cores, strict=False):
            for thread in Path(f"/proc/{process}/task").iterdir():
                os.sched_setaffinity(int(thread.name), {core})
        record(
            partial(run, [*line, "--scheduler", cluster.scheduler_address]),
            against=partial(run, line),
            rounds=3,
            group="command",
            pixels=6 * 12_000_000,
            job=f"a cluster of {workers}",
            peer="no cluster",
        )
