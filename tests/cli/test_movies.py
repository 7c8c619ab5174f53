"""Video files, made and examined by ffmpeg's own programs."""

import json
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from turbocam._files.containers.boxes import box, boxes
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


COLOURS = np.array([[0, 0, 0], [12, 12, 12], [128, 128, 128], [243, 243, 243], [190, 60, 50], [50, 170, 70]], np.uint8)
SOUNDED = "-f lavfi -i testsrc2=160x120:25 -f lavfi -i sine=r=48000 -t 1 -pix_fmt yuv420p"


def times(name, kind="v"):
    return np.array([float(f["pts_time"]) for f in probe(f"{name} -select_streams {kind}", "frame=pts_time")["frames"]])


@pytest.mark.parametrize("output", ["mp4", "webm", "avi --codec ffv1", "mkv --codec ffv1"])
@pytest.mark.parametrize(
    "encoding",
    [
        "-c:v png in.mov",
        "-c:v png -pix_fmt rgb48be in.mov",
        "-c:v png -pix_fmt gray in.mov",
        "-c:v ffv1 -pix_fmt gbrp10le in.mkv",
        "-c:v mjpeg -q:v 1 -pix_fmt yuvj422p in.avi",
        "-c:v ffv1 -vf scale=out_range=full:out_color_matrix=bt709 -pix_fmt yuv420p "
        "-color_range pc -colorspace bt709 in.mkv",
        "-c:v ffv1 -vf scale=out_color_matrix=bt2020 -pix_fmt yuv444p12le -colorspace bt2020nc in.mkv",
    ],
)
def test_levels_and_colour_survive(cli, encoding, output):
    Path("bars.rgb").write_bytes(np.tile(COLOURS.repeat(32, axis=0), (2 * 64, 1, 1)).tobytes())
    ffmpeg(f"-f rawvideo -pix_fmt rgb24 -s 192x64 -i bars.rgb {encoding}")
    cli("denoise", encoding.split()[-1], "-o", *f"out.{output}".split())
    before, after = (
        np.frombuffer(ffmpeg(f"-i {name} -frames:v 1 -f rawvideo -pix_fmt rgb24 -"), np.uint8).reshape(64, 192, 3)
        for name in (encoding.split()[-1], f"out.{output.split()[0]}")
    )
    assert abs(after[32, 16::32] - before[32, 16::32].astype(int)).max() <= 4


@pytest.mark.parametrize("output", ["mp4", "mkv", "avi"])
@pytest.mark.parametrize(
    "encoding",
    [
        "-c:v libx264 -c:a aac -output_ts_offset 11 in.ts",
        "-c:v libx264 -c:a aac -output_ts_offset 5 in.mkv",
        "-an -c:v libx264 -x264-params bframes=3:b-adapt=0 in.avi",
        "-an -c:v mpeg4 -bf 2 in.avi",
        "-an in.h264",
        "-an -x265-params log-level=none in.hevc",
    ],
)
def test_time_survives(cli, encoding, output):
    ffmpeg(f"{SOUNDED} {encoding}")
    cli("denoise", encoding.split()[-1], "-o", f"out.{output}")
    if output == "avi":
        (stream,) = probe("out.avi -select_streams v -count_frames", "stream=avg_frame_rate,nb_read_frames")["streams"]
        assert (stream["avg_frame_rate"], stream["nb_read_frames"]) == ("25/1", "25")
    else:
        shown = times(f"out.{output}")
        assert (len(shown), shown[0] < 0.1) == (25, True)
        assert abs(np.diff(shown) - 0.04).max() < 0.002


def test_a_clock_that_jumps_is_made_to_run_on(cli):
    for name, start in (("a", 100), ("b", 3)):
        ffmpeg(f"{SOUNDED} -an -c:v libx264 -output_ts_offset {start} {name}.ts")
    Path("in.ts").write_bytes(Path("a.ts").read_bytes() + Path("b.ts").read_bytes())
    cli("denoise", "in.ts", "-o", "out.mp4")
    assert np.ptp(times("out.mp4")) == pytest.approx(1.96, abs=0.05)


