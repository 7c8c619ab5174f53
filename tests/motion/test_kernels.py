"""The kernels that align and blend, against their formulas. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import maximum_filter


def test_match_sums_gradients_and_differences(kernel, rng):
    reference, other = rng.integers(1000, 1400, (2, 40, 48), np.int16)
    sums = np.empty((1, 10), np.float32)
    kernel("match", reference, other, np.int32([[3, 5, 20, 9, 0, 0]]), sums)
    own = reference.astype(int)
    gx, gy = own[5:21, 4:20] - own[5:21, 2:18], own[6:22, 3:19] - own[4:20, 3:19]
    e = other[9:25, 20:36] - own[5:21, 3:19]
    expected = [gx * gx, gx * gy, gy * gy, gx * e, gy * e, e * e, gx, gy, e, own[5:21, 3:19] // 4 * 4]
    assert_allclose(sums[0], np.sum(expected, axis=(1, 2)), rtol=1e-6)


@pytest.mark.parametrize("edge", ["upright", "level", "none"])
def test_the_quick_demosaic_is_exact_on_ramps_and_along_a_grey_edge(kernel, edge):
    ys, xs = np.mgrid[:40, :72]
    ramps = np.array([1000 + 60 * xs + 20 * ys, 3000 + 10 * xs - 40 * ys, 5000 - 50 * xs + 50 * ys])
    rgb = ramps if edge == "none" else np.array([np.where((xs if edge == "upright" else ys) < 19, 500, 7000)] * 3)
    mosaic = np.choose(xs % 2 + ys % 2, rgb).astype(np.int16)
    sites = np.array([mosaic[i::2, j::2] for i in (0, 1) for j in (0, 1)]), -2, -2
    kernel("quick_green", sites, known := (np.empty((2, 18, 34), np.int16), -1, -1))
    kernel("quick_luma", sites, known, luma := np.empty((1, 32, 64), np.int16))
    assert_allclose(luma[0], ((rgb[0] + 2 * rgb[1] + rgb[2]) / 4)[4:-4, 4:-4], atol=2 if edge == "none" else 20)


def test_resample_moves_each_block_by_its_own_shift(kernel):
    ys, xs = np.mgrid[-8:24, -8:48]
    phases = np.arange(64) * 512
    linear = np.int16([0 * phases, 0 * phases, 32767 - phases, phases, 0 * phases, 0 * phases]).T.copy()
    out = np.empty((1, 8, 32), np.int16)
    kernel("resample", (np.int16([64 * xs + 128 * ys]), -8, -8), np.int32([[[70, -20], [-130, 33]]]), linear, out)
    expected = (64 * xs + 128 * ys)[8:16, 8:40] + np.repeat([70 - 2 * 20, -130 + 2 * 33], 16)
    assert_allclose(out[0], expected, atol=3)


@pytest.mark.parametrize(("name", "step"), [("blend", 2), ("blend_half", 1)])
def test_blend_is_a_weighted_mean_after_levelling(kernel, rng, name, step):
    kept, moved = rng.integers(0, 7000, (2, 16, 64), np.int16)
    share, out = rng.integers(0, 32767, (16 // step, 64 // step), np.int16), np.empty_like(kept)
    gain, bias = np.int16(rng.integers([[14000], [-40]], [[18000], [40]], (2, 16 // step)))
    kernel(name, kept, moved, share, gain, bias, out)
    gain, bias = (rows.repeat(step)[:, None] for rows in (gain, bias))
    weights = np.kron(share / 32768, np.ones((step, step)))
    assert_allclose(out, kept + (moved * (gain / 16384) + bias - kept) * weights, atol=1.1)


def test_to_counts_squares_grey_back(kernel, rng):
    yuv = np.zeros((3, 8, 64), np.int16)
    yuv[0] = rng.integers(0, 8000, (8, 64))
    counts = np.empty((8, 64, 1), np.float32).transpose(2, 0, 1)
    kernel("to_counts_mosaic", yuv, np.float32([1e-5] * 4), np.float32([60] * 4), 9999, counts)
    assert_allclose(counts[0], 1e-5 * yuv[0].astype(float) ** 2 + 60, rtol=1e-5)


def test_noise_scale_multiplies(kernel, rng):
    source = rng.integers(0, 4000, (3, 8, 64), np.int16) * 4
    kernel("noise_scale", source, np.full((1, 3, 3), 0.25, np.float32), 0, 0, 128, 16, 2, out := np.empty_like(source))
    assert_array_equal(out, source // 4)


def test_unclipped_takes_the_nearest_of_all_colours_and_pixels(kernel, rng):
    yuv = np.int16([rng.integers(3000, 4000, (16, 64)), *rng.integers(-99, 99, (2, 16, 64))])
    kernel("unclipped", yuv, 4100, 3950, 4000, out := np.empty((8, 32), np.int16))
    luma, u, v = yuv
    room = np.min([4100 - (luma - v + u), 3950 - (luma + v), 4000 - (luma - v - u)], axis=0)
    assert_array_equal(out, (room.reshape(8, 2, 32, 2).min(axis=(1, 3)).clip(0, 64) * 128).clip(0, 8191))


def test_noise_left_is_a_ratio_of_sigmas_away_from_what_is_clipped(kernel, rng):
    luma, unclipped = rng.integers(500, 4000, (16, 32), np.int16), np.full((20, 36), 8191, np.int16)
    unclipped[9, 9] = 6000
    kernel("noise_left", luma, (unclipped, -2, -2), 250000, 0.25, 1e4, 1, 2e5, out := np.empty_like(luma))
    light = luma.astype(float) ** 2 - 250000
    expected = 8191 * np.sqrt((0.25 * light + 1e4) / (light + 2e5))
    expected[5:10, 5:10] = 16382
    assert_allclose(out, expected, atol=1)


def test_cap(kernel, rng):
    kernel("cap", luma := rng.integers(0, 8000, (4, 32), np.int16), 5000, out := np.empty_like(luma))
    assert_array_equal(out, luma.clip(0, 5000))


def test_specks_stand_above_their_whole_ring(kernel, rng):
    luma, ring = np.int16(1000 + rng.exponential(6, (38, 70)) ** 2), np.pad(np.zeros((5, 5)), 1, constant_values=1)
    kernel("specks", (np.int16([luma, 0 * luma, 0 * luma]), -3, -3), 20, out := np.empty((32, 64), np.uint8))
    assert_array_equal(out, (luma - maximum_filter(luma, footprint=ring) > 20)[3:-3, 3:-3])
    assert out.any()
