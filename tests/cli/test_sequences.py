"""Raw frames into a video, and into steady pictures. ffmpeg's own programs examine the videos."""

import json
import subprocess
import tomllib
import wave
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dng_files import dng, rational
from turbocam import Metadata, develop, read_picture, write_dng
from turbocam._camera.tone import from_srgb, to_srgb
from turbocam.simulation import Camera, Sensor, chart, expose

SCENE = chart((160, 120))
SENSOR = Sensor((1e-4, 5e-7), bits=12)


@pytest.fixture
def ffmpeg(need):
    need("ffmpeg", "ffprobe", "module:av")


def streams(name):
    line = f"ffprobe -v error -of json -show_streams {name}"
    return json.loads(subprocess.run(line.split(), capture_output=True, check=True).stdout)["streams"]


def frames_of(name, size=(160, 120)):
    line = f"ffmpeg -v error -i {name} -sws_flags accurate_rnd+full_chroma_int -f rawvideo -pix_fmt rgb24 -"
    data = subprocess.run(line.split(), capture_output=True, check=True).stdout
    return np.frombuffer(data, np.uint8).reshape(-1, *size[::-1], 3)


def clip(numbers, tags=None):
    """Flat frames, each brighter than the last."""
    Path("clip").mkdir()
    for number in numbers:
        Path(f"clip/a{number}.dng").write_bytes(dng(np.full((120, 160), 100 + 20 * number, np.uint16), tags))


@pytest.mark.parametrize(
    ("name", "flags", "pixels"),
    [
        ("a.mp4", [], "yuv420p"),
        ("a.mkv", ["--bits", 16], "yuv420p10le"),
        ("a.mov", ["--codec", "prores"], "yuv422p10le"),
    ],
)
def test_a_video_has_the_colours_of_the_picture_and_says_which(cli, ffmpeg, name, flags, pixels):
    Path("clip").mkdir()
    colours = np.kron([[[200, 40, 40], [40, 180, 60]], [[50, 60, 200], [128] * 3]], np.ones((60, 80, 1))).astype("u1")
    for number in range(3):
        write_dng(f"clip/{number}.dng", expose(colours, SENSOR, seed=number))
    cli("develop", "clip", "-o", name, "--fps", 29.97, "--tone", "srgb", *flags)
    (video,) = streams(name)
    tags = [video[key] for key in ("pix_fmt", "color_space", "color_primaries", "color_transfer", "r_frame_rate")]
    assert tags == [pixels, "bt709", "bt709", "iec61966-2-1", "30000/1001"]
    assert_allclose(frames_of(name)[:, 30::60, 40::80], [colours[30::60, 40::80]] * 3, atol=4)


def test_frames_come_in_the_order_of_their_numbers_and_missing_ones_are_named(cli, ffmpeg):
    clip([1, 2, 3, 6, 9, 10, 11])
    said = cli("develop", "clip", "-o", "a.mp4", "--tone", "srgb").err
    assert "missing: 4 to 5, 7 to 8" in said
    assert "taking 25" in said
    levels = frames_of("a.mp4").mean(axis=(1, 2, 3))
    assert len(levels) == 7
    assert np.all(np.diff(levels) > 0)


@pytest.mark.parametrize("name", ["a.mov", "a.mp4"])
def test_a_cinemadng_clip_brings_its_rate_timecode_and_sound(cli, ffmpeg, name):
    clip([0, 1, 2, 4, 5], {51043: ("B", 8, (0x07, 0x59, 0x30, 0x12, 0, 0, 0, 0)), 51044: rational(24, signed=True)})
    with wave.open("clip/clip.wav", "wb") as sound:
        sound.setparams((2, 2, 48000, 0, "NONE", ""))
        sound.writeframes(np.arange(24000, dtype="<i2").tobytes())
    assert "3; the one before each is held" in cli("develop", "clip", "-o", name).err
    video, audio, *_ = streams(name)
    assert (video["r_frame_rate"], video["nb_frames"], video["tags"]["timecode"]) == ("24/1", "6", "12:30:59:07")
    assert float(audio["duration"]) == pytest.approx(0.25, abs=0.01)
    assert "sound and timecode are left out" in cli("develop", "clip", "-o", name, "--force", "--fps", 12).err


def test_a_bad_frame_or_one_of_another_size_leaves_no_video(cli, ffmpeg):
    clip(range(3))
    Path("clip/a3.dng").write_bytes(dng(np.full((60, 80), 200, np.uint16)))
    assert "frame 4 is 80x60" in cli("develop", "clip", "-o", "a.mp4", "--fps", 25, code=1).err
    Path("clip/a3.dng").write_bytes(b"II*\0")
    assert "a3.dng" in cli("develop", "clip", "-o", "a.mp4", "--fps", 25, code=1).err
    assert [path.name for path in Path().iterdir()] == ["clip"]


def test_a_dumps_frames_become_a_video_or_pictures_and_its_darks_are_averaged(cli, ffmpeg):
    np.repeat(np.uint16([100, 200, 300]), 121 * 161).tofile("a.raw")
    layout = "--size", "161x121", "--packing", "SRGGB10", "--black", 0, "--tone", "srgb"
    assert "cut to 160x120" in cli("develop", "a.raw", "-o", "a.mp4", "--fps", 5, *layout).err
    cli("develop", "a.raw", "-o", "out/", *layout)
    pictures = [read_picture(f"out/a-000{index}.png").mean() for index in range(3)]
    assert_allclose(frames_of("a.mp4").mean(axis=(1, 2, 3)), pictures, atol=3)
    assert pictures == sorted(set(pictures))

    np.repeat(np.uint16([60, 61, 65]), 64 * 64).tofile("dark.raw")
    cli("profile", "--dark", "dark.raw", "-o", "s.toml", "--size", "64x64", "--packing", "SRGGB10")
    assert tomllib.loads(Path("s.toml").read_text())["black"] == [62] * 4


def test_a_sunset_has_no_steps_where_the_camera_changes_its_exposure(cli):
    Path("lapse").mkdir()
    light = from_srgb(SCENE / 255) / 5
    for number in range(16):
        time = 2.0 ** (number // 6)  # by whole stops, while the light falls smoothly
        frame = expose(to_srgb(light * time * 2 ** (-number / 6)), SENSOR, Camera(vignetting=1), seed=number)
        write_dng(f"lapse/{number}.dng", replace(frame, metadata=Metadata(exposure_time=time / 500, iso=100)))
    cli("develop", "lapse", "-o", "out/", "--steady")
    levels = [read_picture(f"out/{number}.png").mean() for number in range(16)]
    assert np.abs(np.diff(levels, 2)).max() < 2
    assert abs(levels[0] - develop("lapse/0.dng").mean()) < 1

    last = read_picture("out/15.png")
    Path("out/15.png").unlink()
    assert "passed over 15" in cli("develop", "lapse", "-o", "out/", "--steady", "--skip-existing").err
    assert np.array_equal(read_picture("out/15.png"), last)


@pytest.mark.parametrize(
    "flags", [("-o", "a.mp4", "--hdr"), ("-o", "a.mp4", "--fps", "1/0"), ("-o", "b/", "--steady", "--scheduler", "x")]
)
def test_flags_that_clash_are_refused(cli, flags):
    clip([1, 2])
    cli("develop", "clip", *flags, code=2)
