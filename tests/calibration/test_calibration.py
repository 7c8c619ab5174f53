"""Calibration and ground truth, on simulations whose truth is known."""

import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.optimize import minimize
from scipy.stats import norm

import turbocam
from turbocam import Metadata, NoiseModel, RawFrame, TurbocamError
from turbocam.calibration import calibrate, merge_burst
from turbocam.calibration._cdf_fit import fit_gaussians
from turbocam.calibration._pair import steps
from turbocam.calibration._tobit import tobit
from turbocam.evaluation import psnr
from turbocam.simulation import Sensor, expose, ideal


def burst(picture, sensor, count, iso=None):
    return [replace(expose(picture, sensor, seed=seed), metadata=Metadata(iso=iso)) for seed in range(count)]


@pytest.mark.parametrize("count", [2, 8])
@pytest.mark.parametrize("black", [256, 0])
def test_shot_and_read_noise(scene, count, black):
    sensor = Sensor(([2e-3, 2e-3, 3e-3], 2e-4), bits=12, black=black)
    found = calibrate(burst(scene, sensor, count)).models[None]
    assert_allclose(found.shot, sensor.noise.shot, rtol=0.12)
    assert_allclose(found.read, sensor.noise.read, rtol=0.12)


def test_flicker_is_not_noise(scene):
    frames = [
        replace(f, mosaic=(f.mosaic - 64.0) * (1 + 0.02 * (-1) ** i) + 64)
        for i, f in enumerate(burst(scene, Sensor((1e-4, 2e-6)), 6))
    ]
    assert_allclose(calibrate(frames).models[None].shot, 1e-4, rtol=0.1)


def test_dark_frames(scene):
    sensor = Sensor((1e-3, 4e-5), bits=12, black=200, row_noise=0.002, bad_pixels=0.005)
    lit, dark = ([replace(f, black=0) for f in burst(picture, sensor, 6)] for picture in (scene, 0 * scene))
    found = calibrate(lit, dark)
    measured = found.darks[None]
    assert_allclose(measured.black, 200, atol=0.6)
    assert measured.row_noise == pytest.approx(0.002, rel=0.1)
    stuck, flagged = np.argwhere((dark[0].mosaic == 0) | (dark[0].mosaic == 4095))[:, ::-1], measured.bad_pixels
    assert set(map(tuple, stuck)) <= set(map(tuple, flagged))
    assert len(flagged) <= len(stuck) + 5
    assert_allclose(found.models[None].read, 4.4e-5, rtol=0.1)


def test_the_command_groups_by_iso_and_others_take_its_file(cli, scene):
    Path("in").mkdir()
    for iso in (200, 800):
        for i, frame in enumerate(burst(scene, Sensor((iso * 5e-6, 1e-5)), 3, iso)):
            turbocam.write_dng(f"in/{iso}-{i}.dng", frame)
    cli("calibrate", "in", "-o", "sensor.json")
    assert cv2.imread("sensor.png").shape[:2] == (480, 1320)
    assert_allclose(NoiseModel.load("sensor.json", iso=400).shot, 2e-3, rtol=0.06)
    assert_allclose(
        json.loads(cli("info", "in/800-0.dng", "--noise", "sensor.json", "--json").out)["noise"]["shot"],
        4e-3,
        rtol=0.06,
    )
    assert "--iso" in cli("simulate", "-o", "a.dng", "--noise", "sensor.json", code=1).err


@pytest.mark.parametrize("work", [calibrate, merge_burst])
def test_frames_that_differ_are_named(frame, work):
    for change, cause in [
        ({"mosaic": frame.mosaic[2:]}, "400x270.*size"),
        ({"pattern": "BGGR"}, "BGGR.*pattern"),
        ({"metadata": Metadata(exposure_time=0.5)}, "0.5 s.*exposure time"),
    ]:
        with pytest.raises(TurbocamError, match=rf"^frame 2 \({cause}"):
            work([frame, replace(frame, **change), frame])


def test_the_vectorised_fit_finds_what_a_simplex_search_does(rng):
    samples = np.sort(rng.normal(0.02, 0.05, (6, 60)).astype(np.float32))
    rank = (np.arange(60) + 0.5) / 60
    for row, mean, sigma in zip(samples, *fit_gaussians(np.where(samples > 0, samples, -np.inf)), strict=True):
        t, p = row[row > 0], rank[row > 0]
        best = minimize(
            lambda x, t, p: np.sum((norm.cdf(t, *x) - p) ** 2 / np.sqrt(p * (1 - p))), [0, 0.05], (t, p), "Nelder-Mead"
        ).x
        assert_allclose([mean, sigma], best, atol=1e-3)


def test_the_robust_mean_beats_the_plain_mean_under_clipping(scene):
    dim = scene[170:, 160:] // 2
    frames, truth = burst(dim, Sensor((2e-3, 2e-3), black=0), 100), ideal(dim).mosaic
    robust, plain = (psnr(merge_burst(frames, align="none", robust=flag).frame.mosaic, truth) for flag in (True, False))
    assert robust > plain + 3


@pytest.fixture(scope="module")
def soft(scene):
    return gaussian_filter(np.pad(scene, [(0, 240), (0, 112), (0, 0)], "symmetric") / 255, (1.2, 1.2, 0))


