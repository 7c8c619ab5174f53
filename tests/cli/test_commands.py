import json
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms

import turbocam
from turbocam._cli import _COMMANDS
from turbocam.evaluation import psnr


def load(path):
    return cv2.imread(str(path), cv2.IMREAD_UNCHANGED)[..., ::-1]


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.fixture
def raw(cli, frame):
    turbocam.write_dng("a.dng", frame)
    return "a.dng"


@pytest.mark.parametrize("command", _COMMANDS)
def test_help(cli, command):
    assert f"Usage: turbocam {command}" in cli(command, "--help").out


def test_demo_never_overwrites(cli):
    before, after = map(float, re.findall(r"PSNR ([\d.]+) dB .* ms/MP", cli("demo").out))
    assert after > before + 5
    cli("demo")
    assert names() == ["turbocam-demo-2.png", "turbocam-demo.png"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--denoise OFF --tone srgb --bits 16", {"denoise": "off", "tone": "srgb", "bits": 16}),
        ("--no-boost --strength 0.5", {"denoise": turbocam.Turbo(boost=False), "strength": 0.5}),
        ("--denoise ala --threshold 9", {"denoise": turbocam.Ala(threshold=9)}),
        (
            "--tone srgb --exposure 1 --white-balance 2,1,2 --noise 1e-3,0",
            {"tone": "srgb", "exposure": 1, "white_balance": (2, 1, 2), "noise": (1e-3, 0)},
        ),
        ("--skip shading --until denoise", {"skip": ["shading"], "until": "denoise"}),
    ],
)
def test_flags_are_the_keyword_arguments(cli, raw, flags, options):
    cli("develop", raw, "-o", "out.tif", *flags.split())
    assert_array_equal(tifffile.imread("out.tif"), turbocam.develop(raw, **options))


def test_a_dump_becomes_a_dng(cli, frame):
    frame.mosaic.tofile("dump.raw")
    Path("sensor.toml").write_text('size = [400, 272]\npattern = "GRBG"\nwhite = 1023\n')
    cli("develop", "dump.raw", "--profile", "sensor.toml", "--black", "64", "-o", "dump.dng")
    assert_array_equal(turbocam.read_raw("dump.dng").mosaic, frame.mosaic)


def test_outputs_and_inputs_are_safe(cli, raw):
    Path("out.png").write_text("mine")
    assert "--force" in cli("develop", raw, "-o", "out.png", code=1).err
    assert Path("out.png").read_text() == "mine"
    cli("develop", raw, "-o", "out.png", "--force")
    Path("link.png").symlink_to(raw)
    for command, source, target in (("develop", raw, raw), ("develop", raw, "link.png"), ("denoise", "out.png", "./")):
        before = Path(source).read_bytes()
        assert "inputs" in cli(command, source, "-o", target, "--force", code=1).err
        assert Path(source).read_bytes() == before


def test_a_batch_skips_the_bad_file_and_keeps_names_apart(cli, raw):
    for folder in ("in", "more"):
        Path(folder).mkdir()
    for name in ("in/a.dng", "in/A.DNG", "in/b.dng", "more/a.dng"):
        shutil.copy(raw, name)
    Path("in/cut\x1b[2J.dng").write_bytes(Path(raw).read_bytes()[:5000])
    Path("in/notes.txt").write_text("no raw")
    printed = cli("develop", "in", "more/a.dng", "in/b.dng", "-o", "out/", "--format", "jpg", code=1).err.splitlines()
    assert names("out") == ["A-DNG.jpg", "a-dng-2.jpg", "a-dng-3.jpg", "b.jpg"]
    assert printed.pop(0) == "turbocam: in: passed over 1 of 5 entries: .txt (1)"
    assert printed[0].startswith(r"turbocam: in/cut\x1b[2J.dng: the file is cut")
    assert printed[1:] == ["turbocam: 1 of 5 files failed"]


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("--size big", 2),
        ("--denoise fast", 2),
        ("--threshold 3", 2),
        ("--nothing", 2),
        ("--black nan", 2),
        ("--black 5000", 1),
        ("--strength -1", 2),
        ("--matrix 1,1,1,1,1,1,1,1,1", 2),
        ("--noise none.json", 2),
    ],
)
def test_refusals_exit_1_and_wrong_calls_2(cli, raw, flags, code):
    printed = cli("develop", raw, "-o", "out.png", *flags.split(), code=code).err
    assert code == 2 or len(printed.splitlines()) == 1
    assert names() == [raw]


