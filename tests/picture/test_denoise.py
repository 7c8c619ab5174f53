import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.ndimage import gaussian_filter

from reference import ala
from turbocam import Ala, TurbocamError, denoise, turbo
from turbocam._frame.sites import signal_of
from turbocam._settings.methods import METHODS
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose, ideal

DTYPES = {"uint8": 255, "uint16": 65535, "float16": 1, "float32": 1, "float64": 1}


@pytest.fixture(scope="module")
def soft(scene):
    """Like a photograph at full size, in which noise is finer than most detail."""
    return cv2.resize(scene[:136, :200], None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)


@given(
    st.integers(1, 50),
    st.integers(1, 50),
    st.sampled_from([(), (1,), (2,), (3,), (4,)]),
    st.sampled_from(list(DTYPES)),
    st.sampled_from(list(METHODS)),
)
def test_shape_type_and_alpha_are_kept(height, width, channels, dtype, method):
    picture = (np.random.default_rng(0).uniform(0.4, 0.5, (height, width, *channels)) * DTYPES[dtype]).astype(dtype)
    result = denoise(picture, method)
    assert (result.shape, result.dtype) == (picture.shape, picture.dtype)
    assert_array_equal(np.atleast_3d(result)[..., 3:], np.atleast_3d(picture)[..., 3:])
    assert_allclose(result / DTYPES[dtype], 0.45, atol=0.15)  # ALA sharpens


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
@pytest.mark.parametrize("kind", ["white", "grey", "correlated", "jpeg"])
def test_noise_is_found_blindly(soft, rng, kind, method):
    grain = rng.normal(0, 12, soft.shape)
    if kind == "correlated":
        grain = 3 * gaussian_filter(grain, (0.9, 0.9, 0))
    noisy, truth = np.clip(soft + grain, 0, 255).astype(np.uint8), soft
    if kind == "jpeg":
        noisy = cv2.imdecode(cv2.imencode(".jpg", noisy, [cv2.IMWRITE_JPEG_QUALITY, 80])[1], cv2.IMREAD_COLOR)
    if kind == "grey":
        noisy, truth = noisy[..., 1], soft[..., 1]
    assert psnr(denoise(noisy, method), truth) > psnr(noisy, truth) + 3


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
def test_a_clean_picture_is_left_alone(soft, method):
    assert psnr(denoise(soft, method), soft) > 42


def test_all_depths_give_the_same_picture(noisy):
    for deep in (noisy * np.uint16(257), noisy / 255):
        assert psnr(denoise(deep), denoise(noisy)) > 50


def test_the_blind_map_follows_brightness_channel_and_scale(rng):
    ramp = np.linspace(0.1, 0.85, 768)[None, :, None].repeat(512, 0)
    sigma = turbo.picture_noise(ramp + rng.normal(0, 1, ramp.shape) * 0.03 * np.sqrt(ramp) + np.zeros(3))
    for cell in (6, 14, 22):
        expected = 0.03 * np.sqrt((cell + 0.5) / 32)
        assert_allclose(sigma[:3, cell, 0], expected / np.array([1, 2, 4]), rtol=0.15)
    assert sigma[..., 1:].max() < 3e-4  # the noise was grey


def test_a_mosaic_comes_back_as_a_clean_mosaic(soft):
    lens = Camera("GBRG")
    frame, truth = expose(soft[:-1, :-1], Sensor.preset("N6", 800), lens), ideal(soft[:-1, :-1], lens).mosaic
    clean = denoise(frame)
    assert (clean.pattern, clean.black, clean.white) == (frame.pattern, frame.black, frame.white)
    assert psnr(signal_of(clean), truth) > psnr(signal_of(frame), truth) + 6
    assert_allclose(denoise(frame, "off").mosaic, frame.mosaic, atol=1)


@pytest.mark.parametrize("settings", [{}, {"threshold": 9, "sharpen": 0}, {"threshold": 255, "sharpen": 1.5}])
def test_ala_agrees_with_its_reference_across_tiles(soft, rng, settings):
    grey = np.clip(soft[:256, :512, 1] + rng.normal(0, 4, (256, 512)), 0, 255).astype(np.uint8)
    limit = settings.get("threshold") or ala.threshold(grey.astype(float))
    expected = ala.sharpen(ala.average(grey.astype(float), limit), settings.get("sharpen", 0.6)).clip(0, 255)
    assert np.mean(abs(denoise(grey, Ala(**settings)) - expected) < 0.7) > (0.995 if settings else 0.95)


def test_ala_leaves_chroma_alone(noisy):
    faint = noisy // 4 + 90
    change = denoise(faint, Ala(sharpen=0)).astype(int) - faint
    assert np.ptp(change, axis=2).max() <= 1 < abs(change).max()


@pytest.mark.parametrize(
    ("picture", "cause"),
    [
        (np.zeros((8, 8, 5), np.uint8), "grey, RGB or RGBA"),
        (np.zeros((3, 8, 8), np.uint8), "channels last"),
        (np.zeros((8, 8), int), "not int64"),
        (np.full((8, 8), np.inf), "infinite"),
        (np.zeros(8), "dimensions"),
        ("photo.jpg", "array"),
        (np.zeros((0, 8), np.uint8), "no pixels"),
    ],
)
def test_bad_pictures_are_named(picture, cause):
    with pytest.raises(TurbocamError, match=cause):
        denoise(picture)


@pytest.mark.parametrize(("mode", "shown"), [("P", "RGB"), ("PA", "RGBA"), ("1", "L"), ("HSV", "RGB"), ("LA", "LA")])
def test_pillow_images_are_denoised_as_they_are_shown(noisy, mode, shown):
    image = Image.fromarray(noisy).convert(mode)
    assert_array_equal(denoise(image), denoise(np.asarray(image.convert(shown))))
    with pytest.raises(TurbocamError, match="CMYK"):
        denoise(Image.fromarray(noisy).convert("CMYK"))
