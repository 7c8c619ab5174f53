import shlex
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from turbocam import Pipeline, RawFrame
from turbocam.evaluation import psnr

STREAM = [sys.executable, "-m", "turbocam", "stream"]


def stream(flags, data):
    return subprocess.run(STREAM + flags.split(), input=data, capture_output=True, timeout=120)


@pytest.mark.parametrize(("name", "ffmpegs"), [("nv21", "nv21"), ("i420", "yuv420p")])
def test_between_two_ffmpegs(need, name, ffmpegs):
    need("ffmpeg")
    source = "ffmpeg -v error -f lavfi -i smptebars=s=320x240,format=yuv420p{} -frames 8 -f rawvideo -pix_fmt {} -"
    sink = f"ffmpeg -v error -f rawvideo -pix_fmt {ffmpegs} -s 320x240 -i - -f rawvideo -pix_fmt yuv420p -"
    noisy, ours = (
        source.format(",noise=alls=14:allf=t", ffmpegs),
        f"{shlex.join(STREAM)} --size 320x240 --format {name}",
    )
    clean, before, after = (
        np.frombuffer(
            subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, check=True).stdout, np.uint8
        )
        for line in (source.format("", "yuv420p"), f"{noisy} | {sink}", f"{noisy} | {ours} | {sink}")
    )
    assert psnr(after, clean) > psnr(before, clean) + 6


def test_raw_frames_come_out_as_rgb(frame):
    done = stream("--size 400x272 --format raw16 --pattern grbg --black 64 --white 1023", frame.mosaic.tobytes() * 5)
    expected = Pipeline().develop(RawFrame(frame.mosaic, "GRBG", black=64, white=1023))
    assert_array_equal(np.frombuffer(done.stdout, np.uint8).reshape(-1, 272, 400, 3), [expected] * 5)


def test_a_cut_last_frame_is_reported_after_the_whole_ones():
    done = stream("--size 32x32 --format nv12", bytes([90]) * (1536 * 7 + 100))
    assert (done.returncode, done.stdout) == (1, bytes([90]) * 1536 * 7)
    assert b"frame 8 is cut, with 100 of 1536 bytes" in done.stderr


def test_a_closed_pipe_ends_it_quietly():
    line = f"{shlex.join(STREAM)} --size 320x240 --format nv21 < /dev/zero | head -c 1000 > /dev/null"
    done = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    "flags", ["--format nv21", "--size 8x8 --format nv21 --black 4", "--size 8x8 --format raw16 --pattern rggb"]
)
def test_wrong_calls(cli, flags):
    assert "--" in cli("stream", *flags.split(), code=2).err


@pytest.mark.parametrize(
    ("colours", "name", "dtype", "level"), [("420jpeg", "yuv420p", "u1", 100), ("420p10", "yuv420p10le", "<u2", 400)]
)
def test_y4m_needs_no_flags(rng, colours, name, dtype, level):
    frames = rng.normal(level, level / 15, (4, 96 * 64 * 3 // 2)).astype(dtype)
    header, pipeline = (
        f"YUV4MPEG2 W96 H64 F30000:1001 Ip A1:1 C{colours} XCOLORRANGE=FULL\n".encode(),
        Pipeline(temporal=True),
    )
    cleaned = [pipeline.denoise_yuv(frame, (96, 64), name) for frame in frames]
    given, expected = (header + b"".join(b"FRAME Xa\n" + f.tobytes() for f in clip) for clip in (frames, cleaned))
    assert stream("--temporal", given).stdout == expected
    assert cleaned[-1].std() < frames[-1].std() / 4
    assert b"frame 4 is cut" in stream("", given[:-5]).stderr
    assert b"this is y4m" in stream("--size 96x64 --format i420", given).stderr
    assert b"C444 is not read" in stream("", given.replace(colours.encode(), b"444")).stderr
