"""Video files, made and examined by ffmpeg's own programs."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from turbocam.evaluation import psnr

BARS = "-f lavfi -i smptebars=s=160x120:d=0.5"


@pytest.fixture(autouse=True)
def _tools(need, cli):
    need("ffmpeg", "ffprobe", "module:av")


def ffmpeg(line):
    return subprocess.run(f"ffmpeg -v error {line}".split(), capture_output=True, check=True).stdout


def probe(name, entries):
    line = f"ffprobe -v error -of json -show_entries {entries} {name}"
    return json.loads(subprocess.run(line.split(), capture_output=True, check=True).stdout)


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [
        ("mp4", "libx264 -crf 8"),
        ("mov", "libx265 -crf 8 -pix_fmt yuv420p10le"),
        ("mkv", "ffv1"),
        ("mp4", "libx264 -crf 8 -pix_fmt yuvj420p"),
    ],
)
def test_all_but_the_noise_is_kept(cli, suffix, codec):
    uneven = "format=yuv420p,noise=alls=14:allf=t,setpts=PTS+N*N/8 -vsync vfr"
    tags = "-colorspace bt709 -color_primaries bt2020 -color_trc arib-std-b67 -metadata title=Harbour"
    ffmpeg(f"{BARS} -f lavfi -i sine=d=0.5 -vf {uneven} -c:v {codec} -c:a aac {tags} a.{suffix}")
    modern = b"display_rotation" in ffmpeg("-h full")
    before, after = ("-display_rotation 90", "") if modern else ("", "-metadata:s:v rotate=90")
    ffmpeg(f"{before} -i a.{suffix} -c copy {after} in.{suffix}")
    assert not cli("denoise", f"in.{suffix}", "-o", f"out.{suffix}").err

    facts = "stream=codec_name,pix_fmt,color_range,color_space,color_primaries,color_transfer"
    facts += ":stream_side_data=rotation:format_tags=title"
    names = f"in.{suffix}", f"out.{suffix}"
    assert probe(names[1], facts) == probe(names[0], facts)
    assert suffix == "mkv" or "rotation" in str(probe(names[1], facts))
    for kind in "va":
        theirs, ours = (
            [f.get("pts_time") for f in probe(f"{n} -select_streams {kind}", "frame=pts_time")["frames"]] for n in names
        )
        assert ours == theirs
    assert ffmpeg(f"-i {names[1]} -vn -f s16le -") == ffmpeg(f"-i {names[0]} -vn -f s16le -")
    clean, noisy, denoised = (
        np.frombuffer(ffmpeg(f"{source} -vsync passthrough -frames:v 12 -f rawvideo -pix_fmt yuv420p -"), np.uint8)
        for source in (BARS, *(f"-noautorotate -i {name}" for name in names))
    )
    assert psnr(denoised, clean) > psnr(noisy, clean) + 6


def test_what_changes_is_named(cli):
    ffmpeg(f"{BARS} -pix_fmt yuv444p -c:v ffv1 in.mkv")
    assert "its pixels are yuv444p" in cli("denoise", "in.mkv", "-o", "out.mp4").err


def test_bad_files_leave_nothing(cli):
    ffmpeg(f"{BARS} -vf noise=alls=30:allf=t -movflags faststart whole.mp4")
    Path("cut.mp4").write_bytes(Path("whole.mp4").read_bytes()[:-3000])
    Path("list.mp4").write_text("ffconcat version 1.0\nfile whole.mp4\n")
    ffmpeg("-f lavfi -i sine=d=0.2 sound.mp4")
    for name, words in [
        ("cut", "cut or damaged"),
        ("list", "cannot be read"),
        ("sound", "no video"),
        ("absent", "No such"),
    ]:
        assert words in cli("denoise", f"{name}.mp4", "-o", "out.mp4", code=1).err
    assert "a video is written as" in cli("denoise", "whole.mp4", "-o", "out.png", code=1).err
    assert len(list(Path().iterdir())) == 4
