"""The kernels of Turbo denoising, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference import turbo

SHAPE, HALF = (32, 48), (16, 24)


def samples(rng, planes=3, shape=SHAPE, spread=400):
    return rng.normal(2000, spread, (planes, *shape)).astype(np.int16)


def bordered(values, n):
    return np.pad(values, [(0, 0)] * (values.ndim - 2) + [(n, n)] * 2, mode="edge"), -n, -n


def noise(rng, planes=3):
    """(sigma, its precision)"""
    precision = rng.integers(300, 900, (planes, *HALF), np.int16)
    return 32767 * 4 / precision, precision


def test_transpose_and_square(kernel, rng):
    values, out = samples(rng), np.empty((48, 32), np.int16)
    kernel("transpose", (values[0], 8, -16), (out, -16, 8))
    assert_array_equal(out, values[0].T)
    kernel("transpose_words", words := values[0] * np.int32(65537), turned := np.empty((48, 32), np.int32))
    assert_array_equal(turned, words.T)
    kernel("square", values, squared := np.empty_like(values))
    assert_allclose(squared, values.astype(float) ** 2 / 32768, atol=0.5)


@pytest.mark.parametrize("width", [32, 112, 128])
@pytest.mark.parametrize(
    ("name", "powers"), [("sweep", [1]), ("sweep_first", [1]), ("sweep_both", [1, 2]), ("sweep_second", [2])]
)
def test_sweep(kernel, rng, name, powers, width):
    expected, weights = (rng.integers(0, top, (48, width), np.int16) for top in (8192, 28000))
    kernel(name, expected if name == "sweep_first" else expected.T.copy(), weights, out := np.empty_like(weights))
    for power in powers:
        expected = turbo.scan(expected[None], (weights / 32768) ** power)[0]
    assert_allclose(out, expected, atol=3)


def test_downsample_and_upsample(kernel, rng):
    values, half = samples(rng), np.empty((3, *HALF), np.int16)
    kernel("downsample", values, half)
    assert_allclose(half, turbo.downsample(values), atol=0.5)
    kernel("upsample", bordered(half, 1), values)
    assert_allclose(values, turbo.upsample(half, 0), atol=1.2)
    assert_array_equal(turbo.downsample(values), half)


def test_merge(kernel, rng):
    full, half, clean, out = samples(rng), samples(rng, shape=HALF), samples(rng, shape=HALF), samples(rng)
    kernel("merge", full, bordered(half, 1), bordered(clean, 1), 8192, out)
    assert_allclose(out, full + turbo.upsample(clean - half, 0.25), atol=2.5)


def test_restore_chroma(kernel, rng):
    full, half, clean, out = samples(rng, 2), samples(rng, 2, HALF), samples(rng, 2, HALF), samples(rng, 2)
    sigma, precision = noise(rng, 2)
    kernel("restore_chroma", full, bordered(half, 1), bordered(clean, 1), precision, 4096, 32, 128, out)
    detail = full - turbo.upsample(half, 0.125)
    share = np.clip((abs(detail) / turbo.twice(sigma) - 1) / 4, 0, 1)
    assert_allclose(out, turbo.upsample(clean, 0.125) + share * detail, atol=9)


@pytest.mark.parametrize(("name", "planes"), [("edges_luma", 1), ("edges_yuv", 3)])
def test_edges(kernel, rng, name, planes):
    guide, (sigma, precision) = samples(rng, planes), noise(rng, planes)
    settings = np.array([[0.5, 0.75], [0.5, 0.625], [0.25, 0.5], [1, 0.25], [0.5, 0.75]])
    out = np.empty((min(planes, 2), 2, *SHAPE), np.int16)
    fixed = np.ascontiguousarray(settings.T * [32768, 32768, 32, 4096, 4096], np.int16)
    kernel(name, bordered(guide, 2), precision, *fixed.T.copy(), out.reshape(-1, *SHAPE))
    assert_allclose(out[..., 1:, 1:] / 32768, turbo.edges(guide, sigma, *settings)[..., 1:, 1:], atol=0.03)


def test_edges_clean(kernel, rng):
    guide, (sigma, precision), out = samples(rng, 1)[0], noise(rng, 1), samples(rng, 2)
    kernel("edges_clean", bordered(guide, 1), precision[0], 16384, 2048, out)
    assert_allclose(out / 32768, turbo.falloff(np.array(turbo.steps(guide)) / turbo.twice(sigma) / 2, 0.5), atol=0.01)


@pytest.mark.parametrize("half", [False, True])
def test_edges_plain(kernel, rng, half):
    guide, out, allowance = (
        samples(rng),
        samples(rng, 2),
        rng.integers(0, 300, (3, *(HALF if half else SHAPE)), np.int16),
    )
    curve = rng.integers(0, 32768, 32768, np.int16)
    kernel("edges_plain" + "_half" * half, bordered(guide, 1), allowance * np.int16(8), curve, out)
    allowed = turbo.twice(allowance) if half else allowance
    assert_array_equal(out, [curve[np.maximum(step - allowed, 0).sum(axis=0)] for step in turbo.steps(guide)])


@pytest.mark.parametrize(("name", "rows"), [("structure_mask", 1), ("structure_mask_sparse", 2)])
def test_structure_mask(kernel, rng, name, rows):
    level, scores = rng.normal(0, 40, (40, 56)).astype(np.int16), rng.integers(0, 256, 256, np.uint8)
    out, sigma_of_32 = np.empty(SHAPE, np.int16), np.full((20, 28), 4096, np.int16)
    kernel(name, (level, -4, -4), (sigma_of_32, -2, -2), 5, 16, scores, out)
    expected = turbo.structure_mask(level.clip(-128, 127), 5, scores / 255, energy=32 / 255, rows=rows)
    assert_allclose(out / (128 * 255), expected[4:-4, 4:-4], atol=1e-4)


def test_subtract_and_boost(kernel, rng):
    noisy, smooth, residual, out = (samples(rng) for _ in range(4))
    mask = rng.integers(0, 32768, SHAPE, np.int16)
    kernel("subtract", noisy, smooth, residual)
    assert_array_equal(residual, noisy - smooth)
    kernel("boost", smooth, residual, mask, 12288, out)
    assert_allclose(out, smooth + 1.5 * mask / 32768 * residual, atol=1)
