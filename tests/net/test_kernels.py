"""The network's kernels, against their references. With --device they run on a phone."""

import platform

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import correlate

from turbocam import _native


@pytest.mark.parametrize(("block", "channels"), [(16, 48), (24, 24), (32, 64)])
def test_convolve(kernel, rng, block, channels):
    source = rng.standard_normal((3, 5, 19, 16), np.float32)
    weights = rng.standard_normal((5, 3, 16, channels), np.float32)
    bias, skip = rng.standard_normal(channels, np.float32), rng.standard_normal((5, 19, channels), np.float32)
    product = np.einsum("ryxt,yrtc->yxc", source, weights)
    for name, expected in (("convolve", (product + bias + skip).clip(-3, 9)), ("multiply", product)):
        kernel(f"{name}_{block}", source, weights, bias, skip, -3.0, 9.0, out := np.empty_like(skip))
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
    kernel("winograd_out", products, bias, skip, -1.0, 4.0, out := np.empty_like(skip))
    filtered = correlate(values, taps[None, ..., None])[:, 1:-1, 1:-1]
    assert_allclose(out, (filtered + bias + skip).clip(-1, 4), atol=1e-4)


def as_cells(planes):
    return np.array([plane[i::2, j::2] for plane in planes for i in (0, 1) for j in (0, 1)], float)


@pytest.fixture
def stored_flip(device):
    """arm64 stores each byte of a map with its top bit flipped."""
    on_arm64 = device.abi == "arm64-v8a" if device else platform.machine() in ("aarch64", "arm64")
    return np.uint8(128 * on_arm64)


@pytest.fixture
def seen(rng):
    """The inputs of the features' kernels, with small and large differences; and the features, by their formulas."""
    smooth = rng.integers(3000, 5000, (3, 8, 80), np.int16)
    noisy = smooth + (rng.standard_t(2, smooth.shape) * 200).clip(-3000, 3000).astype(np.int16)
    half, sigmas = rng.integers(0, 8000, (3, 6, 42), np.int16), rng.integers(0, 3000, (2, 3, 4, 40), np.int16)
    mean = correlate(half.astype(float), np.outer([1, 2, 1], [1, 2, 1])[None] / 16)[:, 1:-1, 1:-1]
    levels = np.array([part for sigma in sigmas / 8 for part in (sigma[0], sigma[1:].mean(axis=0))])
    unit = levels.sum(axis=0) / 2 + 48
    scaled = np.concatenate([as_cells(noisy - smooth), as_cells(smooth) - mean.repeat(4, axis=0)]) / unit
    rest = [*(mean / 2048 - [[[1]], [[0]], [[0]]]), *(levels / unit), 4 * np.sqrt(unit / 8191), unit]
    return (noisy, smooth, (half, -1, -1), *sigmas), np.array([*scaled, *rest])


def in_steps(features):
    steps = features[:32] * 32 * np.repeat([1, 0.5, 1, 2], [12, 4, 9, 7])[:, None, None]
    steps[:24] = np.sign(steps[:24]) * np.interp(np.abs(steps[:24]), [0, 64, 192, 704], [0, 64, 96, 128])
    return steps.clip(-128, 127)


def test_float_features(kernel, seen):
    inputs, expected = seen
    kernel("float_features", *inputs, 0, out := np.empty((33, 4, 40), np.float32))
    assert_allclose(out, expected, atol=0.01)
    kernel("float_features", *inputs, 1, out)
    assert_allclose(32 * out[:32], in_steps(expected), atol=0.4)


def test_integer_features(kernel, seen, stored_flip):
    inputs, expected = seen
    kernel("noise_units", *inputs[3:], units := np.empty((3, 4, 40), np.int16))
    assert_allclose(units[0], expected[32], atol=0.8)
    kernel("integer_features", *inputs, units, stored := np.empty((8, 4, 40, 4), np.uint8))
    found = (stored ^ stored_flip).transpose(0, 3, 1, 2).reshape(32, 4, 40) - 128.0
    assert_allclose(found, in_steps(expected), atol=1.3)


@pytest.mark.parametrize("kind", ["float", "integer"])
def test_answers(kernel, rng, kind):
    noisy, smooth = rng.integers(3000, 4000, (2, 3, 16, 80), np.int16)
    steps, unit = rng.integers(-500, 500, (16, 8, 40), np.int16), rng.integers(50, 200, (8, 40), np.int16)
    if kind == "float":
        answers = np.ascontiguousarray(steps.transpose(1, 2, 0) / 256, np.float32), np.float32(unit), 0.5, 0.75
    else:
        answers = steps, unit, 16384, 24576
    kernel(f"{kind}_answers", noisy, smooth, *answers, out := np.empty_like(noisy))

    said, residual = 0.5 * steps / 256, as_cells(noisy - smooth)
    clean = as_cells(smooth) + said[:12] * unit
    clean[:4] += said[12:] * residual[:4]
    assert_allclose(as_cells(out), 0.25 * as_cells(noisy) + 0.75 * clean, atol=0.51 if kind == "float" else 1.1)


def test_cells_and_back(kernel, rng):
    pixels = rng.integers(0, 2**32, (3, 6, 38), np.uint32)
    kernel("to_cells", pixels, cells := np.empty((2, 2, 3, 3, 19), np.uint32))
    assert_array_equal(cells, [[pixels[:, row::2, column::2] for column in (0, 1)] for row in (0, 1)])
    kernel("from_cells", cells, back := np.empty_like(pixels))
    assert_array_equal(back, pixels)


@pytest.mark.parametrize("name", ["integer_layer", "integer_last"])
@pytest.mark.parametrize("skips", [0, 1])
def test_integer_layers_are_exact(kernel, device, rng, stored_flip, name, skips):
    if device:
        kernel("subtract", *np.zeros((3, 1, 16, 64), np.int16))  # a device tells what it has with its first answer
    if not (device._remote.has_dot_products if device else _native.has_dot_products()):
        pytest.skip("this processor has no dot products")
    pixels, first_pairs = 192, np.int32([0, 1, 6, 8, 12])
    source, offsets = rng.integers(0, 256, (900, 4), np.uint8), rng.integers(0, 900 - pixels + 1, (12, 2), np.int32)
    weights = rng.integers(-127, 128, (12, 2, 4, 4), np.int8)
    bias, shift = rng.integers(-9999, 9999, 16, np.int32), rng.integers(1, 12, 16, np.uint32)
    skip = rng.integers(0, 256, (4, 4 * pixels), np.uint8)
    out = np.empty((16, pixels), np.int16) if name == "integer_last" else np.empty_like(skip)
    stored = (source ^ stored_flip).ravel()
    kernel(name, stored, first_pairs, 4 * offsets, weights, bias, shift, skips, skip ^ stored_flip, out)

    def by_channel(stored):
        return stored.reshape(4, pixels, 4).transpose(0, 2, 1).reshape(16, pixels)

    read = (source.astype(int) - stored_flip)[offsets[..., None] + np.arange(pixels)]
    sums = np.add.reduceat(np.einsum("pbxi,pboi->pox", read, weights), first_pairs[:-1]).reshape(16, pixels)
    expected = sums + bias[:, None] >> shift[:, None]
    if name == "integer_last":
        assert_array_equal(out, expected.clip(-32768, 32767))
    else:
        expected += skips * (by_channel(skip).astype(int) - stored_flip) + stored_flip
        assert_array_equal(by_channel(out ^ stored_flip), expected.clip(0, 255))
