"""At a quarter and below, a Bayer frame is reduced before anything else is done to it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lit import grey, lamp, mosaic
from reference import camera
from turbocam import RawFrame, develop
from turbocam._camera.tone import from_srgb, to_srgb
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose

SMALL = [0.25, 0.2, 0.125, 0.03]


@pytest.mark.parametrize(("kind", "dtype"), [("u8", np.uint8), ("u16", np.uint16), ("f32", np.float32)])
@pytest.mark.parametrize("has_floor", [0, 1])
def test_reduce_sites(kernel, rng, kind, dtype, has_floor):
    counts, below = rng.integers(0, 60, (32, 96)).astype(dtype), np.float32([-1, -2, -3, -4])
    columns, rows = np.int32(np.linspace(0, 45, 16)), np.int32([0, 4, 9, 14])
    across, down = (np.float32(rng.random((count, taps, 4))) for count, taps in ((16, 3), (4, 2)))
    out = np.empty((8, 32), np.float32)
    kernel(f"reduce_sites_{kind}", counts, 9.0, below, has_floor, columns, across, rows, down, out)
    for site in range(4):
        own = np.s_[site // 2 :: 2, site % 2 :: 2]
        plane = np.where(has_floor & (counts[own] <= 9), below[site], counts[own])
        tall = sum(down[:, k, site, None] * plane[rows + k] for k in range(2))
        assert_allclose(out[own], sum(across[:, k, site] * tall[:, columns + k] for k in range(3)), atol=1e-3)


def test_join_sites(kernel, rng):
    red, green, other_green, blue = sites = rng.integers(0, 8192, (4, 8, 32), np.int16)
    kernel("join_sites", sites, out := np.empty((3, 8, 32), np.int16))
    assert_allclose(out, camera.to_yuv(np.array([red, (green + other_green) / 2, blue])), atol=1.5)


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
@pytest.mark.parametrize("scale", SMALL)
def test_each_pixel_lies_where_its_area_does(pattern, scale):
    """The mean of a ramp is its value in the middle. A colour's shift by a pixel of the frame would be 0.0007."""
    y, x = np.indices((400, 600)) + 0.5
    frame = RawFrame(np.float32(0.1 + 0.0007 * (x + y)), pattern, noise=(0, 0), exposure=0)
    small = develop(frame, scale=scale, tone="linear", bits=16, denoise="off")[1:-1, 1:-1] / 65535
    y, x = (np.indices(small.shape[:2]) + 1.5) / scale
    assert_allclose(small, grey(0.1 + 0.0007 * (x + y)), atol=6e-4)


@pytest.mark.parametrize("scale", SMALL)
def test_stripes_become_their_mean_light(scale):
    frame = mosaic(grey(np.tile([0.05, 0.05, 0.7, 0.7], (400, 150))))
    assert_allclose(from_srgb(develop(frame, tone="srgb", scale=scale) / 255).mean((0, 1)), 0.375, atol=0.015)


@pytest.mark.parametrize("scale", SMALL[:3])
def test_a_lamp_has_no_dark_ring(scale):
    light, _ = lamp(np.ones(3), 200)
    assert develop(mosaic(light), tone="srgb", scale=scale).min() >= 255 * to_srgb(0.01) - 1


@pytest.mark.parametrize("iso", [100, 6400])
def test_the_look_has_no_step_where_the_early_reduction_starts(scene, iso):
    frame = expose(cv2.resize(scene, (1024, 768)), Sensor.preset("N6", iso))
    late, early = (develop(frame, scale=scale) for scale in (0.2501, 0.25))
    assert_allclose(early.mean((0, 1)), late.mean((0, 1)), atol=2)
    assert psnr(early, late) > 30


def test_noise_is_removed(scene):
    frame = expose(np.full((600, 800, 3), 90, np.uint8), Sensor.preset("N6", 1600))
    noisy, clean = (develop(frame, scale=0.25, tone="srgb", denoise=m).std((0, 1)) for m in ("off", "turbo"))
    assert (clean < noisy / 3).all()


def test_the_sensors_faults_are_still_corrected():
    frame = expose(np.full((600, 800, 3), 40, np.uint8), replace(Sensor.preset("N6", 400), row_noise=3e-3), Camera())
    left, mended = (
        develop(frame, scale=0.25, tone="srgb", denoise="off", skip=skip)[..., 1].mean(1).std()
        for skip in ("streaks", ())
    )
    assert mended < left / 2
