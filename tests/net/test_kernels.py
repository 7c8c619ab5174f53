"""The network's kernels, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import correlate


@pytest.mark.parametrize(("block", "channels"), [(16, 48), (24, 24), (32, 64)])
def test_convolve(kernel, rng, block, channels):
    source = rng.standard_normal((3, 5, 19, 16), np.float32)
    weights = rng.standard_normal((5, 3, 16, channels), np.float32)
    bias, skip = rng.standard_normal(channels, np.float32), rng.standard_normal((5, 19, channels), np.float32)
    product = np.einsum("ryxt,yrtc->yxc", source, weights)
    for name, expected in (("convolve", product + bias + skip), ("multiply", product)):
        kernel(f"{name}_{block}", source, weights, bias, skip, out := np.empty_like(skip))
        assert_allclose(out, expected, atol=1e-4)


@pytest.mark.parametrize("channels", [16, 24, 32, 48])
def test_winograd_is_a_filter_of_nine_taps(kernel, rng, channels):
    values, skip = (rng.standard_normal((5, side, side, channels), np.float32) for side in (6, 4))
    taps, points, bias = rng.standard_normal((3, 3)), np.array([0, 1, -1, 2, -2]) / 2**0.5, skip[0, 0, 0] + 1
    slopes = np.polyval(np.polyder(np.poly(points)), points)
    at_points = np.vstack([np.vander(points, 3, increasing=True) / slopes[:, None], [0, 0, 1]])  # Toom and Cook's
    products = np.zeros((6, 6, 1568), np.float32)[..., : 5 * channels].reshape(6, 6, 5, -1).transpose(2, 0, 1, 3)
    kernel("winograd_in", values, products)
    products *= np.float32(at_points @ taps @ at_points.T)[..., None]
    kernel("winograd_out", products, bias, skip, -1.0, out := np.empty_like(skip))
    filtered = correlate(values, taps[None, ..., None])[:, 1:-1, 1:-1]
    assert_allclose(out, np.maximum(filtered + bias + skip, -1), atol=1e-4)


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
