import tomllib
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from turbocam import NoiseModel, develop, read_picture, read_raw
from turbocam.calibration._checker import REFERENCE

MATRIX = np.array([[1.72, -0.58, -0.14], [-0.22, 1.46, -0.24], [0.02, -0.62, 1.60]])
NEUTRAL, BLACK, (HEIGHT, WIDTH) = np.array([0.55, 1, 0.6]), np.array([[60, 61], [62, 63]]), (480, 640)
FLAGS = ("--size", "640x480", "--pattern", "GRBG", "--white", 1023)


def vignetting(ys, xs):
    return 1 + ((ys - 0.45) ** 2 + (xs - 0.55) ** 2)[..., None] * np.array([2.4, 2, 1.7])


def shoot(name, light):
    ys, xs = np.indices((HEIGHT, WIDTH))
    camera = light @ np.linalg.inv(MATRIX).T * NEUTRAL / vignetting((ys + 0.5) / HEIGHT, (xs + 0.5) / WIDTH)
    signal = camera[ys, xs, np.array([[1, 0], [2, 1]])[ys % 2, xs % 2]].clip(0)
    noisy = np.random.default_rng(0).normal(signal, np.sqrt(2e-3 * signal + 1e-5))
    np.rint(960 * noisy + BLACK[ys % 2, xs % 2]).clip(0, 1023).astype("<u2").tofile(name)


def chart(degrees=0, exposure=0.8, mirrored=False):
    """The scene, and the corners of the chart's border."""
    scene = np.full((HEIGHT, WIDTH, 3), 0.2)
    scene[130:350, 160:480] = 0.02
    for i, colour in enumerate(REFERENCE):
        scene[145 + i // 6 * 50 :, 175 + i % 6 * 50 :][:40, :40] = colour
    turn = cv2.getRotationMatrix2D((320, 240), degrees, 1)
    turned = cv2.warpAffine(
        scene[:, ::-1] if mirrored else scene, turn, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REPLICATE
    )
    return exposure * turned, np.array([(160, 130, 1), (480, 130, 1), (480, 350, 1), (160, 350, 1)]) @ turn.T


@pytest.fixture
def shots(cli):
    shoot("flat.raw", np.full((HEIGHT, WIDTH, 3), 0.6)), shoot("dark.raw", np.zeros((HEIGHT, WIDTH, 3)))
    return "--flat", "flat.raw", "--dark", "dark.raw", *FLAGS, "-o", "s.toml"


@pytest.mark.parametrize("degrees", [0, 37, 180, 260])
def test_the_sensor_is_recovered(cli, shots, degrees):
    shoot("chart.raw", chart(degrees)[0])
    NoiseModel(2e-3, 1e-5).save("noise.json")
    assert "CIEDE2000 after" in cli("profile", "--chart", "chart.raw", *shots, "--noise", "noise.json").out
    frame = read_raw("flat.raw", profile="s.toml")
    assert_allclose(frame.matrix, MATRIX, atol=0.06)
    assert_allclose(frame.matrix.sum(axis=1), 1, atol=1e-3)
    assert_allclose(frame.black, BLACK.ravel(), atol=0.1)
    assert_allclose(frame.white_balance, 1 / NEUTRAL, rtol=0.02)
    truth = vignetting(*np.meshgrid(np.linspace(0, 1, 13), np.linspace(0, 1, 17), indexing="ij"))
    assert_allclose(frame.shading, truth[..., [1, 0, 2, 1]], rtol=0.02)
    assert frame.noise == NoiseModel(2e-3, 1e-5)
    assert np.ptp(cv2.resize(develop(frame, tone="srgb"), (8, 6), interpolation=cv2.INTER_AREA)) <= 3
    assert read_picture("s.png").shape[1] == 910


def test_corners_in_any_order_and_clipped_patches(cli, shots):
    scene, corners = chart(100, exposure=1.6, mirrored=True)
    shoot("chart.raw", scene)
    said = cli(
        "profile", "--chart", "chart.raw", *shots, "--corners", ",".join(map(str, corners[[2, 0, 1, 3]].ravel()))
    )
    assert "white" in next(line for line in said.out.splitlines() if line.startswith("clipped"))
    assert_allclose(tomllib.loads(Path("s.toml").read_text())["matrix"], MATRIX, atol=0.08)


@pytest.mark.parametrize(
    ("role", "light", "words"),
    [
        ("chart", np.full((HEIGHT, WIDTH, 3), 0.3), "no 24-patch chart"),
        ("flat", np.full((HEIGHT, WIDTH, 3), 3.0), "clipped"),
        ("flat", chart()[0] + 0.02, "not blank"),
        ("dark", chart()[0], "not dark"),
    ],
)
def test_the_wrong_frame_is_named(cli, role, light, words):
    shoot("a.raw", light)
    assert words in cli("profile", f"--{role}", "a.raw", *FLAGS, "-o", "s.toml", code=1).err
    assert not Path("s.toml").exists()


@pytest.mark.parametrize(
    ("name", "size", "pattern"),
    [("indoor_2592x1536_grbg", "2592x1536", "GRBG"), ("chart_1920x1080_bggr12", "1920x1080", "BGGR")],
)
def test_real_charts(cli, data, name, size, pattern):
    said = cli(
        "profile", "--chart", data / "raw" / f"{name}.raw", "--size", size, "--pattern", pattern, "-o", "s.toml"
    ).out
    assert float(said.partition("after the matrix: mean ")[2][:4]) < 4


def test_swapped_red_and_blue_are_noticed(cli):
    shoot("chart.raw", chart()[0])
    flags = "--size", "640x480", "--pattern", "GBRG", "--white", 1023, "--black", 61
    assert "red and blue are swapped" in cli("profile", "--chart", "chart.raw", *flags, "-o", "s.toml", code=1).err
