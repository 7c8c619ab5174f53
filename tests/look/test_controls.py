"""Brightness, contrast, saturation, and the choice of light."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import dng, rational, shorts
from lit import mosaic, shot
from turbocam import Pipeline, TurbocamError, TurbocamWarning, develop, read_picture, read_raw, write_dng
from turbocam._camera import colour, light
from turbocam._camera.capture import white_balance_of
from turbocam._camera.tone import from_srgb
from turbocam.simulation import Camera, Sensor, expose


@pytest.fixture
def plain(scene):
    return shot(from_srgb(scene / 255) / 2)


def lab(picture):
    return cv2.cvtColor(np.float32(picture / 255), cv2.COLOR_RGB2Lab).reshape(-1, 3).T


@pytest.mark.parametrize("tone", ["auto", "srgb", "phone"])
def test_each_control_moves_its_own_figure(plain, tone):
    def figures(**controls):
        lightness, a, b = lab(develop(plain, tone=tone, **controls))
        return {"brightness": lightness.mean(), "contrast": lightness.std(), "saturation": np.hypot(a, b).mean()}

    usual = figures()
    for name, less, more in (("brightness", -0.5, 0.5), ("contrast", 0.7, 1.5), ("saturation", 0.7, 1.5)):
        assert figures(**{name: less})[name] * 1.07 < usual[name] < figures(**{name: more})[name] / 1.07
    assert np.ptp(develop(plain, tone=tone, saturation=0), axis=2).max() <= 1


def test_brightness_is_in_stops_and_contrast_keeps_mid_grey(plain):
    usual, brighter = (develop(plain, until="local_tone", denoise="off", brightness=b) for b in (0, 1))
    assert_allclose(brighter, 2 * usual, rtol=1e-3, atol=1e-4)
    assert develop(mosaic(np.full((8, 8, 3), 0.18)), tone="srgb", contrast=2)[4, 4, 1] == 118


def test_saturation_follows_the_hue_map(plain):
    mapped = replace(plain, hue_map=np.broadcast_to([30, 1.2, 1], (1, 6, 2, 3)))
    assert np.ptp(develop(mapped, saturation=0), axis=2).max() <= 1


@pytest.mark.parametrize(
    "bad",
    [
        {"brightness": 9},
        {"contrast": -1},
        {"saturation": np.nan},
        {"temperature": 100},
        {"tint": 200},
        {"white_balance": "sun"},
    ],
)
def test_bad_values_are_named(plain, bad):
    with pytest.raises(TurbocamError, match=next(iter(bad)).replace("_", " ")):
        develop(plain, **bad)


def test_black_bodies_lie_where_the_cie_has_them():
    for kelvin, xy in ((2856, (0.4476, 0.4074)), (6500, (0.3135, 0.3237))):
        white = colour.white_at(kelvin)
        assert_allclose(white[:2] / white.sum(), xy, atol=4e-4)
    assert_allclose(colour.tinted(colour.white_at(6504), 9.6), colour.D65, atol=2e-3)


def two_lights(kelvin):
    """A DNG with two calibrations, shot under a black body."""
    x, y, _ = (white := colour.white_at(kelvin)) / white.sum()
    warm, day = [1.1, -0.5, 0, -0.4, 1.2, 0.25, -0.05, 0.1, 0.75], [0.8, -0.25, -0.1, -0.5, 1.3, 0.2, -0.1, 0.2, 0.6]
    tags = {50721: rational(warm, signed=True), 50778: shorts(17), 50722: rational(day, signed=True), 50779: shorts(21)}
    tags |= {50728: None, 50729: rational(x, y), 50937: ("I", 3, (1, 2, 1))}
    tags |= {50938: ("f", 6, (0, 1, 1, 9, 1.2, 1)), 50939: ("f", 6, (0, 1, 1, -9, 0.9, 1))}
    return read_raw(dng(np.tile(np.uint16([[400, 380], [200, 400]]), (24, 32)), tags))


def test_a_temperature_gives_what_a_dng_shot_under_it_would():
    cool, warm = two_lights(6000), two_lights(3000)
    chosen = light.under_light(cool, 3000, 0)
    assert abs(cool.matrix - warm.matrix).max() > 0.05
    for name in ("white_balance", "matrix", "hue_map"):
        assert_allclose(getattr(chosen, name), getattr(warm, name), atol=0.01)
    assert_allclose(develop(cool, temperature=3000), develop(warm).astype(int), atol=1)
    assert_array_equal(light.under_light(replace(cool, matrix=np.eye(3)), 3000, 0).matrix, np.eye(3))


def test_tint_runs_from_green_to_magenta(plain):
    green, usual, magenta = (lab(develop(plain, tint=tint))[1].mean() for tint in (-30, 0, 30))
    assert green + 4 < usual < magenta - 4


def test_without_a_calibration_one_is_derived_or_what_is_missing_is_said(plain):
    with pytest.warns(TurbocamWarning, match="daylight"):
        assert_allclose(light.under_light(plain, 6504, 9.6).white_balance, plain.white_balance, rtol=0.01)
    with pytest.raises(TurbocamError, match="has no matrix"):
        develop(replace(plain, matrix=None), temperature=5000)
    with pytest.raises(TurbocamError, match="not both"):
        develop(plain, temperature=5000, white_balance="auto")


def test_auto_ignores_the_files_white_balance(cli, plain):
    wrong = replace(plain, white_balance=(1, 1, 3))
    assert_array_equal(develop(wrong, white_balance="auto"), develop(replace(plain, white_balance=None)))
    write_dng("a.dng", wrong)
    cli("develop", "a.dng", "-o", "a.png", "--white-balance", "auto", "--contrast", 1.2, "--tint", 5)
    assert_array_equal(read_picture("a.png"), develop("a.dng", white_balance="auto", contrast=1.2, tint=5))


def test_a_pipeline_steadies_an_automatic_white_balance(scene):
    first, second = (shot(from_srgb(scene / 255) * cast / 2) for cast in ((1, 1, 1), (1.3, 1, 0.7)))
    pipeline, options = Pipeline(), {"white_balance": "auto", "tone": "srgb"}
    pipeline.develop(first, **options)
    warmth = [lab(pipeline.develop(second, **options))[2].mean() for _ in range(60)]
    assert abs(np.diff(warmth)).max() < 2.5
    assert warmth[0] - 8 > warmth[-1] == pytest.approx(lab(develop(second, **options))[2].mean(), abs=1)


def test_a_large_coloured_area_does_not_mislead_the_white_balance(scene):
    lawn = np.vstack([scene, np.random.default_rng(0).normal((70, 130, 40), 4, (400, 400, 3)).astype("u1")])
    frame = replace(expose(lawn, Sensor.preset("GP", 400)), white_balance=None)
    assert_allclose(white_balance_of(frame), Camera().white_balance, rtol=0.1)


def test_a_sunset_and_a_candle_stay_warm(scene):
    sky = np.linspace((0.3, 0.16, 0.1), (0.9, 0.4, 0.1), 200)[:, None] * np.ones((1, 300, 1))
    for glow in (sky, from_srgb(scene / 255) * (0.9, 0.33, 0.08)):
        red, _, blue = develop(mosaic(glow, white_balance=None), tone="srgb").mean(axis=(0, 1))
        assert red > 1.3 * blue


def test_a_plain_wall_under_a_bulb_is_made_grey():
    wall = np.linspace(0.2, 0.5, 200)[:, None, None] * np.ones((1, 300, 1)) * (0.85, 1, 0.42)
    assert_allclose(light.found_gains(mosaic(wall, (1, 1, 1))), (1 / 0.85, 1, 1 / 0.42), rtol=0.03)


def test_info_says_what_the_look_chose(cli, plain):
    write_dng("a.dng", replace(plain, exposure=0))
    facts = json.loads(cli("info", "a.dng", "--json").out)
    chosen, none = (develop("a.dng", until=stage).mean() for stage in ("exposure", "matrix"))
    assert facts["look"]["exposure"] == pytest.approx(np.log2(chosen / none), abs=0.03)
    assert facts["temperature"] == pytest.approx(6500, abs=30)


def test_the_error_on_measured_lights(data):
    errors = []
    for path in sorted((data / "lights").iterdir()):
        with np.load(path) as thumbnails:
            for picture, truth in zip(thumbnails["picture"] / 4095, thumbnails["light"], strict=True):
                found = 1 / np.array(light.found_gains(mosaic(picture.repeat(4, 0).repeat(4, 1), (1, 1, 1))))
                errors.append(np.arccos(found @ truth / np.linalg.norm(found) / np.linalg.norm(truth)))
    assert np.degrees(np.mean(errors)) < 3.4


def test_the_look_is_near_a_retouchers(data):
    errors = []
    for path in (data / "retouched").glob("*_plain.png"):
        theirs = read_picture(path.with_name(path.name.replace("plain", "retouched")))
        errors.append(np.mean((develop(shot(from_srgb(read_picture(path) / 255))) - theirs.astype(float)) ** 2))
    assert np.mean(10 * np.log10(255**2 / np.array(errors))) > 23.5
