"""ALA's kernels, against their references. With --device they run on a phone."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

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


def test_ala_blocks(kernel, rng):
    padded, out = rng.normal(2000, 400, (34, 66)).astype(np.int16), np.empty((2, 4, 8), np.int32)
    kernel("ala_blocks", (padded, -1, -1), out)
    terms = [padded[1:-1, 1:-1], abs(np.diff(np.diff(padded.astype(float), 2, 0), 2, 1)) / 4]
    assert_allclose(out, np.reshape(terms, (2, 4, 8, 8, 8)).sum(axis=(2, 4)), atol=20)
