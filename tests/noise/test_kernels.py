"""The kernels that measure and map noise, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference import camera

SHAPE, HALF = (32, 48), (16, 24)


def samples(rng, planes=3, shape=SHAPE, spread=400):
    return rng.normal(2000, spread, (planes, *shape)).astype(np.int16)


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
    gain = camera.shading(grid[0], SHAPE)[1::2, 1::2]
    expected = np.sqrt(gain * shot[:, cell] ** 2.0 + gain**2 * read[:, cell] ** 2.0) * factors[:, None, None]
    assert_allclose(sigma, expected, atol=0.6)
    assert_allclose(precision, 32767 * 4 * 8 / expected, rtol=0.01, atol=0.6)


def test_block_statistics(kernel, rng):
    padded, out = samples(rng, shape=(34, 66)), np.empty((6, 4, 8), np.int32)
    kernel("block_statistics", (padded, -1, -1), out)
    across, down = (-np.diff(padded.astype(float), 2, axis) / 2 for axis in (2, 1))
    seam = abs(down[0, :, 1:-1]) * np.tile([1, 0, 0, -1, -1, 0, 0, 1], 4)[:, None]
    terms = [
        *abs(across[:, 1:-1] + down[:, :, 1:-1]) / 2,
        padded[0, 1:-1, 1:-1],
        abs(np.diff(across[0], 2, 0)) / 2,
        seam,
    ]
    assert_allclose(out, np.reshape(terms, (6, 4, 8, 8, 8)).sum(axis=(2, 4)), atol=20)
