from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tuning_file
from reference import camera
from reference import turbo as reference
from turbocam import RawFrame, Turbo, TurboPaper, _native, develop, turbo
from turbocam._api.development import Development
from turbocam._settings.develop import Settings
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose

TUNING = Path(__file__).parents[2] / "bindings" / "core" / "turbo" / "tuning_raw.inc"


def planes(picture):
    return np.atleast_3d(picture).transpose(2, 0, 1).astype(float)


@pytest.mark.parametrize(("sigma_s", "sigma_r", "iterations"), [(2.5, 6.5, 3), (30, 100, 4), (1, 20, 1)])
def test_domain_transform(noisy, sigma_s, sigma_r, iterations):
    picture = noisy[:75, :301] / 255
    expected = reference.domain_transform(planes(picture), planes(picture), sigma_s, sigma_r / 255, 0.03, iterations)
    found = turbo.domain_transform(picture, sigma_s, sigma_r, noise=0.02, noise_weight=1.5, iterations=iterations)
    assert_allclose(planes(found), expected, atol=4e-3)


def test_domain_transform_with_a_guide_and_a_half_size_noise_map(noisy, rng):
    picture, guide, noise = noisy[:41, :50, 0] / 255, noisy[:41, :50, 1] / 255, rng.uniform(0, 0.1, (21, 25))
    expected = reference.domain_transform(planes(picture), planes(guide), 2.5, 6.5 / 255, reference.twice(noise)[:41])
    assert_allclose(turbo.domain_transform(picture, guide=guide, noise=noise), expected[0], atol=4e-3)


def test_the_structure_mask_tells_a_line_from_noise(rng):
    residual = rng.normal(0, 0.05, (60, 60))
    residual[:, 30:32] += 1
    mask = turbo.structure_mask(residual, noise=1)
    assert mask[:, 29].mean() > 0.35 > 4 * mask[:, :20].mean()
    assert 0 <= mask.min() <= mask.max() <= 1


def working_picture(job, context):
    """A job's result as YUV samples, and what the denoiser was given."""
    _, offset, scale = _native.describe(job.raw, job.capture)
    return camera.to_yuv(scale * np.sqrt(planes(job.run(context)) + offset))


@pytest.mark.parametrize("anchor", [0, 1])
def test_the_tiled_pyramid_agrees_with_a_whole_frame_reference(scene, rng, anchor):
    """With read noise far above the signal, the noise is the same everywhere, as the reference needs."""
    light = 0.3 + 0.02 * np.pad(scene, [(0, 304), (0, 304), (0, 0)], "symmetric") / 255
    frame = RawFrame(light + rng.normal(0, 0.004, light.shape), white_balance=(1, 1, 1), noise=(0, 0.004**2))
    values, context = tuning_file.read(TUNING)[1][anchor], _native.Context()
    _native.retune(context, tuning_file.as_struct(values))
    job = Development(frame, Settings(until="denoise"))
    job.capture = replace(job.capture, correlated_noise=False)
    found = working_picture(job, context)

    sigma = 8191 * np.median(turbo.noise_map(frame), axis=(0, 1))
    tuning, scores = dict(zip(tuning_file.PARAMETERS, values, strict=True)), tuning_file.as_struct(values)[-256:]
    expected = reference.denoise(
        8191 * planes(turbo.working_yuv(frame)), [sigma / 2**i for i in range(5)], tuning, scores
    )
    error = abs(found - expected)[:, 48:-48, 48:-48] / sigma[0]
    assert error.mean() < 0.08
    for axis in (1, 2):  # a seam would be a row or a column that stands out
        assert error.mean(axis=(0, axis)).max() < 1.5 * error.mean()


def test_the_papers_form_is_its_equations(frame):
    rggb = replace(frame, crop=(1, 0, 398, 272))
    given, sigma = planes(turbo.working_yuv(rggb)), reference.twice(planes(turbo.noise_map(rggb)))
    job = Development(rggb, Settings(denoise=TurboPaper(sigma_r=20, boost=False), until="denoise"))
    expected = reference.domain_transform(given, given, 2.5, 20 / 255, sigma)
    error = abs(working_picture(job, _native.Context()) / 8191 - expected)[:, 12:-12, 12:-12]
    assert np.quantile(error, 0.99) < 2e-3


@pytest.mark.parametrize("noise", [(2e-4, 2e-6), (3.5e-3, 5e-5), (1.4e-2, 7e-4), ([1e-3, 2e-3, 4e-3], 1e-5)])
@pytest.mark.parametrize(
    "colour", [(30, 30, 30), (118, 118, 118), (200, 200, 200), (190, 60, 50), (40, 60, 170), (90, 170, 60)]
)
def test_the_noise_map_against_monte_carlo(noise, colour):
    flat, lens = np.full((112, 144, 3), colour, np.uint8), Camera(vignetting=3)
    frames = [expose(flat, Sensor(noise, bits=12, black=512), lens, seed=seed) for seed in range(24)]
    variance = np.var([turbo.working_yuv(frame) for frame in frames], axis=0, ddof=1)[8:-8, 8:-8]
    measured = np.sqrt(variance.reshape(6, 16, 8, 16, 3).mean(axis=(1, 3)))
    predicted = turbo.noise_map(frames[0])[4:-4, 4:-4].reshape(6, 8, 8, 8, 3).mean(axis=(1, 3))
    assert_allclose(predicted, measured, rtol=0.15)


@pytest.mark.parametrize(("iso", "gain"), [(400, 3), (1600, 5), (6400, 7)])
def test_each_part_raises_quality(scene, iso, gain):
    frame = expose(scene, Sensor.preset("GP", iso))
    off, paper, smooth, full = (
        psnr(develop(frame, denoise=m, tone="srgb"), scene) for m in ("off", "turbo-paper", Turbo(boost=False), "turbo")
    )
    assert off + 1 < paper < full
    assert smooth + 0.3 < full
    assert full > off + gain - 1


def test_an_odd_last_row_and_column_are_no_noisier_than_the_first():
    flat, lens = np.full((129, 129, 3), 100, np.uint8), Camera("RGGB", vignetting=1)
    frames = [expose(flat, Sensor.preset("GP", 6400), lens, seed=seed) for seed in range(20)]
    error = np.array([develop(frame, tone="srgb") - 100.0 for frame in frames])
    assert error[:, :, -8:].std() < 1.15 * error[:, :, :8].std()
    assert error[:, -8:].std() < 1.15 * error[:, :8].std()


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
def test_strength(method):
    frame = expose(np.full((128, 128, 3), 110, np.uint8), Sensor.preset("N6", 800))
    left = [
        develop(frame, denoise=method, strength=s, bits=16).std(axis=(0, 1)).mean() for s in (0, 0.3, 0.6, 1, 1.5, 3)
    ]
    assert left == sorted(left, reverse=True)
    assert_array_equal(develop(frame, denoise=method, strength=0), develop(frame, denoise="off"))


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
@pytest.mark.parametrize("grey", [25, 60, 140])
def test_flat_grey_keeps_its_colour_and_gets_no_pattern(method, grey):
    frame = expose(np.full((400, 640, 3), grey, np.uint8), Sensor.preset("GP", 3200))
    error = develop(frame, denoise=method, tone="srgb", bits=16) / 257 - grey
    assert abs(error.mean(axis=(0, 1))).max() < 2
    assert np.ptp(error.reshape(100, 4, 160, 4, 3).mean(axis=(0, 2, 4))) < 0.5  # no grid
    steps = abs(np.diff(error, axis=1)).mean(axis=(0, 2))[16:-16]
    assert steps.max() < 3 * np.median(steps)  # no seam
