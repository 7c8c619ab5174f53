"""The blind estimate, on pictures as people have them."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import correlate1d

from turbocam import Pipeline, RawFrame, TurbocamError, _native, denoise, denoise_yuv, develop, estimate_noise
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose, ideal


@pytest.fixture(scope="module")
def soft(scene):
    return cv2.resize(scene[130:260, 170:340], (384, 288), interpolation=cv2.INTER_CUBIC)


@pytest.fixture(scope="module")
def grainy(soft):
    return develop(expose(soft, Sensor.preset("N6", 800)), denoise="off", tone="srgb")


def page():
    sheet = np.full((288, 384, 3), 255, np.uint8)
    for row in range(14, 288, 17):
        cv2.putText(sheet, "pack my box with five dozen liquor jugs " * 2, (row % 9, row), 0, 0.45, 0, 1, cv2.LINE_AA)
    return sheet


@pytest.mark.parametrize("beside", [(16, 16, 16), (235, 235, 235), (0, 0, 255), "print"])
def test_a_clean_part_neither_hinders_nor_suffers(soft, grainy, beside):
    extra = page() if beside == "print" else np.full_like(soft, beside)
    both = denoise(np.hstack([grainy, extra]))
    assert psnr(both[:, :368], soft[:, :368]) > psnr(denoise(grainy)[:, :368], soft[:, :368]) - 0.3
    assert psnr(both[:, 432:], extra[:, 48:]) > 45


def test_print_is_kept_and_cleaned(rng):
    noisy = np.clip(page() + rng.normal(0, 8, page().shape), 0, 255).round().astype(np.uint8)
    assert psnr(denoise(page()), page()) > 48
    assert psnr(denoise(noisy), page()) > psnr(noisy, page()) + 0.5


@pytest.mark.parametrize(
    ("dtype", "scale", "pedestal"),
    [("uint16", 1023, 0), ("uint16", 4095, 0), ("uint16", 600, 20000), ("float32", 1e-6, 0), ("float64", 3e4, -1e4)],
)
def test_the_scale_of_the_data_does_not_matter(soft, grainy, dtype, scale, pedestal):
    data = grainy / 255 * scale + pedestal
    result = (denoise((data.round() if dtype == "uint16" else data).astype(dtype)) - float(pedestal)) / scale
    assert psnr(result, soft / 255) == pytest.approx(psnr(denoise(grainy), soft), abs=0.4)


def test_a_star_field_is_cleaned_and_keeps_its_light(rng):
    stars = np.zeros((256, 256))
    stars[tuple(rng.integers(8, 248, (2, 40)))] = 10 ** rng.uniform(3.5, 5.7, 40)
    truth = 1000 + cv2.GaussianBlur(stars, (0, 0), 1.4)
    clean = denoise(noisy := rng.poisson(truth).astype(np.uint16))
    sky = truth < 1005
    assert np.std((clean - truth)[sky]) < np.std((noisy - truth)[sky]) / 2.5
    assert np.mean((clean - truth)[sky]) == pytest.approx(0, abs=2)
    assert (clean - 1000.0)[~sky].sum() == pytest.approx((truth - 1000)[~sky].sum(), rel=0.01)


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
def test_sigma_is_in_the_pictures_units(soft, rng, method):
    noisy = np.clip(soft + rng.normal(0, 10, soft.shape), 0, 255).round().astype(np.uint8)
    scores = [psnr(denoise(noisy, method, sigma=sigma), soft) for sigma in (3, 10, 40)]
    assert max(scores) == scores[1] > psnr(denoise(noisy, method), soft) - 1
    assert psnr(denoise(noisy * np.uint16(4), method, sigma=40) / 1020, soft / 255) == pytest.approx(scores[1], abs=0.3)
    assert_array_equal(denoise(noisy, method, sigma=0), noisy)
    assert_array_equal(Pipeline(method, sigma=10).denoise(noisy), denoise(noisy, method, sigma=10))
    with pytest.raises(TurbocamError, match="sigma"):
        denoise(noisy, method, sigma=-1)


def test_sigma_for_video_and_for_mosaics(rng):
    flat = rng.normal(120, 6, (96, 128)).astype(np.uint8)
    assert denoise_yuv(flat, (128, 64), sigma=6).std() < 2.5 < 5 < denoise_yuv(flat, (128, 64), sigma=0.5).std()
    frame = RawFrame(flat, "RGGB")
    assert denoise(frame, sigma=6).mosaic.std() < 2.5 < 4 < denoise(frame, sigma=0.5).mosaic.std()


def test_info_and_the_flag(cli, rng):
    np.save("grey.npy", noisy := rng.normal(500, 20, (200, 200)).astype(np.uint16))
    line = next(line for line in cli("info", "grey.npy").out.splitlines() if line.startswith("noise "))
    assert float(line.split()[2].strip(";")) == pytest.approx(20, rel=0.2)
    cli("denoise", "grey.npy", "-o", "out.npy", "--sigma", 5)
    assert_array_equal(np.load("out.npy"), denoise(noisy, sigma=5))


@pytest.mark.parametrize("known", [True, False])
def test_a_faint_frame_develops_as_a_full_one(frame, known):
    signal, noise = (frame.mosaic - np.float32(64)) / 959, frame.noise
    full = replace(frame, mosaic=signal, black=0, white=1, noise=noise if known else None)
    faint = replace(full, mosaic=signal / 256, noise=(noise.shot / 256, noise.read / 256**2) if known else None)
    unclipped = {"tone": "srgb", "skip": "highlights"}
    assert psnr(develop(faint, exposure=8, **unclipped), develop(full, **unclipped)) > 38


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
@pytest.mark.parametrize("slopes", [(1, 0), (0, 3), (2, 1), (0.3, 0.1)])
def test_a_test_pattern_has_no_noise(dtype, slopes):
    ramp = np.tensordot(slopes, np.indices((200, 240)), 1).astype(dtype)
    assert np.max(estimate_noise(RawFrame(ramp, "RGGB", white=1023)).variance(0.5)) < (0.5 / 1023) ** 2


@pytest.mark.parametrize("height", [0, 1300], ids=["whole", "tall enough to be asked in strips first"])
def test_noise_that_was_smoothed_on_the_chip_is_measured_by_scale(soft, rng, height):
    soft = np.pad(soft, [(0, max(height - len(soft), 0)), (0, 0), (0, 0)], "symmetric")
    truth = ideal(soft, Camera(vignetting=1))
    noise = rng.normal(0, 1, truth.mosaic.shape) * np.sqrt(4e-3 * truth.mosaic + 1e-5)
    for axis in (0, 1):
        noise = correlate1d(noise, [0.2, 0, 0.6, 0, 0.2], axis)
    frame = replace(truth, mosaic=truth.mosaic + noise, noise=None)
    assert (
        psnr(develop(frame, tone="srgb"), soft)
        > psnr(develop(frame, tone="srgb", noise=estimate_noise(frame)), soft) + 2
    )


@pytest.mark.parametrize("known", [True, False])
def test_a_demosaiced_frame_comes_out_nearly_as_its_mosaic_does(soft, known):
    frame = expose(soft, Sensor.preset("N6", 800), Camera(vignetting=1))
    rgb = develop(frame, until="demosaic") / frame.white_balance
    linear = replace(frame, mosaic=rgb, pattern="RGB", black=0, white=1, noise=frame.noise if known else None)
    assert psnr(develop(linear, tone="srgb"), soft) > psnr(develop(frame, tone="srgb"), soft) - 1


def test_the_perceptron_is_its_pytorch_twin(need, grainy):
    need("module:torch")
    import torch

    import noise_perceptron

    features, answers, *_ = _native.picture_noise(np.vstack([grainy, page()]))
    cells = torch.from_numpy(features).permute(1, 2, 0)[None]
    twin = noise_perceptron.Perceptron(cells).eval()
    twin.load_source(noise_perceptron.WEIGHTS.read_text())
    assert_allclose(twin(cells)[0].permute(2, 0, 1).detach(), answers, atol=2e-3)
