"""One declaration gives each setting's keyword, flag, check and profile key."""

import inspect
import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from turbocam import TurbocamError, develop, read_picture, read_raw, write_dng
from turbocam._cli import _turbocam
from turbocam._settings.develop import DECLARED

RANGED = [name for name, own in DECLARED.items() if own.within]
BLUR = "import cv2\ndef blur(picture, sigma):\n    return cv2.blur(picture, (3, 3))\n"


@pytest.fixture
def dng(cli, frame):
    write_dng("a.dng", frame)
    return "a.dng"


@pytest.mark.parametrize("command", ["develop", "merge", "stream", "inspect"])
def test_each_setting_is_a_keyword_and_a_flag(command):
    assert list(inspect.signature(develop).parameters) == ["frame", *DECLARED]
    assert all(f"{name}:" in develop.__doc__ for name in DECLARED)
    assert DECLARED.keys() <= {flag.name for flag in _turbocam.get_command(None, command).params}


@pytest.mark.parametrize("name", RANGED)
def test_a_value_out_of_range_is_refused_in_all_three_places(cli, frame, name):
    value = DECLARED[name].within[1] + 1
    with pytest.raises(TurbocamError, match=name):
        develop(frame, **{name: value})
    said = cli("develop", "missing.dng", "absent.dng", "-o", "out/", f"--{name}", value, code=2).err
    assert said.count("must be") == 1
    assert not Path("out").exists()
    with pytest.raises(TurbocamError, match=name):
        read_raw(frame.mosaic, pattern="RGGB", profile=f"{name} = {value}".encode())


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--skip white_balance --temperature 3000", "--temperature does not apply to a picture with --skip"),
        ("--until matrix --contrast 2", "--contrast does not apply to a picture with --until"),
        ("--skip denoise --no-boost", "--boost does not apply"),
        ("--tone srgb --sharpness 2", "--sharpness does not apply to --tone srgb"),
        ("--until matrix --after tone=numpy:copy", "--after tone does not apply"),
    ],
)
def test_a_flag_without_effect_is_named(cli, dng, flags, named):
    assert named in cli("develop", dng, "-o", "a.png", *flags.split()).err


def test_profiles_hold_a_tuning_and_add_up_and_flags_win(cli, dng):
    Path("look.toml").write_text('saturation = 0.5\ncontrast = 1.2\ndenoise = "turbo-paper"\nsigma_r = 20')
    Path("more.toml").write_text("contrast = 0.8\nstrength = 2")
    tuned = {"saturation": 0.5, "contrast": 0.8, "strength": 2, "denoise": turbocam.TurboPaper(sigma_r=20)}
    frame = read_raw(dng, profile=["look.toml", "more.toml"])
    assert_array_equal(develop(frame), develop(dng, **tuned))
    assert_array_equal(develop(frame, denoise="turbo", strength=1), develop(dng, saturation=0.5, contrast=0.8))
    cli("develop", dng, "-o", "a.png", "--profile", "look.toml", "--profile", "more.toml", "--saturation", 1)
    assert_array_equal(read_picture("a.png"), develop(dng, **tuned | {"saturation": 1}))


@pytest.mark.parametrize("line", ['denoise = "os:getcwd"', 'after = { black = "os:getcwd" }'])
def test_a_profile_names_no_code(frame, line):
    with pytest.raises(TurbocamError, match="os:getcwd|unknown key"):
        read_raw(frame.mosaic, pattern="RGGB", profile=line.encode())


def test_a_drivers_name_beats_the_profile():
    frame = read_raw(bytes(20), profile=b'size = "4x4"\npattern = "RGGB"\nwhite = 4095', packing="SBGGR10P")
    assert (frame.pattern, frame.white) == ("BGGR", 1023)


def test_own_functions_as_flags(cli, dng):
    Path("own_blur.py").write_text(BLUR + "def flip(picture):\n    return picture[::-1]\n")
    cli("develop", dng, "-o", "a.png", "--denoise", "own_blur:blur", "--after", "matrix=own_blur:flip")
    import own_blur

    assert_array_equal(read_picture("a.png"), develop(dng, denoise=own_blur.blur, after={"matrix": own_blur.flip}))
    cli("denoise", "a.png", "-o", "b.png", "--method", "own_blur:blur")
    assert_array_equal(read_picture("b.png"), own_blur.blur(read_picture("a.png"), 0))
    cli("inspect", dng, "-o", "a.html", "-m", "turbo", "--after", "matrix=own_blur:flip")
    assert "own blur:flip after matrix" in Path("a.html").read_text().replace("_", " ")


def test_an_own_functions_exception_keeps_its_traceback(cli, dng):
    Path("own_fault.py").write_text("def fail(picture):\n    raise OSError('my own fault')\n")
    said = cli("develop", dng, "-o", "a.png", "--after", "black=own_fault:fail", code=1).err
    assert 'own_fault.py", line 2' in said
    assert "OSError: my own fault" in said
    assert (
        "cannot load own_fault:other" in cli("develop", dng, "-o", "a.png", "--denoise", "own_fault:other", code=2).err
    )


@pytest.mark.parametrize("command", ["develop", "merge"])
def test_an_early_stage_can_be_looked_at(cli, dng, frame, command):
    write_dng("b.dng", frame)
    for name in ("a.png", "a.npy"):
        cli(command, dng, *["b.dng"] * (command == "merge"), "-o", name, "--until", "matrix")
    light = np.load("a.npy").clip(0, 1)
    encoded = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    assert np.abs(read_picture("a.png") - 255 * encoded).max() < 0.51


def test_a_picture_goes_into_a_file_object(noisy):
    turbocam.write_picture(stream := io.BytesIO(), noisy, format="png")
    assert_array_equal(read_picture(stream.getvalue()), noisy)
    turbocam.write_picture(stream := io.BytesIO(), noisy, format="jpg")
    assert stream.getvalue().startswith(b"\xff\xd8")


def test_a_simulated_folder_is_read_as_pairs_and_as_a_burst(cli, scene):
    Path("clean").mkdir()
    for name in ("a", "b"):
        turbocam.write_picture(f"clean/{name}.png", scene)
    cli("simulate", "clean", "-o", "pairs/")
    assert "turbo" in cli("evaluate", "pairs", "-m", "turbo", "--jobs", 1).out
    for truth in Path("pairs").glob("*_truth.dng"):
        truth.unlink()
    assert_array_equal(turbocam.merge("pairs").mosaic, turbocam.merge(["pairs/a.dng", "pairs/b.dng"]).mosaic)
