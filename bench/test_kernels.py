"""Each kernel on one tile in the cache, beside a plain copy of such a tile."""

from dataclasses import replace

import numpy as np
import pytest

from turbocam import _native

WIDTH, HEIGHT = 256, 128
TYPES = {"u8": np.uint8, "u16": np.uint16, "f32": np.float32}
INTEGER_LAYERS = ("integer_layer", "integer_last")
rng = np.random.default_rng(0)


def tile(planes=1, *, border=0, shrink=1, dtype=np.int16, turned=False):
    """Noise, with rows padded and aligned as the core has them. Without planes it has two dimensions."""
    height, width = (side // shrink + 2 * border for side in ((WIDTH, HEIGHT) if turned else (HEIGHT, WIDTH)))
    shape = planes or 1, height, (width // 32 + 2 | 1) * 32
    room = np.zeros(np.prod(shape) + 128, dtype)
    first = (-room.ctypes.data % 64) // room.itemsize + 32 - border
    values = room[first : first + np.prod(shape)].reshape(shape)[..., :width]
    values[:] = rng.uniform(900, 1100, values.shape)
    return values if planes else values[0], [-border, -border]


def pixels(channels, kind, planar=True):
    values = (rng.random((HEIGHT, WIDTH, channels)) * (1 if kind == "f32" else 255)).astype(TYPES[kind])
    return values.transpose(2, 0, 1) if planar else values, []


def table(shape, dtype, value=1):
    return np.full(shape, value, dtype), []


def arguments_of(name):
    family, kind = name.partition("_")[0], name.rpartition("_")[2]
    half, place = tile(3, shrink=2), (0, 0, 4000, 3000)
    levels = table(HEIGHT + 16, "i2", 16384)[0], [-8]
    levels = [levels, (0 * levels[0], [-8])]
    if family == "sensor":
        planes, out = (4, tile(4, shrink=2)) if "bayer" in name else (3, tile(3))
        return [
            pixels(planes % 4 or 1, kind),
            *[table(planes, "f4", 0.01)] * 6,
            table(HEIGHT, "f4"),
            table((2, WIDTH), "f4"),
            *[table((planes, 13, 17), "f4")] * 2,
            0,
            *place,
            1,
            0.01,
            8000,
            out,
        ]
    if family in ("grey", "rgb", "rgba"):
        picture = pixels({"grey": 1, "rgb": 3, "rgba": 4}[family], kind)
        fit = 0, 255, 0
        return [picture, *fit, tile(3)] if "_in_" in name else [tile(3), picture, *fit, pixels(len(picture[0]), kind)]
    if family in ("finish", "look"):
        local = [table((2, 8, 16), "f4"), 1 / 16, 0, 1, 0, 1] if family == "look" else []
        local += [9999, 1e-5, 0.9, 1e-8] if local and kind in TYPES else []
        tone = [table(16384 if kind == "u8" else 65536, TYPES[kind])] if kind in TYPES else []
        return [
            tile(3),
            8000,
            table((3, 4), "f4", 1e-3),
            0,
            pixels(4, "f32", False),
            *local,
            *tone,
            pixels(1 if kind == "mosaic" else 3, kind if tone else "f32", False),
        ]
    if family == "video":
        planes = 1 + ("pairs" in name)
        video = pixels(2, "u8")[0][:1] if "spaced" in name else pixels(planes, "u8")[0]
        return [(video, []), 128, tile(planes)][:: 1 if kind == "in" else -1]
    if family == "deep":
        video, planes = pixels(1 + ("pairs" in name), "u16"), tile(1 + ("pairs" in name))
        return [video, 0, 10, 0, planes] if kind == "in" else [planes, 0, 10, 0, video]
    if name in ("to_cells", "from_cells"):
        maps = [table((8, HEIGHT // 2, WIDTH // 2), "u4"), table((2, 2, 8, HEIGHT // 4, WIDTH // 4), "u4")]
        return maps if family == "to" else maps[::-1]
    if name in INTEGER_LAYERS:
        cells, pairs = WIDTH * HEIGHT // 4 // 96 * 96, 4 if kind == "last" else 36  # 1x1 and 3x3, of 32 channels
        groups, words = 4 if kind == "last" else 8, table((8, 4 * cells), "u1")
        first_pairs = np.arange(groups + 1, dtype="i4") * pairs
        offsets = rng.integers(0, 7 * cells, (groups * pairs, 2), "i4") * 4
        lists = [(first_pairs, []), (offsets, []), table((groups * pairs, 2, 4, 4), "i1")]
        out = table((16, cells), "i2") if kind == "last" else words
        return [table(32 * cells, "u1"), *lists, table(32, "i4"), table(32, "u4"), 0, words, out]
    if name == "noise_units":
        return [half, half, tile(3, shrink=2)]
    if name.startswith("to_counts"):
        channels = 3 if kind == "rgb" else 1
        return [
            tile(3),
            *[table(4, "f4")] * 2,
            tile(0, shrink=2),
            *[table(4, "f4")] * 2,
            9,
            1023,
            pixels(channels, "f32"),
        ]
    if family == "blend":
        return [tile(0), tile(0), tile(0, shrink=2 - (kind == "half")), *levels, tile(0)]
    if name == "noise_scale":
        return [half, table((1, 375, 500), "f4"), *place, 2, 1, tile(3, shrink=2)]
    if name == "noise_left":
        return [tile(0, shrink=2), tile(0, shrink=2, border=2), 1, 1, 1, 2, 2, tile(0, shrink=2)]
    if family == "unpack":
        return [table((HEIGHT, 2 * WIDTH), "u1"), table((HEIGHT, WIDTH), "u2")]
    if family == "noise":
        return [
            half,
            table((3, 16384), "u4", 99),
            table(3, "f4"),
            table((1, 13, 17), "f4"),
            *place,
            2,
            tile(3, shrink=2),
        ]
    if family in ("hue", "lut"):
        source = [tile(3), 8000] if family == "hue" else [pixels(3, "u16", False), table((1, 3), "f4")]
        return [
            *source,
            table((33**3, 4), "f4"),
            33,
            pixels(4, "f32", False) if family == "hue" else pixels(3, kind, False),
        ]
    if family == "sweep":
        return [tile(0, turned=kind != "first"), tile(0), tile(0)]
    if family == "grid":
        return [table((3, 94, 125), "f4"), 1 / 16, table(3, "f4"), half]
    if family == "plateaus":
        site = pixels(1, kind)[0][0, :, ::2]
        return [(site[::2], []), (site[1::2], []), 0, 1, table((HEIGHT // 2, WIDTH // 8), "u1")]
    if name.startswith("reduce_sites"):
        axes = [(np.arange(side // 4, dtype="i4"), []) for side in (WIDTH, HEIGHT)]
        taps = [part for firsts in axes for part in (firsts, table((len(firsts[0]), 4, 4), "f4"))]
        return [
            table((HEIGHT, WIDTH), TYPES[kind]),
            0,
            table(4, "f4"),
            0,
            *taps,
            table((HEIGHT // 2, WIDTH // 2), "f4"),
        ]
    if family in ("row", "column"):
        return [table((HEIGHT, WIDTH), TYPES[kind]), table((HEIGHT, 16) if family == "row" else (2, WIDTH), "f4")]
    if family == "bin":
        return [table((HEIGHT, WIDTH), TYPES[kind]), 2, table((HEIGHT // 2, WIDTH // 2), "f4")]
    if family == "largest":
        return [table((HEIGHT, WIDTH), TYPES[kind]), table((), "f4")]
    if family in ("convolve", "multiply"):
        maps = (HEIGHT // 2, WIDTH // 2, int(kind))
        source, weights = table((1, *maps[:2], 32), "f4"), table((maps[0], 1, 32, maps[2]), "f4")
        return [source, weights, table(maps[2], "f4"), table(maps, "f4"), 0, 9, table(maps, "f4")]
    if family == "winograd":
        six, four = (table((36, side, side, 32), "f4") for side in (6, 4))
        places = table((6, 6, 49, 32), "f4")[0].transpose(2, 0, 1, 3)[:36], []
        return [six, places] if kind == "in" else [places, table(32, "f4"), four, 0, 9, four]
    around, settings, cells = tile(3, shrink=2, border=1), [table(2, "i2", 99)] * 5, (HEIGHT // 2, WIDTH // 2)
    return {
        "match": [
            tile(0),
            tile(0),
            table((WIDTH * HEIGHT // 256, 6), "i4", 9),
            table((WIDTH * HEIGHT // 256, 10), "f4"),
        ],
        "resample": [tile(border=8), table((HEIGHT // 8, WIDTH // 16, 2), "i4", 70), table((64, 6), "i2"), tile()],
        "agreement": [
            *(tile(0, border=8) for _ in range(2)),
            *(tile(3, shrink=2, border=4) for _ in range(2)),
            *(tile(0, shrink=2, border=4) for _ in range(3)),
            *(half, table((1, 1, 1), "f4"), *levels, 1, 0.04, 12, 1, 0, 0.2, tile(2, shrink=2)),
        ],
        "unclipped": [tile(3), 999, 999, 999, tile(0, shrink=2)],
        "strand_spectra": [table((32, 16), "f4"), table((32, 32), "f4"), table((32, 16), "f4")],
        "compare_greens": [tile(4, shrink=2, border=1), 0, table((3, 32), "f4")],
        "compare_colour": [tile(4, shrink=2, border=6), 0, 0, 1, 0, 0.5, table((6, 32), "f4")],
        "green_alone": [tile(4, shrink=2, border=2), tile(4, shrink=2)],
        "unfringe": [
            *(tile(n, shrink=2, border=24) for n in (0, 4)),
            0,
            1e-3,
            0,
            0,
            3,
            table((64, 4), "i2"),
            tile(0, shrink=2),
        ],
        "join_sites": [tile(4, shrink=2), half],
        "to_sites": [tile(3), tile(4, shrink=2)],
        "cover": [
            table((HEIGHT // 8, WIDTH // 16, 2), "i4", 70),
            table(128, "i2"),
            tile(0, shrink=2),
            *(tile(4, shrink=2) for _ in range(3)),
        ],
        "add_colours": [
            tile(3),
            tile(3),
            tile(0, shrink=2),
            tile(4, shrink=2),
            tile(4, shrink=2),
            0.1,
            *levels,
            0,
            tile(3),
        ],
        "choose_colours": [tile(3), tile(3), tile(0, shrink=2), 2.5, tile(3)],
        "black_shift": [tile(3), table(HEIGHT, "f4"), table(3, "f4"), tile(3)],
        "add_shift": [tile(3), half, tile(3)],
        "add_shift_half": [tile(3), tile(3), tile(3)],
        "cap": [tile(0), 999, tile(0)],
        "specks": [tile(3, shrink=2, border=3), 99, table(cells, "u1")],
        "defects": [tile(4, shrink=2, border=1), table(4, "i2", 99), tile(4, shrink=2)],
        "demosaic_green": [tile(4, shrink=2, border=2), tile(2, shrink=2)],
        "demosaic": [tile(4, shrink=2), tile(2, shrink=2, border=2), tile(3)],
        "demosaic_half": [tile(4, shrink=2), tile(2, shrink=2, border=2), 0, 0, half],
        "quick_green": [tile(4, shrink=2, border=1), tile(2, shrink=2)],
        "quick_luma": [tile(4, shrink=2), tile(2, shrink=2, border=1), tile(1)],
        "highlights_bayer": [tile(4, shrink=2), tile(4, shrink=2), tile(4, shrink=2)],
        "highlights_rgb": [tile(3), tile(3), tile(3)],
        "warp": [tile(3, border=4), (np.eye(1, 6, dtype="f4").repeat(3, 0), []), 99.5, 50.5, 2500, tile(3)],
        "surroundings": [tile(3, shrink=16), 8, 1e5, 1e4, 0.1, tile(2, shrink=16, dtype=np.float32)],
        "sharpen": [tile(0), tile(0, border=1), tile(0), tile(0, shrink=2), 4096, 2, 9, 9999, tile(0)],
        "gain_table": [
            tile(3),
            8000,
            table((3, 4), "f4", 1e-7),
            table(5, "f4"),
            table((6, 8, 257), "f4"),
            *place,
            (pixels(4, "f32", False)[0][..., 3], []),
        ],
        "gain_map": [
            *(tile(3), 0, pixels(4, "f32", False), table((2, 8, 16), "f4"), 1 / 16, 0, 1, 0, 1),
            *(9999, 1e-5, 1, 0, 1, 1e5, 99, table((HEIGHT, WIDTH), "u1")),
        ],
        "reduce": [
            *(tile(3), 8000, (2 * np.arange(WIDTH // 2, dtype="i4"), []), table((3, WIDTH // 2), "f4")),
            *((2 * np.arange(HEIGHT // 2, dtype="i4"), []), table((3, HEIGHT // 2), "f4"), half),
        ],
        "monochrome": [tile(4, shrink=2), tile(3)],
        "bands": [tile(0), 8, table((16, HEIGHT // 32, WIDTH // 32), "f4")],
        "dense": [table((48, 32), "f4"), table((48, 48), "f4"), table(48, "f4"), 0, table((48, 32), "f4")],
        "box_mean": [table((48, 4, 8), "f4"), 1, table((48, 4, 8), "f4")],
        "ala_blocks": [tile(0, border=1), table((2, HEIGHT // 8, WIDTH // 8), "i4")],
        "downsample": [tile(3), half],
        "upsample": [around, tile()],
        "merge": [tile(), around, around, 999, tile()],
        "restore_chroma": [tile(2), around, around, half, 999, 64, 99, tile(2)],
        "edges_luma": [tile(border=2), half, *settings, tile(2)],
        "edges_yuv": [tile(3, border=2), half, *settings, tile(4)],
        "edges_clean": [tile(0, border=1), tile(0, shrink=2), 9999, 999, tile(2)],
        "edges_plain": [tile(3, border=1), tile(3), table(32768, "i2"), tile(2)],
        "edges_plain_half": [tile(3, border=1), half, table(32768, "i2"), tile(2)],
        "transpose": [tile(0), tile(0, turned=True)],
        "transpose_words": [tile(0, dtype=np.int32), tile(0, dtype=np.int32, turned=True)],
        "square": [tile(), tile()],
        "subtract": [tile(), tile(), tile()],
        "structure_mask": [tile(0, border=4), tile(0, shrink=2, border=2), 3, 9, table(256, "u1"), tile(0)],
        "boost": [tile(), tile(), tile(0), 8192, tile()],
        "ala_tables": [tile(0, border=8), tile(2, dtype=np.uint32)],
        "ala_grow": [tile(2, border=8, dtype=np.uint32), tile(0), 1, 20, 99, tile(0), table((), "i2")],
        "ala_sharpen": [tile(3, border=2), 999, tile(3)],
        "integer_features": [tile(3), tile(3), around, half, half, half, table((8, *cells, 4), "u1")],
        "integer_answers": [tile(3), tile(3), tile(16, shrink=2), tile(0, shrink=2), 32767, 32767, tile(3)],
        "float_features": [tile(3), tile(3), around, half, half, 0, tile(33, shrink=2, dtype=np.float32)],
        "float_answers": [tile(3), tile(3), table((*cells, 16), "f4"), table(cells, "f4"), 1, 1, tile(3)],
    }[name.removesuffix("_sparse")]


@pytest.mark.parametrize("name", ["copy", *_native.kernel_names()])
def test_kernel(record, device, name):
    facts = {"group": "kernels", "pixels": WIDTH * HEIGHT, "job": name, "rounds": 300}
    if name == "copy":
        source, target = tile(3)[0], tile(3)[0]
        return (
            pytest.skip("NumPy does not run on a device")
            if device
            else record(lambda: np.copyto(target, source), **facts)
        )
    if name in INTEGER_LAYERS and not (device.abi == "arm64-v8a" if device else _native.has_dot_products()):
        pytest.skip("this processor has no dot products")
    arguments = arguments_of(name)
    if device:
        (remote := replace(device._remote, warm_up=3, rounds=50)).call_kernel(name, arguments)
    record(remote.seconds if device else lambda: _native.call_kernel(name, arguments), peer="copy", **facts)
