"""Users' own functions among the stages."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import turbocam
from turbocam import STAGES, Pipeline, RawFrame, TurbocamError, develop
from turbocam.evaluation import psnr
from turbocam.simulation import Sensor, expose, ideal


@pytest.fixture(scope="module")
def dim(scene):
    return expose((scene * 0.7).astype(np.uint8), Sensor.preset("N6", 100))


def blown(frame):
    """With a lamp that clips in all colours, and a ring around it that clips in some."""
    y, x = np.indices(frame.mosaic.shape)
    gain = 1 + 40 * np.exp(-((np.hypot(y - 130, x - 200) / 30) ** 2))
    counts = (frame.mosaic - frame.black[0]) * gain + frame.black[0]
    return replace(frame, mosaic=counts.clip(0, frame.white).astype(np.uint16))


CIRCUMSTANCES = {
    "plain": lambda frame: (frame, {}),
    "a curve": lambda frame: (frame, {"tone": "srgb", "exposure": 0.5, "saturation": 1.3, "space": "display-p3"}),
    "a lamp": lambda frame: (blown(frame), {}),
    "turned and cropped": lambda frame: (replace(frame, orientation=7, crop=(13, 7, 301, 222)), {}),
    "a lamp, not denoised": lambda frame: (blown(frame), {"denoise": "off", "sharpness": 0}),
    "smaller": lambda frame: (frame, {"scale": 0.7}),
    "nothing known": lambda frame: (replace(frame, noise=None, white_balance=None, shading=None, matrix=None), {}),
    "monochrome": lambda frame: (RawFrame(frame.mosaic[::2, ::2], "MONO", black=64, white=frame.white), {}),
    "linear": lambda frame: (RawFrame(develop(frame, until="demosaic"), white_balance=(1, 1, 1)), {}),
}


@pytest.mark.parametrize("circumstance", CIRCUMSTANCES)
@pytest.mark.parametrize("stage", STAGES)
def test_a_function_that_changes_nothing_changes_nothing(dim, stage, circumstance):
    frame, options = CIRCUMSTANCES[circumstance](dim)
    assert psnr(develop(frame, after={stage: np.copy}, **options), develop(frame, **options)) > 44


@pytest.mark.parametrize("stage", STAGES)
def test_it_gets_what_until_gives(dim, stage):
    frame, seen = replace(dim, orientation=6), []
    develop(frame, after={stage: lambda given: seen.append(given.copy()) or given})
    assert_array_equal(seen, [develop(frame, until=stage)])


@pytest.mark.parametrize("stage", STAGES[:-1])
def test_what_it_returns_is_used(dim, stage):
    plain = {"tone": "linear", "denoise": "off", "bits": 16}
    halved = develop(dim, after={stage: lambda light: light / 2}, **plain)
    assert halved.mean() / develop(dim, **plain).mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("stage", STAGES[5:-1])
def test_a_late_function_gives_what_the_same_setting_gives(dim, stage):
    """Unlike a copy, this changes every pixel. Under a given exposure, half the light is one stop less."""
    options = {"skip": "local_tone", "exposure": 1}
    halved = develop(dim, after={stage: lambda light: light / 2}, **options)
    assert psnr(halved, develop(dim, brightness=-1, **options)) > 33


def test_a_function_that_moves_things_leaves_no_ghost():
    light = np.full((128, 128), 0.1, np.float32)
    light[16:48:4] = 0.3
    frame = RawFrame(light, "MONO", noise=(1e-5, 0))
    picture = develop(frame, after={"matrix": lambda light: light[::-1]}, skip="local_tone")
    assert np.ptp(picture[8:56]) <= 2
    assert np.ptp(picture[72:120]) > 50


def test_the_look_makes_up_for_an_early_stage_and_not_for_a_late_one(dim):
    usual = develop(dim).mean()
    early, late = (develop(dim, after={stage: lambda light: light / 2}).mean() for stage in ("black", "exposure"))
    assert usual - late > 15 > usual - early


def test_several_functions_run_once_each_and_in_the_stages_order(dim):
    calls = []
    develop(dim, after={stage: lambda given, stage=stage: calls.append(stage) or given for stage in STAGES[::-1]})
    assert calls == list(STAGES)


def test_with_skip_it_replaces_a_stage(dim):
    plain = {"tone": "srgb", "denoise": "off"}
    own = develop(dim, skip="matrix", after={"matrix": lambda light: light @ np.float32(dim.matrix.T)}, **plain)
    assert psnr(own, develop(dim, **plain)) > 50


def test_three_channels_replace_the_demosaic_and_are_denoised(frame, scene):
    def bilinear(mosaic):
        colours = np.array(["RGB".index(site) for site in frame.pattern]).reshape(2, 2)
        own = np.float32(np.tile(colours, np.array(mosaic.shape) // 2)[..., None] == [0, 1, 2])
        return cv2.GaussianBlur(own * mosaic[..., None], (3, 3), 0) / cv2.GaussianBlur(own, (3, 3), 0)

    truth = develop(ideal(scene), tone="srgb", denoise="off")
    clean, rough = (develop(frame, after={"defects": bilinear}, tone="srgb", denoise=m) for m in ("turbo", "off"))
    assert psnr(clean, truth) > psnr(rough, truth) + 1 > 23


def test_a_pipeline_and_a_gain_map_take_own_stages(dim):
    after = {"matrix": lambda light: light[..., ::-1]}
    expected = develop(dim, after=after)
    assert_array_equal(Pipeline(steadiness=0).develop(dim, after=after), expected)
    assert_array_equal(turbocam.develop_hdr(dim, after=after)[0], expected)
    assert_array_equal(Pipeline(steadiness=0).develop_hdr(dim)[1].pixels, turbocam.develop_hdr(dim)[1].pixels)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (lambda light: None, "array of floats, not None"),
        (lambda light: light[1:], "the shape"),
        (lambda light: light.astype(int), "floats, not int64"),
        (lambda light: light * np.nan, "NaN"),
    ],
)
@pytest.mark.parametrize("way", ["after", "denoise"])
def test_a_wrong_result_names_the_function(dim, returned, cause, way):
    def mine(light):
        return returned(light)

    with pytest.raises(TurbocamError, match=f":mine .*{cause}"):
        develop(dim, **{way: {"shading": mine} if way == "after" else mine})


def test_its_own_exception_is_left_alone(dim):
    with pytest.raises(ZeroDivisionError):
        develop(dim, after={"demosaic": lambda light: 1 // 0})


def test_an_own_denoiser_is_told_the_noise_of_a_flat_frame():
    told = []

    def mine(picture, sigma):
        told.append(sigma)
        return picture

    flat = np.random.default_rng(0).normal(0.25, 0.02, (96, 96)).astype(np.float32)
    frame = RawFrame(flat, "RGGB", white_balance=(1, 1, 1), noise=(0, 0.02**2))
    develop(frame, denoise=mine)
    develop(frame, denoise=mine, strength=2)
    Pipeline(mine).develop(frame)
    assert_allclose(told, [0.02, 0.04, 0.02], rtol=1e-3)
    turbocam.denoise(frame, mine)
    assert_allclose(told[3:], [0.02] * 4, rtol=1e-3)
    turbocam.denoise(flat, mine, sigma=0.03)
    assert told[7:] == [0.03]


def test_an_own_denoiser_of_pictures_keeps_their_type_and_alpha(noisy):
    def mine(picture):
        return cv2.blur(picture, (3, 3)) / 255

    with_alpha = np.dstack([noisy, noisy[..., 0]])
    for result in (turbocam.denoise(with_alpha, mine), Pipeline(mine).denoise(with_alpha)):
        assert_array_equal(result, np.dstack([cv2.blur(noisy, (3, 3)), noisy[..., 0]]), strict=True)
