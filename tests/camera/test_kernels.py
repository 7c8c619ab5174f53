"""The kernels of the camera stages, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference import camera

TYPES = {"u8": np.uint8, "u16": np.uint16, "f32": np.float32}


def as_sites(mosaic):
    return np.array([mosaic[i::2, j::2] for i in (0, 1) for j in (0, 1)])


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("layout", ["bayer", "rgb"])
@pytest.mark.parametrize("merged", [0, 3])
def test_sensor(kernel, rng, layout, kind, merged):
    planes = 4 if layout == "bayer" else 3
    raw = rng.uniform(10, 255, (32, 48, 1 if layout == "bayer" else 3)).astype(TYPES[kind])
    grid = rng.uniform(1, 2, (planes, 3, 5)).astype(np.float32)
    levels = np.array([[16 + i, 1 / 235, 1e-3 * i, 1e-4, 20, 5] for i in range(planes)], np.float32)
    out = np.empty((4, 16, 24) if layout == "bayer" else (3, 32, 48), np.int16)
    rows, columns = np.float32(rng.normal(0, 1, 32)), np.float32(rng.normal(0, 1, (2, 24)))
    inputs = raw.transpose(2, 0, 1), *levels.T.copy(), rows, columns, grid, np.full_like(grid, merged), int(merged > 0)
    kernel(f"sensor_{layout}_{kind}", *inputs, 0, 0, 48, 32, 1.2, 0.05, 7000.0, out)

    counts, gain = raw.transpose(2, 0, 1), np.array([camera.shading(plane, (32, 48)) for plane in grid])
    if layout == "bayer":
        counts, gain = as_sites(counts[0]), np.array([as_sites(plane)[i] for i, plane in enumerate(gain)])
    black, unit, shot, read, floor, below = levels.T[..., None, None]
    if layout == "bayer":
        black = black + as_sites(rows[:, None] + columns.T.ravel())
    light = np.minimum((np.where(counts <= floor, below, counts) - black) * unit * gain, 1.2)
    bias = gain * (shot * light.clip(0) + read * gain) / (light.clip(0) + 0.05)
    light += merged * bias / (1 + 5 * merged * bias / (light.clip(0) + 0.05)) if merged else bias
    expected = 7000 * np.sqrt((light + 0.05).clip(0))
    assert_allclose(out, expected if layout == "bayer" else camera.to_yuv(expected), atol=1.5)


def test_defects(kernel, rng):
    sites = rng.normal(3000, 60, (4, 18, 34)).astype(np.int16)
    sites.flat[rng.integers(sites.size, size=40)] = rng.choice([0, 3500, 8191], 40)
    margins, out = np.array([150, 180, 180, 210], np.int16), np.empty((4, 16, 32), np.int16)
    kernel("defects", (sites, -1, -1), margins, out)
    assert_array_equal(out, camera.mend(sites, margins))
    assert (out != sites[:, 1:-1, 1:-1]).sum() > 8


@pytest.mark.parametrize("spread", [300, 4000])
def test_demosaic(kernel, rng, spread):
    mosaic, out = rng.integers(4096 - spread, 4096 + spread, (48, 64), np.int16), np.empty((3, 32, 48), np.int16)
    sites, known = (as_sites(mosaic), -4, -4), (np.empty((2, 20, 28), np.int16), -2, -2)
    kernel("demosaic_green", sites, known)
    kernel("demosaic", sites, known, out)
    assert_allclose(out, camera.to_yuv(camera.demosaic(mosaic))[:, 8:-8, 8:-8], atol=4)


@pytest.mark.parametrize("right", [0, 1])
@pytest.mark.parametrize("down", [0, 1])
def test_the_half_size_demosaic_of_colour_ramps_is_the_mean_of_their_pixels(kernel, right, down):
    ys, xs = np.mgrid[:48, :64]
    rgb = np.array([1000 + 60 * xs + 20 * ys, 3000 + 10 * xs - 40 * ys, 5000 - 50 * xs + 50 * ys])
    sites = as_sites(np.choose(xs % 2 + ys % 2, rgb).astype(np.int16)), -4, -4
    kernel("demosaic_green", sites, known := (np.empty((2, 20, 28), np.int16), -2, -2))
    kernel("demosaic_half", sites, known, right, down, half := np.empty((3, 16, 24), np.int16))
    pixels = camera.to_yuv(rgb)[:, 8 + down : 40 + down, 8 + right : 56 + right]
    assert_allclose(half, pixels.reshape(3, 16, 2, 24, 2).mean(axis=(2, 4)), atol=2)


def test_monochrome(kernel, rng):
    mosaic, out = rng.integers(0, 8192, (32, 32), np.int16), np.empty((3, 32, 32), np.int16)
    kernel("monochrome", as_sites(mosaic), out)
    assert_array_equal(out, [mosaic, 0 * mosaic, 0 * mosaic])


@pytest.mark.parametrize("name", ["u8", "u16", "linear", "mosaic"])
@pytest.mark.parametrize("corrected", [0, 1])
def test_finish(kernel, rng, name, corrected):
    rgb = rng.integers(0, 2048, (3, 5, 32)) * 4
    matrix = np.array([[1.6, -0.4, -0.2], [-0.2, 1.5, -0.3], [0, -0.5, 1.5]], np.float32)
    yuv, affine = camera.to_yuv(rgb).astype(np.int16), np.float32(np.column_stack([matrix / 7000**2, [-0.02] * 3]))
    light = np.einsum("ij,jyx->yxi", matrix, (np.minimum(rgb, 7100) / 7000) ** 2)[:, :27] - 0.02
    correction = np.float32(rng.uniform([0, 0, 0, 0.5], [0.1, 0.1, 0.1, 1], (5, 32, 4)))
    light = (light + correction[:, :27, :3]) * correction[:, :27, 3:] if corrected else light
    out = np.empty((5, 27, 1 if name == "mosaic" else 3), TYPES.get(name, np.float32))
    if name in TYPES:
        top = np.iinfo(out.dtype).max
        tone = np.rint(np.linspace(top, 0, 16384 if name == "u8" else 65536)).astype(out.dtype)
        kernel(
            f"finish_{name}",
            yuv,
            7100,
            affine * 65536,
            corrected,
            correction * np.float32([65536] * 3 + [1]),
            tone,
            out,
        )
        assert_allclose(out, top * (1 - light.clip(0, 1)), atol=0.6 if name == "u8" else 1.1)
    else:
        kernel(f"finish_{name}", yuv, 7100, affine, corrected, correction, out)
        own = np.take_along_axis(light, camera.colours("RGGB", light.shape)[..., None], 2)
        assert_allclose(out, light if name == "linear" else own, atol=1e-6)


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("width", [3, 70])
def test_largest(kernel, rng, kind, width):
    rows = rng.uniform(0, 250, (5, width)).astype(TYPES[kind])
    kernel(f"largest_{kind}", rows, out := np.empty((), np.float32))
    assert out == rows.max()


def tetrahedral(table, colour):
    """`table` is (blue, green, red, values)."""
    at = colour * (len(table) - 1)
    corner = np.minimum(at.astype(int), len(table) - 2)
    value, parts = table[tuple(corner[::-1])].astype(float), at - corner
    for axis in np.argsort(-parts):
        before = table[tuple(corner[::-1])]
        corner[axis] += 1
        value += parts[axis] * (table[tuple(corner[::-1])] - before)
    return value


def test_colour_tables(kernel, rng):
    table, rgb = rng.random((4, 4, 4, 4), np.float32), rng.integers(0, 2048, (3, 5, 19)) * 4
    rgb[1, 0] = rgb[0, 0]  # ties
    expected = np.apply_along_axis(lambda colour: tetrahedral(table, colour), 2, rgb.transpose(1, 2, 0) / 8191)
    kernel(
        "hue_table",
        camera.to_yuv(rgb).astype(np.int16),
        8191,
        table.reshape(-1, 4),
        4,
        out := np.empty((5, 19, 4), "f4"),
    )
    assert_allclose(out, expected, atol=1e-5)
    for kind, top in (("u8", 255), ("u16", 65535)):
        picture, out = (
            np.ascontiguousarray(np.rint(rgb.transpose(1, 2, 0) / 8191 * 65535), "u2"),
            np.empty((5, 19, 3), TYPES[kind]),
        )
        kernel(f"lut_{kind}", picture, np.zeros((1, 3), "f4"), table.reshape(-1, 4), 4, out)
        assert_allclose(out / top, expected[..., :3], atol=0.51 / top + 1e-4)


def test_highlights(kernel):
    """Columns: nothing clipped, green alone, green and blue, all."""
    rgb = np.tile(
        np.array([[3000, 4800, 4900, 6000], [3200, 4100, 4100, 4100], [3400, 4400, 5000, 5000]])[:, None], (1, 2, 4)
    )
    limits = np.broadcast_to(np.array([5900, 4000, 4900])[:, None, None], rgb.shape)
    expected = np.tile(
        np.array([[3000, 4800, 4900, 6000], [3200, 4600, 4950, 6000], [3400, 4400, 5000, 6000]])[:, None], (1, 2, 4)
    )
    for name, form in (("bayer", lambda planes: planes[[0, 1, 1, 2]]), ("rgb", camera.to_yuv)):
        kernel(
            f"highlights_{name}",
            *(np.ascontiguousarray(form(a), "i2") for a in (rgb, limits)),
            out := np.empty(form(rgb).shape, "i2"),
        )
        assert_allclose(out, form(expected), atol=1)


def test_warp(kernel):
    """Catmull-Rom is exact on a quadratic."""

    def picture(x, y):
        return 2000 + 40 * x + 2 * y * y

    (y, x), scales = np.indices((48, 64)), np.array([0.9, 1, 1.1])
    terms, out = np.float32(np.column_stack([scales, np.zeros((3, 5))])), np.empty((3, 16, 32), np.int16)
    kernel(
        "warp", camera.to_yuv(np.array([picture(x, y)] * 3)).astype(np.int16), terms, 30.0, 20.0, 40.0, (out, 16, 16)
    )
    expected = np.array([picture(30 + (x - 30) * s, 20 + (y - 20) * s)[16:32, 16:48] for s in scales])
    assert_allclose(out, camera.to_yuv(expected), atol=1.5)


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("period", [2, 3])
def test_plateaus(kernel, rng, kind, period):
    site = rng.uniform(0, 255, (6, 84 * period)).astype(TYPES[kind])[:, ::period]
    kernel(f"plateaus_{kind}", site[::2], site[1::2], 10, 1 / 250, out := np.empty((3, 21), np.uint8))
    assert_allclose(out, (site.reshape(3, 2, 21, 4).min(axis=(1, 3)) - 10.0).clip(0), atol=1.001)


@pytest.mark.parametrize("side", [2, 3, 4])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_bin(kernel, rng, side, dtype):
    raw, means = rng.integers(256, size=(5 * side, 37 * side)).astype(dtype), np.empty((5, 37), "f4")
    kernel(f"bin_{dtype[0]}{8 * int(dtype[1])}", raw, side, means)
    assert_allclose(means, raw.reshape(5, side, 37, side).mean(axis=(1, 3)), rtol=1e-6)