def warped(picture, dx, dy):
    y, x = np.indices(picture.shape[:2])
    return np.dstack([map_coordinates(picture[..., c], [y + dy, x + dx], mode="nearest") for c in range(3)])


def test_local_alignment_beats_a_global_shift_under_radial_drift(soft):
    y, x = np.indices(soft.shape[:2]) / 256 - 1
    frames = [
        expose(warped(soft, 0.4 * i * x + 0.7 * i, 0.4 * i * y), Sensor.preset("GP", 800), seed=i) for i in range(7)
    ]
    scores = {
        how: psnr(merge_burst(frames, align=how).frame.mosaic[16:-16, 16:-16], ideal(soft).mosaic[16:-16, 16:-16])
        for how in ("local", "global", "none")
    }
    assert scores["local"] - 3 > scores["global"] > scores["none"]


def test_outlier_frames_and_stuck_pixels_are_dealt_with(scene):
    flat = np.full((96, 96, 3), 120, np.uint8)
    frames = burst(flat, Sensor((1e-3, 1e-5), bad_pixels=0.002), 12)
    frames[4] = replace(frames[4], mosaic=frames[4].mosaic + np.uint16(30))
    merged = merge_burst(frames)
    assert merged.left_out == ["frame 5"]
    assert abs(merged.frame.mosaic - ideal(flat).mosaic).max() < 0.03


def test_tobit_regression_beats_least_squares_on_clipped_noise(rng):
    x = rng.random(50_000) ** 2
    y = rng.normal(1.05 * x + 0.004, np.sqrt(0.03 * x + 0.003)).clip(0, 1)
    fit = tobit(y, x, 0, 1)
    assert_allclose([fit.slope, fit.offset], [1.05, 0.004], atol=4e-3)
    assert_allclose([fit.shot, fit.read], [0.03, 0.003], rtol=0.04)
    assert abs(np.polyfit(x, y, 1)[0] - 1.05) > 10 * abs(fit.slope - 1.05)


def test_each_step_of_the_pair_method_raises_psnr(soft, rng):
    truth = ideal(soft).mosaic
    reference = ideal(warped(soft, 0.6, -0.4))
    flicker = 0.003 * np.sin(np.arange(512) / 40)[:, None]
    counts = (reference.mosaic - 0.003 + flicker) / 1.1 + rng.normal(0, 5e-4, truth.shape) + 0.05
    stages, matched = steps(
        replace(reference, mosaic=counts, black=0.05, white=1.05), expose(soft, Sensor((4e-3, 2e-4), black=0, bits=12))
    )
    assert np.diff([psnr(signal, truth) for signal in stages.values()]).min() > 0.5
    assert_allclose(matched.shift, (-0.6, 0.4), atol=0.06)
    assert matched.gain == pytest.approx(1.1, abs=0.02)
    first, *_, last = matched.statistics.values()
    assert all(last[name] < first[name] for name in ("correlation", "autocorrelation", "variance"))


def test_the_groundtruth_command_tells_a_pair_from_a_burst(cli, scene):
    for name, iso, seed in (("low", 50, 0), ("high", 3200, 1), ("high2", 3200, 2)):
        turbocam.write_dng(
            f"{name}.dng", replace(expose(scene, Sensor.preset("GP", iso), seed=seed), metadata=Metadata(iso=iso))
        )
    assert "autocorrelation" in cli("groundtruth", "high.dng", "low.dng", "-o", "pair.dng").out
    assert "Merged 2 frames" in cli("groundtruth", "high.dng", "high2.dng", "-o", "burst.dng").out
    one, two, pair = (
        psnr(turbocam.develop(f"{name}.dng", denoise="off", tone="srgb"), scene) for name in ("high", "burst", "pair")
    )
    assert one + 2 < two < pair - 5


def test_a_real_static_burst(data):
    with np.load(data / "bursts" / "imx296_static_bggr.npz") as archive:
        frames = [RawFrame(mosaic, "BGGR", black=60, white=1023) for mosaic in archive[archive.files[0]]]
    signal = (np.array([frame.mosaic for frame in frames]) - 60.0) / 963
    for some in (frames, frames[:2]):
        assert_allclose(calibrate(some).models[None].shot, 9.5e-5, rtol=0.1)
    for frame in frames[::8]:
        estimated = turbocam.estimate_noise(frame).variance(signal.mean(axis=0)[..., None]).mean()
        assert np.sqrt(estimated / signal.var(axis=0, ddof=1).mean()) == pytest.approx(1, abs=0.1)


def test_a_real_hand_held_burst_comes_out_cleaner_and_no_blurrier(data):
    frames = [
        turbocam.read_raw(path, pattern="GRBG", white=65535) for path in sorted((data / "bursts" / "hdrplus").iterdir())
    ]
    one, merged = (
        turbocam.develop(f, denoise="off", until="demosaic", white_balance=(1, 1, 1))[..., 1]
        for f in (frames[0], merge_burst(frames).frame)
    )
    dark = gaussian_filter(merged, 8) < 0.03
    assert (merged - gaussian_filter(merged, 2))[dark].std() < 0.5 * (one - gaussian_filter(one, 2))[dark].std()
    slopes = [np.hypot(*np.gradient(gaussian_filter(picture, 0.7))) for picture in (one, merged)]
    edges = sum(slopes) > np.quantile(sum(slopes), 0.98)
    assert slopes[1][edges].mean() > 0.95 * slopes[0][edges].mean()
