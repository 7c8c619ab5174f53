"""The kernels that measure and map noise, against their references. With --device they run on a phone."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import correlate

from reference import camera

SHAPE, HALF = (32, 48), (16, 24)


@pytest.mark.parametrize("cells", [64, 16384])
def test_noise_map(kernel, rng, cells):
    guide = rng.integers([[[0]], [[-4000]], [[-4000]]], [[[8191]], [[3500]], [[3500]]], (3, *HALF)).astype(np.int16)
    shot, read = rng.integers(200, 2000, (2, 3, cells), np.uint32)
    grid, factors = rng.uniform(1, 3, (1, 3, 4)).astype(np.float32), np.float32([1, 0.5, 2])
    sigma, precision = np.empty((2, 3, *HALF), np.int16)
    for name, out in (("noise_sigma", sigma), ("noise_precision", precision)):
        kernel(name, guide, shot | read << 16, factors, grid, 0, 0, 48, 32, 2, out)

    cell = (guide[0] // 128 + 64 * (np.floor(guide[1] / 512 + 8.5) + 16 * np.floor(guide[2] / 512 + 8.5))).astype(
        int
    ) % cells
    cell, gain = cell[::4].repeat(4, axis=0), camera.shading(grid[0], SHAPE)[4::8, 1::2].repeat(4, axis=0)
    expected = np.sqrt(gain * shot[:, cell] ** 2.0 + gain**2 * read[:, cell] ** 2.0) * factors[:, None, None]
    assert_allclose(sigma, expected, atol=0.6)
    assert_allclose(precision, 32767 * 4 * 8 / expected, rtol=0.01, atol=0.6)


def test_noise_grid(kernel, rng):
    variances, factors = rng.uniform(100, 9000, (3, 2, 3)).astype(np.float32), np.float32([1, 0.5, 2])
    sigma, precision = np.empty((2, 3, *HALF), np.int16)
    for name, out in (("grid_sigma", sigma), ("grid_precision", precision)):
        kernel(name, variances, 1 / 8, factors, out)
    expected = np.sqrt([cv2.resize(plane, (24, 8)).repeat(2, axis=0) for plane in variances]) * factors[:, None, None]
    assert_allclose(sigma, 8 * expected, atol=0.6)
    assert_allclose(precision, 32767 * 4 / expected, rtol=0.03)


@pytest.mark.parametrize(("side", "columns"), [(8, 5), (2, 3), (1, 21)])
def test_bands(kernel, rng, side, columns):
    plane = (2000 + rng.normal(0, 300, shape := (8 * side, 4 * side * columns)) * rng.random(shape) ** 2).astype(
        np.int16
    )
    kernel("bands", plane, side, out := np.empty((16, 2, columns), np.float32))

    basis = np.array([[1, 1, 1, 1], [2, 1, -1, -2], [2, -2, -2, 2], [1, -3, 3, -1]]) / 4
    c = abs(np.einsum("vj,ui,rajsbi->vursab", basis, basis, plane.reshape(2, side, 4, columns, side, 4)))
    places = ([(0, 1), (1, 0)], [(0, 2), (2, 0), (1, 1)], [(0, 3), (3, 0), (1, 2), (2, 1)])
    bands = [sum(c[place] for place in band) for band in places]
    bands += [c.sum(axis=(0, 1)) - c[0, 0] - sum(bands), np.minimum(c[0, 1:].sum(axis=0), c[1:, 0].sum(axis=0))]
    flatness = (sum(bands[:4]) + 16) ** -2.0
    expected = [np.log2(band.mean(axis=(2, 3)) + 1) for band in bands]
    expected += [np.log2((band * flatness).sum(axis=(2, 3)) / flatness.sum(axis=(2, 3)) + 1) for band in bands]
    expected += [np.log2(band + 1).mean(axis=(2, 3)) for band in bands] + [np.log2(c[0, 0].mean(axis=(2, 3)) + 32)]
    assert_allclose(2**out, 2 ** np.array(expected), rtol=0.08, atol=3)  # its log2 is up to 0.09 low


def test_dense_and_box_mean(kernel, rng):
    inputs, weights, bias = (np.float32(rng.normal(0, 1, shape)) for shape in ((7, 32), (8, 7), 8))
    kernel("dense", inputs, weights, bias, -0.5, out := np.empty((8, 32), np.float32))
    assert_allclose(out, np.maximum(weights @ inputs + bias[:, None], -0.5), atol=1e-5)
    cells, means = out.reshape(2, 16, 8)[:, :5, :7].copy(), np.empty((2, 5, 7), np.float32)
    for step, taps in ((1, [1, 1, 1]), (2, [1, 0, 1, 0, 1])):
        kernel("box_mean", cells, step, means)
        assert_allclose(means, correlate(cells, np.outer(taps, taps)[None] / 9, mode="nearest"), atol=1e-5)
