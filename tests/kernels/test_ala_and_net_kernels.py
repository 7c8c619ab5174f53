"""The kernels of ALA and of the network against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import correlate

from reference import ala


def tables_of(luma):
    terms = np.array([luma, (luma.astype(np.int64) ** 2 + 32) // 64], np.int64)
    return terms.cumsum(axis=1).cumsum(axis=2).astype(np.uint32)


def test_ala_tables_wrap_around(kernel, rng):
    luma, out = rng.integers(7000, 8192, (96, 104), np.int16), np.empty((2, 96, 96), np.uint32)
    kernel("ala_tables", (luma, -8, 0), out)
    assert (luma.astype(float) ** 2).sum() / 64 > 2**32
    assert_array_equal(out, tables_of(luma[:, 8:]))


def test_ala_grow(kernel, rng):
    luma = (7800 + rng.normal(0, 30, (80, 96)) + 200 * (np.arange(96) > 40)).astype(np.int16)
    means, still_open, calls = np.full((32, 48), -1, np.int16), np.ones((), np.int16), 0
    while still_open:
        before = means.copy()
        kernel("ala_grow", (tables_of(luma), -24, -24), before, 1 + 4 * calls, 20, 45.0**2, means, still_open)
        calls += 1
    assert calls == 5
    assert np.mean(abs(means - ala.average(luma.astype(float), 45)[24:-24, 24:-24]) <= 0.51) > 0.99  # ties aside


def test_ala_sharpen(kernel, rng):
    values, out = rng.integers(2000, 5000, (3, 20, 36), np.int16), np.empty((3, 16, 32), np.int16)
    kernel("ala_sharpen", (values, -2, -2), 4915, out)
    assert_allclose(out, ala.sharpen(values.astype(float), 0.6)[:, 2:-2, 2:-2], atol=2)


@pytest.mark.parametrize(("block", "channels"), [(16, 32), (24, 24)])
def test_convolve(kernel, rng, block, channels):
    source, weights = (
        rng.standard_normal((3, 5, 19, 12), np.float32),
        rng.standard_normal((3, 12, channels), np.float32),
    )
    bias, skip = rng.standard_normal(channels, np.float32), rng.standard_normal((5, 19, channels), np.float32)
    kernel(f"convolve_{block}", source, weights, bias, skip, out := np.empty_like(skip))
    assert_allclose(out, np.einsum("ryxt,rtc->yxc", source, weights) + bias + skip, atol=1e-4)


def test_winograd_is_a_three_tap_filter(kernel, rng):
    rows, skip, taps = rng.standard_normal((6, 21), np.float32), rng.standard_normal((4, 21), np.float32), [0.5, -1, 2]
    at_points = np.polyval(taps[::-1], [0, 1, -1, 2, -2]) / [4, -6, -6, 24, 24]  # Toom and Cook's; then infinity
    kernel("winograd_in", rows, mixed := np.empty_like(rows))
    kernel("winograd_out", mixed * np.float32([*at_points, taps[2]])[:, None], skip, -1.0, out := np.empty_like(skip))
    assert_allclose(out, np.maximum(sum(tap * rows[i : i + 4] for i, tap in enumerate(taps)) + skip, -1), atol=1e-5)


def as_cells(planes):
    return np.array([plane[i::2, j::2] for plane in planes for i in (0, 1) for j in (0, 1)], float)


def test_net_features(kernel, rng):
    noisy, smooth = rng.integers(0, 8000, (2, 3, 8, 40), np.int16)
    half, sigmas = rng.integers(0, 8000, (3, 6, 22), np.int16), rng.integers(400, 3000, (2, 3, 4, 20), np.int16)
    kernel("net_features", noisy, smooth, (half, -1, -1), *sigmas, out := np.empty((33, 4, 20), np.float32))

    mean = correlate(half.astype(float), np.outer([1, 2, 1], [1, 2, 1])[None] / 16)[:, 1:-1, 1:-1]
    levels = np.array([part for sigma in sigmas / 8 for part in (sigma[0], sigma[1:].mean(axis=0))])
    unit = levels.sum(axis=0) / 2 + 48
    scaled = np.concatenate([as_cells(noisy - smooth), as_cells(smooth) - mean.repeat(4, axis=0)]) / unit
    rest = [*(mean / 2048 - [[[1]], [[0]], [[0]]]), *(levels / unit), 4 * np.sqrt(unit / 8191), unit]
    assert_allclose(out, [*scaled, *rest], atol=0.01)


def test_net_apply(kernel, rng):
    noisy, smooth = rng.integers(3000, 4000, (2, 3, 16, 32), np.int16)
    answer, unit = rng.standard_normal((8, 16, 16), np.float32), rng.uniform(50, 200, (8, 16)).astype(np.float32)
    kernel("net_apply", noisy, smooth, answer, unit, 0.5, 0.75, out := np.empty_like(noisy))

    said, residual = 0.5 * answer.transpose(2, 0, 1), as_cells(noisy - smooth)
    clean = as_cells(smooth) + said[:12] * unit
    clean[:4] += said[12:] * residual[:4]
    assert_allclose(as_cells(out), 0.25 * as_cells(noisy) + 0.75 * clean, atol=0.51)