@pytest.mark.parametrize("signals", [[signal.SIGINT], [signal.SIGTERM], [signal.SIGINT, signal.SIGTERM]])
def test_a_signal_leaves_only_whole_files(cli, raw, signals):
    Path("in").mkdir()
    for i in range(300):
        shutil.copy(raw, f"in/{i}.dng")
    command = [sys.executable, "-m", "turbocam", "develop", "in", "-o", "out/", "--denoise", "net"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not list(Path().glob("out/*.png")):
            time.sleep(0.005)
        for number in signals:
            process.send_signal(number)
        assert process.communicate(timeout=60)[1].strip() == "turbocam: interrupted" or len(signals) > 1
    assert process.returncode in [128 + number for number in signals]
    assert 0 < len(names("out")) < 300
    assert all(load(Path("out", name)).shape == (272, 400, 3) for name in names("out"))


@pytest.mark.parametrize("name", ["kodak_dc50.KDC", "canon_g1_cmyg.CRW", "cinema_dark.dng"])
def test_a_cut_camera_file_gives_one_line(cli, data, name):
    Path(name).write_bytes((data / "raw" / name).read_bytes()[:60_000])
    done = subprocess.run([sys.executable, "-m", "turbocam", "develop", name, "-o", "a.png"], capture_output=True)
    (line,) = done.stderr.decode().splitlines()
    assert (done.returncode, line.startswith(f"turbocam: {name}: "), names()) == (1, True, [name])


def test_info_says_what_was_read_and_what_was_assumed(cli, raw, frame):
    facts = json.loads(cli("info", raw, "--json").out)
    assert (facts["size"], facts["pattern"], facts["noise"]["source"], facts["notes"]) == (
        [400, 272],
        "GRBG",
        "given",
        [],
    )
    np.save("bare.npy", frame.mosaic)
    printed = cli("info", "bare.npy", "--pattern", "grbg").out
    for said in ("no black level", "no white level", "white balance from", "noise is estimated"):
        assert said in printed


@pytest.mark.parametrize(
    ("source", "target"), [("jpg", "jpg"), ("png", "png"), ("tif", "tif"), ("jpg", "tif"), ("tif", "png")]
)
def test_denoise_keeps_exif_and_icc(cli, noisy, scene, source, target):
    exif, icc = Image.Exif(), ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
    exif[271], exif[274], exif[0x8769] = "Maker", 1 if "tif" in (source, target) else 6, {34855: 3200}
    Image.fromarray(noisy).save(
        f"in.{source}", exif=exif.tobytes(), icc_profile=icc, **{"quality": 97} if source == "jpg" else {}
    )
    cli("denoise", f"in.{source}", "-o", f"out.{target}")
    with Image.open(f"out.{target}") as result:
        kept = result.getexif()
        assert (kept[271], kept[274], kept.get_ifd(0x8769)[34855], result.info["icc_profile"]) == (
            "Maker",
            exif[274],
            3200,
            icc,
        )
        assert psnr(np.asarray(result), scene) > psnr(noisy, scene) + 2


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_denoise_keeps_depth_and_alpha(cli, noisy, channels):
    picture = (np.dstack([noisy, noisy[::-1, :, 0]])[..., :channels] * np.uint16(257)).squeeze()
    Path("in.png").write_bytes(imagecodecs.png_encode(np.ascontiguousarray(picture)))
    cli("denoise", "in.png", "-o", "out/")
    result = imagecodecs.png_decode(Path("out/in.png").read_bytes())
    assert (result.shape, result.dtype) == (picture.shape, np.uint16)
    assert np.array_equal(result[..., -1], picture[..., -1]) == (channels in (2, 4))


def test_denoise_refuses_what_is_no_picture(cli, raw, noisy):
    Path("cut.jpg").write_bytes(imagecodecs.jpeg8_encode(noisy)[:3000])
    assert "develop it" in cli("denoise", raw, "-o", "out.png", code=1).err
    assert "cut JPEG" in cli("denoise", "cut.jpg", "-o", "out.png", code=1).err


def test_simulate_writes_a_frame_and_its_truth(cli, scene):
    turbocam.write_picture("clean.png", scene)
    turbocam.NoiseModel(2e-3, 1e-5).save("sensor.json")
    for name in ("a", "b"):
        cli("simulate", "clean.png", "-o", f"{name}.dng", "--noise", "sensor.json", "--seed", 4, "--pattern", "bggr")
    assert Path("a.dng").read_bytes() == Path("b.dng").read_bytes()
    frame = turbocam.read_raw("a.dng")
    assert turbocam.estimate_noise(replace(frame, noise=None)).shot == pytest.approx(2e-3, rel=0.15)
    assert (
        psnr(turbocam.develop("a_truth.dng", tone="srgb"), scene)
        > 33
        > psnr(turbocam.develop(frame, denoise="off", tone="srgb"), scene)
    )


def test_folders_to_any_depth_and_outputs_that_exist(cli, noisy):
    Path("in/below").mkdir(parents=True)
    for name in ("in/a.jpg", "in/below/a.jpg"):
        turbocam.write_picture(name, noisy)
    assert "folder (1)" in cli("denoise", "in", "-o", "in/out/", "--quality", 30, "--denoise", "turbo").err
    assert "1 of 2 files" in cli("denoise", "in", "-o", "in/out/", "--recursive", "--skip-existing").err
    assert names("in/out") == ["a.jpg", "below"]
    assert Path("in/out/a.jpg").stat().st_size < Path("in/out/below/a.jpg").stat().st_size / 2


def test_a_dng_is_denoised_when_that_is_asked_for(cli, raw, scene):
    assert "--tone does not apply" in cli("develop", raw, "-o", "clean.dng", "--method", "turbo", "--tone", "srgb").err
    before, after = (psnr(turbocam.develop(path, denoise="off", tone="srgb"), scene) for path in (raw, "clean.dng"))
    assert after > before + 3


def test_a_report_does_not_replace_a_picture_in_the_folder(cli, noisy, scene):
    turbocam.write_picture("a_real.png", noisy)
    turbocam.write_picture("a_mean.png", scene)
    assert "one of the inputs" in cli("evaluate", ".", "-m", "off", "--json", "a_mean.png", "--force", code=1).err


def test_help_imports_nothing_heavy():
    program = (
        "import sys; from turbocam._cli import main; main(['--help']); print({'numpy', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.endswith("set()\n")


def test_a_plain_dng_becomes_a_jpeg_without_importing_what_other_files_need(tmp_path):
    """Importing is half of that command's time."""
    turbocam.write_dng(tmp_path / "in.dng", turbocam.RawFrame(np.full((64, 64), 300, np.uint16), "RGGB", white=1023))
    unused = {"av", "cv2", "hashlib", "html", "rawpy", "scipy", "tempfile", "tqdm"}
    unused |= {"turbocam._camera.tuning", "turbocam._files.picture.png", "turbocam._files.picture.jpeg_xl"}
    program = (
        "import sys; before = set(sys.modules); from turbocam._cli import main;"
        f"print(main(['develop', 'in.dng', '-o', 'out.jpg']), {unused} & set(sys.modules) - before)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
    assert run.stdout == "0 set()\n", run.stderr
