"""The kernels that find and mend a sensor's faults, against their formulas. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

TYPES = {"u8": np.uint8, "u16": np.uint16, "f32": np.float32}


def sites_of(picture, height, width, first):
    """The four sites of picture(x, y), in cells from `first`."""
    ys, xs = 2 * (np.mgrid[:height, :width] + first)
    return np.int16(np.rint([picture(xs + j, ys + i) for i in (0, 1) for j in (0, 1)]))


def waves(x, y):
    return 4000 + 900 * np.sin(x / 4) + 700 * np.cos(y / 5)


@pytest.mark.parametrize("kind", TYPES)
def test_sums_of_rows_and_columns(kernel, rng, kind):
    raw = rng.integers(0, 255, (6, 48)).astype(TYPES[kind])
    kernel(f"row_sums_{kind}", raw, rows := np.empty((6, 16), np.float32))
    kernel(f"column_sums_{kind}", raw, columns := np.empty((2, 48), np.float32))
    assert_array_equal(rows, raw.reshape(6, 3, 16).sum(axis=1))
    assert_array_equal(columns, raw.reshape(3, 2, 48).sum(axis=0))


def test_strand_spectra_is_a_matrix_product(kernel, rng):
    strands, matrix = rng.random((32, 16), np.float32), rng.random((32, 32), np.float32)
    kernel("strand_spectra", strands, matrix, out := np.empty_like(strands))
    assert_allclose(out, matrix @ strands, rtol=1e-5)


def test_compare_greens(kernel, rng):
    sites = rng.integers(1000, 3000, (4, 10, 34), np.int16)
    kernel("compare_greens", (sites, -1, -1), 0, sums := np.empty((3, 32), np.float32))
    own, other = sites[1, 1:9, 1:33].astype(float) ** 2, sites[2].astype(float) ** 2
    lead = own - sum(other[i : i + 8, j : j + 32] for i in (0, 1) for j in (1, 2)) / 4
    assert_allclose(sums, np.sum([lead, lead**2, own], axis=1), rtol=1e-4, atol=8)


@pytest.mark.parametrize(("blue", "assumed"), [(0, 0), (1, 0), (0, 2), (1, -4)])
def test_compare_colour_shows_what_is_left_of_a_shift(kernel, blue, assumed):
    sites, shift = sites_of(waves, 20, 44, -6), assumed + 0.4
    sites[3 * blue] = sites_of(lambda x, y: waves(x - shift, y) / 2, 20, 44, -6)[3 * blue]
    kernel("compare_colour", (sites, -6, -6), 0, blue, 1, 0, assumed, sums := np.empty((6, 32), np.float32))
    gg, ge, ee, rg, re, _ = sums.sum(axis=1)
    contrast, product = np.linalg.solve([[gg, ge], [ge, ee]], [rg, re])
    assert_allclose([contrast, -product / contrast], [0.5, 0.4], atol=0.02)


def test_green_alone_does_not_look_at_the_other_colours(kernel):
    sites = sites_of(waves, 12, 36, -2)
    truth, sites[[0, 3]] = sites[:, 2:-2, 2:-2].copy(), 0
    kernel("green_alone", (sites, -2, -2), green := np.empty_like(truth))
    assert_allclose(green, truth, atol=4)


@pytest.mark.parametrize("blue", [0, 1])
def test_unfringe_brings_a_colour_to_the_size_of_green(kernel, blue):
    larger, centre, t = 0.002, (-900, 700), np.arange(64) / 64
    cubic = -t * (1 - t) ** 2 / 2, 1 + t * t * (1.5 * t - 2.5), t / 2 + t * t * (2 - 1.5 * t), -(1 - t) * t * t / 2
    taps = np.int16(np.rint(32767 * np.transpose(cubic))).copy()

    def colour(x, y):
        return 0.7 * waves(*(middle + (at - middle) / (1 + larger) for at, middle in zip((x, y), centre, strict=True)))

    green, own = sites_of(waves, 56, 80, -24), sites_of(colour, 56, 80, -24)[3 * blue]
    out = np.empty((8, 32), np.int16)
    kernel("unfringe", (own, -24, -24), (green, -24, -24), blue, larger, *centre, 3, taps, out)
    assert_allclose(out, 0.7 * green[3 * blue, 24:32, 24:56], atol=12)
    assert np.abs(own - 0.7 * green[3 * blue]).max() > 200