@pytest.mark.parametrize("output", ["mp4", "mkv"])
def test_what_an_edit_list_hides_stays_hidden(cli, output):
    ffmpeg(f"{SOUNDED.replace('-t 1', '-t 3')} -g 100 whole.mp4")
    ffmpeg("-ss 2 -i whole.mp4 -c copy in.mp4")
    cli("denoise", "in.mp4", "-o", f"out.{output}")
    assert len(shown := times(f"out.{output}")) == len(times("in.mp4")) == 25
    assert shown[0] < 0.25
    assert times(f"out.{output}", "a")[-1] - shown[-1] == pytest.approx(
        times("in.mp4", "a")[-1] - times("in.mp4")[-1], abs=0.03
    )


@pytest.mark.parametrize("output", ["mkv", "mov", "mp4", "avi", "webm"])
def test_sound_is_converted_without_loss_or_named(cli, output):
    ffmpeg(f"{SOUNDED} -c:v libx264 -c:a pcm_bluray -ac 2 -mpegts_m2ts_mode 1 -f mpegts in.m2ts")
    assert "pcm_bluray" in cli("denoise", "in.m2ts", "-o", f"out.{output}", code=output == "webm").err
    assert output == "webm" or ffmpeg(f"-i out.{output} -f s16le -") == ffmpeg("-i in.m2ts -f s16le -")


@pytest.mark.parametrize(
    "encoding",
    [
        "in.mkv",
        "-live 1 in.mkv",
        "in.avi",
        "in.ts",
        "-an in.y4m",
        "-an in.h264",
        "-movflags frag_keyframe+empty_moov in.mp4",
        "in.mov",
    ],
)
def test_a_cut_file_is_noticed(cli, encoding):
    ffmpeg(f"{SOUNDED} {encoding}")
    path = Path(encoding.split()[-1])
    assert "cut" not in cli("denoise", path, "-o", "whole.mkv").err
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3 | 1])
    assert "cut or damaged" in cli("denoise", path, "-o", "out.mkv", code=path.suffix not in (".ts", ".h264")).err


def test_quicktime_keys_are_kept_or_named(cli):
    ffmpeg(f"{BARS} -movflags use_metadata_tags -metadata com.apple.quicktime.make=Maker -metadata title=Quay in.mov")
    cli("denoise", "in.mov", "-o", "out.mp4")
    assert {"com.apple.quicktime.make": "Maker", "title": "Quay"}.items() <= probe("out.mp4", "format_tags")["format"][
        "tags"
    ].items()
    assert "com.apple.quicktime.make" in cli("denoise", "in.mov", "-o", "out.avi").err


def test_alpha_is_named_and_chroma_siting_kept(cli):
    ffmpeg(f"{BARS} -c:v png -pix_fmt rgba alpha.mov")
    assert "without alpha" in cli("denoise", "alpha.mov", "-o", "a.mp4").err
    for name, siting in (("in.mp4", "topleft"), ("in.y4m", "center")):
        ffmpeg(f"{BARS} -pix_fmt yuv420p -chroma_sample_location {siting} {name}")
        cli("denoise", name, "-o", "out.mp4", "--force")
        assert probe("out.mp4", "stream=chroma_location")["streams"][0]["chroma_location"] == siting


def test_the_codec_is_chosen(cli):
    ffmpeg(f"{BARS} -pix_fmt yuv420p in.mp4")
    for codec in ("hevc", "vp9", "av1", "ffv1", "mpeg4"):
        cli("denoise", "in.mp4", "-o", "out.mkv", "--codec", codec, "--force")
        assert probe("out.mkv", "stream=codec_name")["streams"][0]["codec_name"] == codec
    assert "no video encoder 'aac'" in cli("denoise", "in.mp4", "-o", "a.mkv", "--codec", "aac", code=1).err
    assert "cannot hold h264" in cli("denoise", "in.mp4", "-o", "a.webm", "--codec", "h264", code=1).err


