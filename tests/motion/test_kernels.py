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


def test_to_counts_squares_grey_back_and_takes_off_the_bias_that_was_not_used(kernel, rng):
    yuv, left = np.zeros((3, 8, 64), np.int16), rng.integers(0, 8191, (4, 32), np.int16)
    yuv[0] = rng.integers(0, 8000, (8, 64))
    counts = np.empty((8, 64, 1), np.float32).transpose(2, 0, 1)
    per_square, at_zero, bias, by_light = (np.float32([value] * 4) for value in (1e-5, 60, 2e4, 1e10))
    kernel("to_counts_mosaic", yuv, per_square, at_zero, left, bias, by_light, 1e5, 9999, counts)
    squares, variance = yuv[0].astype(float) ** 2, np.kron((left / 8191) ** 2, np.ones((2, 2)))
    assert_allclose(counts[0], 1e-5 * (squares - variance * (2e4 + 1e10 / squares.clip(1e5))) + 60, rtol=1e-5)


@pytest.mark.parametrize(("factor", "divides"), [(0.25, 0), (4, 1)])
def test_noise_scale_multiplies_or_divides(kernel, rng, factor, divides):
    source, grid = rng.integers(0, 4000, (3, 8, 64), np.int16) * 4, np.full((1, 3, 3), factor, np.float32)
    kernel("noise_scale", source, grid, 0, 0, 128, 16, 2, divides, out := np.empty_like(source))
    assert_array_equal(out, source // 4)


def random_yuv(rng, height, width):
    return np.int16([rng.integers(2000, 5000, (height, width)), *rng.integers(-500, 500, (2, height, width))])


def rgb_of(yuv):
    luma, u, v = yuv.astype(float)
    return np.array([luma - v + u, luma + v, luma - v - u])


def test_to_sites_samples_a_mosaic(kernel, rng):
    kernel("to_sites", yuv := random_yuv(rng, 8, 64), sites := np.empty((4, 4, 32), np.int16))
    assert_array_equal(sites, [rgb_of(yuv)[i + j, i::2, j::2] for i in (0, 1) for j in (0, 1)])


def test_cover_weighs_each_site_by_its_distance_from_a_red_sample(kernel, rng):
    shifts, bell = rng.integers(-300, 300, (4, 2, 2), np.int32), rng.integers(0, 32767, 128, np.int16)
    share, before = rng.integers(0, 32767, (16, 16), np.int16), rng.integers(0, 32767, (4, 16, 16), np.int16)
    kernel("cover", shifts, bell, share, before, offered := np.empty_like(before), after := np.empty_like(before))
    across, down = shifts.repeat(4, 0).repeat(8, 1).transpose(2, 0, 1)
    near = [bell[(across + 64 * j) % 128] / 32768 * bell[(down + 64 * i) % 128] for i in (0, 1) for j in (0, 1)]
    assert_allclose(offered, share / 32768 * near, atol=1.1)
    assert_allclose(after, before + share / 32768 * (near - before), atol=2)


def test_add_colours_moves_each_colour_by_its_part_of_all_weight(kernel, rng):
    mean, moved, share = random_yuv(rng, 32, 32), random_yuv(rng, 32, 32), rng.integers(0, 32767, (16, 16), np.int16)
    coverage = rng.integers(0, 32767, (4, 16, 16), np.int16)
    offered, levels = np.int16(coverage * rng.random((4, 16, 16))), np.int16([[16384] * 16, [0] * 16])
    kernel("add_colours", mean, moved, share, offered, coverage, 0.1, *levels, 1, out := np.empty_like(mean))
    for site, (i, j) in enumerate(np.ndindex(2, 2)):
        for colour, sites in enumerate([[site], [site ^ 1, site ^ 2], [site ^ 3]]):
            rate = (0.9 * offered[sites].sum(0) + 0.1 * share) / (0.9 * coverage[sites].sum(0) + 3276.7)
            a, b, found = (rgb_of(picture)[colour, i::2, j::2] for picture in (mean, moved, out))
            assert_allclose(found, a + rate * (b - a), atol=2.5)


def test_choose_colours_trusts_the_mean_where_frames_have_moved(kernel, rng):
    mean, plain, coverage = random_yuv(rng, 16, 32), random_yuv(rng, 16, 32), rng.integers(0, 32767, (8, 16), np.int16)
    kernel("choose_colours", mean, plain, coverage, 2.5, out := np.empty_like(mean))
    share = np.kron((2.5 * (1 - coverage / 32767)).clip(0, 1), np.ones((2, 2)))
    assert_allclose(out, plain + share * (mean - plain), atol=1)


def test_a_black_shift_is_subtracted_from_the_light(kernel, rng):
    yuv, errors, gains = random_yuv(rng, 16, 32), np.float32(rng.uniform(-1e5, 1e5, 16)), np.float32([2, 1, 1.5])
    kernel("black_shift", yuv, errors, gains, shift := np.empty_like(yuv))
    kernel("add_shift_half", yuv, shift, out := np.empty_like(yuv))
    assert_allclose(rgb_of(out), np.sqrt(rgb_of(yuv) ** 2 - gains[:, None, None] * errors[:, None]), atol=2)
    kernel("add_shift", full := random_yuv(rng, 32, 64), shift, out := np.empty_like(full))
    assert_array_equal(out, full + shift.repeat(2, 1).repeat(2, 2))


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
