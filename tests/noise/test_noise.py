"""Noise models, their estimation, and the simulator."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kurtosis

from reference import camera
from turbocam import NoiseModel, RawFrame, TurbocamError, develop, estimate_noise
from turbocam._frame.sites import signal_of
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose, ideal

GREY, NO_VIGNETTE = np.full((256, 256, 3), 150, np.uint8), Camera(white_balance=(1, 1, 1), vignetting=1)


def test_the_clipped_mean_and_its_inverse(rng):
    model, signal = NoiseModel(0.02, 0.002), np.array([0, 0.02, 0.3, 0.9, 1])
    drawn = rng.normal(signal, np.sqrt(0.02 * signal + 0.002), (400_000, 5)).clip(0, 1)
    assert_allclose(model.clipped_mean(signal), drawn.mean(axis=0), atol=4e-4)
    assert_allclose(model.unclip(model.clipped_mean(signal)), signal, atol=1e-6)


@pytest.mark.parametrize(("shot", "read"), [(0.01, 0), (0.01, 3e-4), (1e-4, 1e-6), (0, 1e-4)])
def test_the_anscombe_transform_evens_the_noise_and_inverts_without_bias(rng, shot, read):
    model, signal = NoiseModel(shot, read), np.array([0.01, 0.05, 0.2, 0.8])
    photons = rng.poisson(signal / shot, (300_000, 4)) * shot if shot else signal
    even = model.stabilise(photons + rng.normal(0, read**0.5, (300_000, 4)))
    assert_allclose(even.std(axis=0)[1:], 1, rtol=0.04)
    assert_allclose(
        model.unstabilise(even.mean(axis=0)), signal, atol=4e-4, rtol=1e-3
    )  # the algebraic inverse errs by 2.5e-3


def test_a_model_is_saved_and_loaded(tmp_path):
    model = NoiseModel([1e-3, 2e-3, 3e-3], 1e-6)
    model.save(path := tmp_path / "m.json")
    assert NoiseModel.load(path) == NoiseModel.load(path.read_text().encode("utf-16")) == model
    with pytest.raises(TurbocamError, match="exists"):
        model.save(path)


VERSION_1 = """{"format": "turbocam-noise", "version": 1, "models": [
    {"iso": 100, "shot": 0.001, "read": 1e-06, "black": [64, 64, 64, 64], "row_noise": 0.0, "bad_pixels": [[3, 5]]},
    {"iso": 300, "shot": [0.003, 0.003, 0.006], "read": 9e-06}]}"""


@pytest.mark.parametrize(
    ("iso", "shot", "read"), [(100, 1e-3, 1e-6), (200, 2e-3, 4e-6), (600, 6e-3, 36e-6), (50, 5e-4, 2.5e-7)]
)
def test_a_version_1_file_is_interpolated_by_iso(iso, shot, read):
    model = NoiseModel.load(VERSION_1.encode(), iso)
    assert_allclose([np.ravel(model.shot)[0], model.read], [shot, read])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({}, "ISO 100, 300"),
        ({"version": 2}, "version 1, not 2"),
        ({"format": "x"}, "not a turbocam"),
        ({"models": [{}]}, "shot and read"),
        ({"models": [{"shot": -1, "read": 0}]}, "shot noise"),
    ],
)
def test_bad_model_files_are_named(change, cause):
    with pytest.raises(TurbocamError, match=cause):
        NoiseModel.load(json.dumps(json.loads(VERSION_1) | change).encode())


@pytest.mark.parametrize(
    "sensor",
    [
        Sensor.preset("GP", 400),
        Sensor.preset("N6", 3200),
        Sensor.preset("S6", 800),
        Sensor((4e-3, 4e-4), black=0),
        Sensor((2e-3, 1e-5), bad_pixels=0.003),
    ],
    ids=["low", "high", "no read noise", "clipped", "defects"],
)
def test_noise_is_estimated_from_a_textured_frame(scene, sensor):
    found, signal = estimate_noise(expose(scene, sensor)), np.array([[0.03], [0.1], [0.4]])
    assert_allclose(np.sqrt(found.variance(signal) / sensor.noise.variance(signal)), 1, atol=0.1)


def test_gains_that_were_applied_give_each_colour_its_own_noise(scene):
    frame, gains = expose(scene // 2, Sensor.preset("N6", 1600)), np.array([2.2, 1, 1.6])
    balanced = RawFrame(signal_of(frame) * gains[camera.colours(frame.pattern, scene.shape)], frame.pattern)
    expected = gains**2 * frame.noise.variance(0.05 / gains)
    assert_allclose(np.sqrt(estimate_noise(balanced).variance(0.05) / expected), 1, atol=0.15)


def test_develop_estimates_what_the_frame_does_not_say(frame, scene):
    blind = replace(frame, noise=None)
    assert psnr(develop(blind, tone="srgb"), scene) > psnr(develop(frame, tone="srgb"), scene) - 0.2


@pytest.mark.parametrize(
    "mosaic", [np.zeros((4, 4)), np.zeros((99, 99)), np.ones((99, 99))], ids=["tiny", "black", "white"]
)
def test_frames_that_show_no_noise(mosaic):
    assert estimate_noise(RawFrame(mosaic, "RGGB")) == NoiseModel(0, 0)


@pytest.mark.parametrize(
    ("distribution", "shot", "read", "tails"),
    [
        ("poisson-gaussian", 1, 1, 0),
        ("heteroscedastic", 1, 1, 0),
        ("poisson", 1, 0, 0),
        ("gaussian", 0, 1, 0),
        ("poisson-mixture", 1, 1, 1),
    ],
)
def test_simulated_noise_has_its_variance(distribution, shot, read, tails):
    truth = ideal(GREY, NO_VIGNETTE).mosaic
    noise = signal_of(expose(GREY, Sensor((2e-3, 2e-4), distribution, bits=14), NO_VIGNETTE)) - truth
    assert noise.var() == pytest.approx(shot * 2e-3 * truth.mean() + read * 2e-4, rel=0.03)
    assert abs(noise.mean()) < 4e-4
    assert (kurtosis(noise, None) > 0.7) == tails


def test_row_noise_changes_and_fixed_pattern_and_defects_stay():
    def two(**fault):
        return [signal_of(expose(GREY, Sensor((0, 0), bits=14, **fault), NO_VIGNETTE, seed=seed)) for seed in (1, 2)]

    first, second = two(row_noise=0.01)
    assert np.ptp(first, axis=1).max() < 1e-4
    assert (first - second).std() == pytest.approx(0.01 * 2**0.5, rel=0.15)
    first, second = two(fixed_pattern=0.01, bad_pixels=0.01)
    assert_array_equal(first, second)
    assert np.mean(first == 1) == pytest.approx(0.005, rel=0.2)
    assert np.std(first[abs(first - 0.3) < 0.1]) == pytest.approx(0.01, rel=0.05)


def test_the_seed_decides(scene):
    sensor = Sensor.preset("g4", 300)
    assert sensor.noise.shot == pytest.approx((1.11e-3 + 1.86e-3) / 2)
    assert_array_equal(expose(scene, sensor, seed=3).mosaic, expose(scene, sensor, seed=3).mosaic)
    assert (expose(scene, sensor, seed=3).mosaic != expose(scene, sensor, seed=4).mosaic).mean() > 0.8