def test_info_takes_a_video(cli):
    ffmpeg(f"{SOUNDED} -vf noise=alls=14:allf=t -crf 8 in.mp4")
    facts = json.loads(cli("info", "in.mp4", "--json").out)
    assert [facts[key] for key in ("codec", "size", "frames", "frame_rate", "audio")] == [
        "h264",
        [160, 120],
        25,
        25,
        ["aac"],
    ]
    assert 4 < facts["noise"]["luma"] < 12


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_signal_gives_up_the_videos_under_way(number):
    Path("in").mkdir()
    ffmpeg(f"{BARS} -s 640x480 -pix_fmt yuv420p a.mp4")
    for name in "ab":
        ffmpeg(f"-stream_loop 2000 -i a.mp4 -c copy in/{name}.mp4")
    command = [sys.executable, "-m", "turbocam", "denoise", "in", "-o", "out/", "--method", "net"]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        while process.poll() is None and not list(Path().glob("out/.*")):
            time.sleep(0.01)
        process.send_signal(number)
        try:
            assert process.wait(timeout=60) == 128 + number
        finally:
            process.kill()
    assert list(Path("out").iterdir()) == []


def test_an_old_pyav_is_named(cli, monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda _: "14.2.0")
    assert "PyAV 18.1.1 or later, not 14.2.0" in cli("denoise", "a.mp4", "-o", "b.mp4", code=1).err


def test_after_an_edit_list_picture_and_sound_start_together(cli):
    ffmpeg("-f lavfi -i testsrc2=160x120:25 -f lavfi -i sine=r=48000 -t 2 -g 50 -pix_fmt yuv420p whole.mp4")
    ffmpeg("-ss 0.9 -i whole.mp4 -c copy in.mp4")
    for name in ("out.mkv", "out.mp4"):
        cli("denoise", "in.mp4", "-o", name)
        starts = [float(stream["start_time"]) for stream in probe(name, "stream=start_time")["streams"]]
        assert starts == pytest.approx([0, 0], abs=0.012)


def test_the_place_and_the_keys_lie_where_android_looks(cli, need):
    need("exiftool")
    tags = "-metadata location=+48.8584+002.2945/ -metadata com.android.version=14"
    ffmpeg(f"{BARS} -pix_fmt yuv420p {tags} -movflags use_metadata_tags in.mp4")
    cli("denoise", "in.mp4", "-o", "once.mp4")
    cli("denoise", "once.mp4", "-o", "out.mp4")
    with Path("out.mp4").open("rb") as file:
        movie = next(own for own in boxes(file) if own.kind == b"moov")
        assert b"meta" in [own.kind for own in boxes(file, movie.start, movie.end)]
    command = ["exiftool", "-n", "-s3", "-UserData:GPSCoordinates", "-Keys:AndroidVersion", "out.mp4"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.splitlines() == ["48.8584 2.2945", "14"]


def test_a_containers_crop_is_applied(cli):
    ffmpeg(f"{BARS} -pix_fmt yuv420p -vf setsar=1 -crf 5 whole.mov")
    data = bytearray(Path("whole.mov").read_bytes())
    at = data.index(b"pasp") - 4
    for kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        head = data.rindex(kind, 0, at) - 4
        data[head : head + 4] = (int.from_bytes(data[head : head + 4]) + 40).to_bytes(4)
    data[at:at] = box(b"clap", struct.pack(">4IiIiI", 120, 1, 80, 1, -10, 1, 0, 1))
    Path("in.mov").write_bytes(data)
    cli("denoise", "in.mov", "-o", "out.mp4", "--method", "off")
    shown, whole = (
        np.frombuffer(ffmpeg(f"-i {name} -frames:v 1 -f rawvideo -pix_fmt gray -"), np.uint8)
        for name in ("out.mp4", "whole.mov")
    )
    assert psnr(shown.reshape(80, 120), whole.reshape(120, 160)[20:100, 10:130]) > 40


def test_a_stereo_layout_is_named(cli):
    ffmpeg(f"{BARS} -pix_fmt yuv420p -x264-params frame-packing=3 in.mp4")
    assert "stereo layout" in cli("denoise", "in.mp4", "-o", "out.mp4").err


@pytest.mark.parametrize("tags", ["", "-colorspace bt709"])
def test_hd_video_without_tags_is_bt709(cli, tags):
    ffmpeg(f"-f lavfi -i smptehdbars=s=1280x720:d=0.04 -pix_fmt yuv420p -vf setparams=colorspace=unknown {tags} in.mp4")
    cli("denoise", "in.mp4", "-o", "out.avi", "--codec", "ffv1", "--method", "off")
    before, after = (ffmpeg(f"-i {name} -f rawvideo -") for name in ("in.mp4", "out.avi"))
    assert before == after
