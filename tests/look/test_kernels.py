"""The kernels of the default look, against their references. With --device they run on a phone."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import correlate, map_coordinates, uniform_filter

from reference import camera


@pytest.fixture
def rgb(rng):
    return rng.integers(200, 2000, (3, 16, 32)) * 4


def yuv_of(rgb):
    return camera.to_yuv(rgb).astype(np.int16)


def test_surroundings(kernel, rgb):
    kernel("surroundings", yuv_of(rgb), 2, 1e5, 1e4, 0.5, out := np.empty((2, 16, 32), np.float32))
    own = rgb.max(axis=0).astype(float)
    mean, square = uniform_filter([own, own**2], (1, 7, 7), mode="nearest")
    contrast = (square - mean**2) * 4 * mean**2 / (mean**2 - 1e5 + 1e4) ** 2
    slope = contrast**2 / (contrast**2 + 0.5**2)
    assert_allclose(out, uniform_filter([slope, mean * (1 - slope)], (1, 5, 5), mode="nearest"), rtol=1e-3)


@pytest.mark.parametrize("kind", ["linear", "u8", "u16"])
def test_look(kernel, rng, rgb, kind):
    mix, bases = (
        np.array([[1.6, -0.6, 0], [0, 1, 0], [0, -0.3, 1.3]]),
        np.float32(rng.uniform([[[0.5]], [[0]]], [[[1]], [[999]]], (2, 2, 2))),
    )
    slope, offset = (cv2.resize(plane, (32, 32))[:16] for plane in bases)
    base = slope * rgb.max(axis=0) + offset
    divisor = 1 / (0.5 + 1 / np.maximum(0.2 + 2e-8 * base**2, 0.5))
    light = np.einsum("ij,jyx->iyx", mix, (rgb / 8000) ** 2) / divisor
    top = 1 if kind == "linear" else 65535
    given = (
        yuv_of(rgb),
        8191,
        np.float32(np.column_stack([mix * top / 8000**2, [0] * 3])),
        0,
        np.zeros((16, 32, 4), "f4"),
        *(bases, 1 / 16, 0.5, 0.2, 2e-8, 0.5),
    )
    if kind == "linear":
        kernel("look_linear", *given, out := np.empty((16, 32, 3), np.float32))
        return assert_allclose(out.transpose(2, 0, 1), light, rtol=2e-4, atol=1e-4)  # the base has 14 bits

    most, spread = light.max(axis=0), np.ptp(light, axis=0)
    shown = np.where(most < 0.5, most, 0.5 + (most - 0.5) / (1 + 1.5 * (most - 0.5))).clip(0, 1)
    excess = np.maximum(spread / most - 0.9, 0)
    glare = 1e-8 * (rgb.max(axis=0) ** 2 + 2.0 * camera.to_yuv(rgb)[0] ** 2) / divisor
    fading = np.maximum(glare - 1, 0) ** 2
    saturation = (spread / most - excess + excess / (1 + excess / 0.1)) / (1 + fading)
    red, green, blue = light
    light[1] += 0.7 * fading.clip(0, 1) * np.minimum(red - green, 2 * (green - blue)).clip(0)
    out = np.empty((16, 32, 3), "u1" if kind == "u8" else "u2")
    tone = np.rint(np.linspace(0, np.iinfo(out.dtype).max, 16384 if kind == "u8" else 65536)).astype(out.dtype)
    kernel(f"look_{kind}", *given, 0.5 * top, 1.5 / top, 0.9, 1e-8, tone, out)
    assert_allclose(out.transpose(2, 0, 1) / tone[-1], shown * (1 - saturation * (most - light) / spread), atol=0.003)


def test_sharpen(kernel, rng):
    guide, (luma, noisy) = (
        rng.normal(3000, 60, (18, 34)).astype(np.int16),
        rng.normal(3000, 60, (2, 16, 32)).astype(np.int16),
    )
    kernel(
        "sharpen",
        luma,
        (guide, -1, -1),
        noisy,
        np.full((8, 16), 32767 * 4 // 50, "i2"),
        4096,
        8,
        10,
        16384,
        out := np.empty_like(luma),
    )
    detail = (guide - correlate(guide / 16, np.outer([1, 2, 1], [1, 2, 1])))[1:-1, 1:-1]
    sharper = np.clip(
        detail * np.clip((abs(detail) / 50 - 0.25) / 0.5, 0, 1), -guide[1:-1, 1:-1] / 16, guide[1:-1, 1:-1] / 16
    )
    assert_allclose(out, luma + sharper + (noisy - luma) * 10 / 50, atol=4)


def test_gain_table(kernel, rng, rgb):
    table, weights, out = (
        rng.uniform(1, 3, (3, 4, 9)).astype("f4"),
        np.float32([0.1, 0.2, 0.3, 0.15, 0.25]),
        np.zeros((16, 32, 4), "f4"),
    )
    kernel(
        "gain_table", yuv_of(rgb), 8191, np.eye(3, 4, dtype="f4") / 8000**2, weights, table, 0, 0, 32, 16, out[..., 3]
    )
    light, (y, x) = (rgb / 8000) ** 2, np.indices((16, 32)) + 0.5
    entry = np.tensordot(weights, [*light, light.min(axis=0), light.max(axis=0)], 1) * 9
    assert_allclose(
        out[..., 3], map_coordinates(table, [y / 16 * 2, x / 32 * 3, entry], order=1, mode="nearest"), rtol=1e-4
    )


def test_reduce(kernel, rng, rgb):
    columns, rows = np.int32(np.linspace(0, 29, 16)), np.int32([0, 4, 9, 14])
    across, down = (np.float32(rng.dirichlet(np.ones(taps), count).T.copy()) for taps, count in ((3, 16), (2, 4)))
    kernel("reduce", yuv_of(rgb), 8191, columns, across, rows, down, out := np.empty((3, 4, 16), np.int16))
    tall = sum(down[k][:, None] * rgb[:, rows + k] ** 2.0 for k in range(2))
    assert_allclose(out, camera.to_yuv(np.sqrt(sum(across[k] * tall[..., columns + k] for k in range(3)))), atol=1.5)


def test_gain_map(kernel, rgb):
    local = np.zeros((2, 1, 1), "f4"), 1 / 16, 0, 0.8, 0, 0.8
    given = yuv_of(rgb), 0, np.zeros((16, 32, 4), "f4"), *local, 20000, 2e-5, 2e-3, 50, 2, 2e5, 100
    kernel("gain_map", *given, out := np.empty((16, 32), np.uint8))
    light = 2e-3 * rgb.max(axis=0) ** 2.0 - 50
    over = np.maximum(light * 1.25 - 20000, 0)
    on_paper = np.minimum(light * 1.25 - over + over / (1 + 2e-5 * over), 65535)
    on_screen = np.minimum(light * np.interp(on_paper, [20000, 40000], [1.25, 2]), 2e5)
    assert_allclose(out, 100 * np.log2(on_screen / on_paper), atol=1.4)
