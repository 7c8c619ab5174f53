"""DNGs, held to the Python package's reader."""

import struct
import warnings

import numpy as np
import pytest

import turbocam
from captures import COLOUR, FORWARD, SHADING, UNIT, assert_same, mosaic
from dng_files import LINEAR, dng, gain_map, opcode_list, patched, rational, shorts
from jvm import JavaError

SAMPLES = mosaic()[:200, 300:600]
ACTIVE = (192, 290)
LENS = struct.pack(">I20d", 3, *[1.002, -0.03, 0.004, 0, 0.001, 0] * 2, 1, -0.03, 0, 0, 0, 0, 0.48, 0.5)
BAD = struct.pack(">3I4I4I", 2, 2, 1, 10, 11, 0, 0, 50, 60, 56, 65)
MAPS = [gain_map(SHADING[..., site], ACTIVE, (site // 2, site % 2), 2) for site in range(4)]
AS_ANDROID = {
    271: ("s", 0, "Maker"),
    272: ("s", 0, "Phone 1"),
    274: shorts(6),
    306: ("s", 0, "2025:03:04 05:06:07"),
    33422: ("B", 4, (1, 2, 0, 1)),
    33434: rational(0.125),
    33437: rational(1.75),
    34855: shorts(1600),
    50713: shorts(2, 2),
    50714: rational(58.5, 62, 66.25, 70),
    50717: shorts(1000),
    50719: shorts(8, 8),
    50720: shorts(274, 176),
    **{
        code + i: rational(pair[i], signed=True)
        for code, pair in {50721: COLOUR, 50723: UNIT, 50964: FORWARD}.items()
        for i in (0, 1)
    },
    50730: rational(1, signed=True),
    50778: shorts(17),
    50779: shorts(21),
    50829: shorts(4, 6, 196, 296),
    51009: opcode_list(*MAPS, (5, BAD)),
    51022: opcode_list((1, LENS)),
    51041: ("d", 6, (1e-3, 2e-5, 2e-3, 3e-5, 3e-3, 4e-5)),
}
QUADS = np.kron([[1, 2], [0, 1]], np.ones((2, 2), int)).ravel().tolist()


def android_dng(changes=None, samples=SAMPLES, **layout):
    """DngCreator stores each row as a strip."""
    return dng(samples, AS_ANDROID | (changes or {}), **{"rowsperstrip": 1} | layout)


def assert_alike(reply, expected):
    """The two languages round the matrix differently."""
    assert_same(reply, expected, levels=2)
    assert (reply["picture"][..., :3] != expected).mean() < 0.01


@pytest.mark.parametrize(
    ("changes", "layout", "note"),
    [
        ({}, {}, None),
        ({}, {"preview": True}, None),
        ({}, {"byteorder": ">", "rowsperstrip": 7}, None),
        ({274: shorts(9)}, {}, None),  # DngCreator's for "unknown"
        ({274: shorts(5), 50829: None, 50719: None, 50720: None, 51009: None, 51022: None}, {}, None),
        ({50722: None, 50964: None, 50965: None, 50713: None, 50714: shorts(64)}, {}, None),
        ({51009: opcode_list(gain_map(SHADING[..., 0], ACTIVE, spacing=(0.3, 0.2), origin=(0.1, 0.1)))}, {}, None),
        ({51041: None}, {}, "no noise profile"),
        ({51041: ("d", 2, (4.0, 9.95))}, {}, "NoiseProfile"),
        ({51022: opcode_list((2, bytes(8)))}, {}, "WarpFisheye in OpcodeList3 is not applied"),
        ({33421: shorts(4, 4), 33422: ("B", 16, QUADS)}, {}, "binned"),
    ],
)
def test_a_dng_gives_the_picture_of_the_python_package(java, changes, layout, note):
    data = android_dng(changes, **layout)
    reply = java("develop", dng=data)
    with warnings.catch_warnings(action="ignore"):
        assert_alike(reply, turbocam.develop(data))
    assert note in reply["notes"][0] if note else reply["notes"] == []


def test_a_monochrome_dng(java):
    grey = android_dng({33421: None, 33422: None, 51041: ("d", 2, (2e-3, 3e-5)), 51022: None})
    grey = patched(grey, PhotometricInterpretation=LINEAR)
    assert_same(java("develop", dng=grey), turbocam.develop(grey))


def test_listed_bad_pixels_are_mended(java):
    spoiled = SAMPLES.copy()
    spoiled[54:60, 66:71] = spoiled[14, 17] = 1000
    assert_same(
        java("develop", dng=android_dng(samples=spoiled)), java("develop", dng=android_dng())["picture"][..., :3]
    )


@pytest.mark.parametrize(("begin", "gains"), [("beginBurst", [1, 1, 1]), ("beginBracket", [1, 2, 8])])
def test_bursts_of_them(java, begin, gains):
    files = [
        android_dng({33434: rational(gain / 64)}, mosaic(i, gain / 2, 2 * i)[:200, :300])
        for i, gain in enumerate(gains)
    ]
    java(begin)
    assert all(java("add", dng=data)["merged"] for data in files)
    assert_alike(java("developBurst"), turbocam.develop(turbocam.merge(files, reference=0, full_colour=True)))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no TIFF header"),
        (b"\xff\xd8" + bytes(99), "no TIFF header"),
        (android_dng({50706: None}), "no DNGVersion"),
        (android_dng()[:9000], "cut or damaged"),
        (android_dng(compression="zlib"), "has Compression"),
        (android_dng(tile=(64, 64), rowsperstrip=None), "has TileWidth"),
        (android_dng(samples=np.uint8(SAMPLES >> 2)), "BitsPerSample"),
        (android_dng(samples=np.float32(SAMPLES)), "SampleFormat"),
        (android_dng(samples=np.dstack([SAMPLES] * 3), photometric=LINEAR), "SamplesPerPixel"),
        (android_dng({50712: shorts(0, 9, 99)}), "LinearizationTable"),
        (android_dng({33421: shorts(6, 6)}), "CFARepeatPatternDim"),
        (android_dng({33422: ("B", 4, (0, 1, 2, 3))}), "CFAPattern"),
        (android_dng({50829: shorts(0, 0, 900, 900)}), "ActiveArea"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_by_name(java, data, cause):
    with pytest.raises(JavaError, match=f"IllegalArgumentException: .*{cause}"):
        java("develop", dng=data)


def test_a_damaged_dng_gives_a_picture_or_a_refusal(java, request):
    small = {50829: shorts(2, 2, 34, 50), 50720: shorts(30, 20)}
    whole = np.frombuffer(android_dng(small, SAMPLES[:36, :52], preview=True), np.uint8)
    tags, rng, outcomes = whole.size - 2 * 36 * 52, np.random.default_rng(0), []
    for _ in range(5 * request.config.getoption("--fuzz")):
        damaged = whole.copy()
        for place in rng.integers(tags, size=rng.integers(1, 5)):
            damaged[place : place + rng.choice([1, 1, 4])] = rng.choice([0, 1, 127, 128, 255, rng.integers(256)])
        try:
            outcomes.append("picture" in java("develop", dng=damaged.tobytes()))
        except JavaError as error:
            outcomes.append(str(error).partition(":")[0])
    assert set(outcomes) == {True, "java.lang.IllegalArgumentException"}
