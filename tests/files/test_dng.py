import io
import struct
import warnings
import zlib
from dataclasses import replace

import cv2
import imagecodecs
import numpy as np
import pytest
import rawpy
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import LINEAR, XYZ_D65, blob, dng, gain_map, opcode_list, patched, rational, shorts
from reference import camera
from turbocam import NoiseModel, TurbocamError, TurbocamWarning, develop, read_raw
from turbocam._camera import colour
from turbocam._files.libraw import clipping_level
from turbocam._frame.sites import signal_of

SHAPE = (48, 64)
MOSAIC = np.random.default_rng(0).integers(100, 400, SHAPE, np.uint16)


def lossless(parts, **layout):
    """Two components, as cameras write it."""
    encoded = [imagecodecs.jpeg8_encode(p.reshape(len(p), -1, 2), lossless=True, bitspersample=12) for p in parts]
    return dng(iter(encoded), shape=SHAPE, dtype="u2", compression=7, bitspersample=12, **layout)


def floats_of_24_bits(predictor, back):
    """A sign, 7 bits of exponent and 16 of fraction; each row by significance, as differences."""
    bits = MOSAIC.astype("f4").view("u4")
    short = ((bits >> 23) - 127 + 63) << 16 | (bits >> 7 & 0xFFFF)
    rows = np.hstack([short >> 16, short >> 8, short]).astype("u1")
    rows[:, back:] -= rows[:, :-back].copy()
    layout = {"shape": SHAPE, "dtype": "f4", "compression": 8, "predictor": 3}
    return patched(dng(iter([zlib.compress(rows.tobytes())]), **layout), BitsPerSample=24, Predictor=predictor)


@pytest.mark.parametrize(
    "make",
    [
        lambda: dng(MOSAIC),
        lambda: dng(MOSAIC, byteorder=">"),
        lambda: dng(MOSAIC, preview=True),
        lambda: dng(MOSAIC, rowsperstrip=5),
        lambda: dng(MOSAIC, tile=(32, 48)),
        lambda: dng(MOSAIC, compression="zlib", predictor=2),
        lambda: dng(MOSAIC.astype(np.float32)),
        lambda: dng(
            iter([imagecodecs.jpegxl_encode(MOSAIC, lossless=True)]), shape=SHAPE, dtype="u2", compression=52546
        ),
        lambda: dng(
            np.vstack([np.hstack([MOSAIC[i::5, j::3] for j in range(3)]) for i in range(5)]),
            {50975: shorts(5), 52547: shorts(3)},
        ),
        lambda: floats_of_24_bits(3, 1),
        lambda: floats_of_24_bits(34894, 2),
        lambda: lossless(np.split(MOSAIC, 3), rowsperstrip=16),
        lambda: lossless(np.split(MOSAIC, 2, axis=1), tile=(48, 32)),
        lambda: dng(1999 - MOSAIC, {50712: shorts(*range(1999, -1, -1))}),
        lambda: dng(np.pad(MOSAIC, [(3, 2), (5, 4)]), {50829: shorts(3, 5, 51, 69)}),
    ],
    ids=str.split(
        "plain big-endian preview strips tiles deflate float jxl fields f24 f24x2 jpeg jpeg-tiles table margin"
    ),
)
def test_layouts(make):
    frame = read_raw(make())
    assert_array_equal(frame.mosaic, MOSAIC)
    assert (frame.pattern, frame.black, frame.white) == ("GRBG", (64,) * 4, 1023)
    assert_allclose(frame.white_balance, (2, 1, 1.6))
    assert_allclose(frame.matrix, np.eye(3), atol=1e-3)


def test_black_by_pattern_row_and_column(rng):
    tall = np.tile(rng.integers(0, 100, (1100, 1)), (1, 8))
    cell, rows, columns = rng.integers(50, 70, (4, 4)), rng.integers(-9, 9, 1100), rng.integers(-9, 9, 8)
    tags = {
        50713: shorts(4, 4),
        50714: shorts(*cell.ravel()),
        50716: rational(rows, signed=True),
        50715: rational(columns, signed=True),
    }
    frame = read_raw(dng((tall + np.tile(cell, (275, 2)) + rows[:, None] + columns).astype(np.uint16), tags))
    assert_allclose(signal_of(frame), tall / (1023 - cell.max() - rows.max() - columns.max()), atol=1e-6)


def test_crop_orientation_exposure_and_metadata():
    tags = {
        50719: rational(7, 9),
        50720: shorts(30, 21),
        274: shorts(6),
        50730: rational(-0.5, signed=True),
        271: ("s", 0, "Maker"),
        34855: shorts(800),
        33434: ("2I", 1, (1, 60)),
        36867: ("s", 0, "2024:05:06 07:08:09"),
    }
    frame = read_raw(dng(MOSAIC, tags))
    assert (frame.crop, frame.orientation, frame.exposure) == ((7, 9, 30, 21), 6, -0.5)
    about = frame.metadata
    assert (about.make, about.iso, about.exposure_time, str(about.date)) == (
        "Maker",
        800,
        1 / 60,
        "2024-05-06 07:08:09",
    )
    assert develop(frame).shape == (30, 21, 3)


@pytest.mark.parametrize(
    ("values", "model"),
    [
        ((1e-3, 1e-6), NoiseModel(1e-3, 1e-6)),
        ((1e-3, 0, 2e-3, -1e-9, 3e-3, 1e-6), NoiseModel([1e-3, 2e-3, 3e-3], [0, 0, 1e-6])),
        ((0, 0), None),
    ],
)
def test_noise_profile(values, model):
    assert read_raw(dng(MOSAIC, {51041: ("d", len(values), values)})).noise == model


@pytest.mark.parametrize("tag", [51009, 51022])
@pytest.mark.parametrize("points", [(3, 4), (1, 1)])
@pytest.mark.parametrize("form", ["four", "three planes", "one"])
def test_gain_maps(rng, tag, points, form):
    gains = rng.uniform(1, 2, (*points, 4))
    maps, planes = {
        "four": ([gain_map(gains[..., i], (47, 63), divmod(i, 2), pitch=2, planes=3) for i in range(4)], [0, 1, 2, 3]),
        "three planes": ([gain_map(gains[..., :3], SHAPE, planes=3)], [1, 0, 2, 1]),
        "one": ([gain_map(gains[..., 0], SHAPE, planes=3)], [0] * 4),
    }[form]
    expected = np.choose(camera.by_site(planes, SHAPE), [camera.shading(gains[..., i], SHAPE) for i in range(4)])
    found = develop(dng(MOSAIC, {tag: opcode_list(*maps)}), until="shading")
    assert_allclose(found, (MOSAIC - 64) / 959 * expected, rtol=2e-3)


def test_a_gain_map_with_its_own_origin_and_spacing():
    ramp = gain_map([[1.0, 2.0]], SHAPE, spacing=(1, 0.5), origin=(0, 0.25))
    found = develop(dng(MOSAIC, {51009: opcode_list(ramp)}), until="shading")
    assert_allclose(found, (MOSAIC - 64) / 959 * np.interp((np.arange(64) + 0.5) / 64, [0.25, 0.75], [1, 2]), rtol=3e-3)


@pytest.mark.parametrize(
    ("tags", "said"),
    [
        ({51022: opcode_list((1, b""))}, "WarpRectilinear in OpcodeList3"),
        ({51008: opcode_list((77, b""))}, "opcode 77"),
        ({51009: opcode_list(gain_map([[2.0]], (20, 20)))}, "GainMap in OpcodeList2"),
        ({50721: None}, "no colour matrix"),
        ({50728: None}, "no white balance"),
        ({50719: shorts(99, 0)}, "DefaultCrop"),
        ({51041: ("d", 2, (-1, 0))}, "NoiseProfile"),
    ],
)
def test_what_is_missing_or_ignored_is_named(tags, said):
    with pytest.warns(TurbocamWarning, match=said):
        frame = read_raw(dng(MOSAIC, tags))
    assert said in frame.notes[0]
    assert develop(frame).shape == (*SHAPE, 3)


A, D65 = np.array([1.0985, 1, 0.3558]), XYZ_D65.sum(axis=1)
UNDER_A = np.array([[1.1, -0.4, -0.1], [-0.4, 1.3, 0.1], [-0.1, 0.2, 0.7]])
UNDER_D65 = np.array([[0.8, -0.2, -0.1], [-0.5, 1.3, 0.2], [-0.1, 0.3, 0.5]])
TWO_LIGHTS = {
    50721: rational(UNDER_A, signed=True),
    50722: rational(UNDER_D65, signed=True),
    50778: shorts(17),
    50779: shorts(21),
}


@pytest.mark.parametrize(("white", "kelvin"), [(A, 2856), (D65, 6504), (np.array([0.9642, 1, 0.8251]), 5003)])
def test_colour_is_interpolated_in_inverse_temperature(white, kelvin):
    assert colour.temperature(white) == pytest.approx(kelvin, rel=0.005)
    share = np.clip((1 / kelvin - 1 / 6500) / (1 / 2850 - 1 / 6500), 0, 1)
    unit = np.diag([1.1, 1, 0.9]) @ np.diag([1, 1.05, 1.1])
    to_camera = unit @ (share * UNDER_A + (1 - share) * UNDER_D65)
    neutral = to_camera @ white
    tags = (
        TWO_LIGHTS
        | {50727: rational(1.1, 1, 0.9)}
        | dict.fromkeys((50723, 50724), rational(np.diag([1, 1.05, 1.1]), signed=True))
    )

    cones = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
    adapted = np.linalg.inv(cones) @ np.diag(cones @ D65 / (cones @ white)) @ cones
    expected = np.linalg.inv(XYZ_D65) @ adapted @ np.linalg.inv(to_camera) @ np.diag(neutral)
    for said in ({50728: rational(neutral)}, {50728: None, 50729: rational(white[:2] / white.sum())}):
        frame = read_raw(dng(MOSAIC, tags | said))
        assert_allclose(frame.white_balance, neutral[1] / neutral, rtol=3e-3)
        assert_allclose(frame.matrix, expected, atol=6e-3)


def test_forward_matrices_take_precedence():
    warm, cool = np.array([[1.5, -0.5, 0], [0, 1, 0], [0, -0.5, 1.5]]), np.eye(3)
    forward = {code: rational(colour.SRGB_TO_XYZ_D50 @ m, signed=True) for code, m in ((50964, warm), (50965, cool))}
    for neutral, expected in ((UNDER_A @ A, warm), (UNDER_D65 @ D65, cool)):
        assert_allclose(
            read_raw(dng(MOSAIC, TWO_LIGHTS | forward | {50728: rational(neutral)})).matrix, expected, atol=5e-3
        )


def test_linear_and_monochrome(rng):
    rgb, no_mosaic = rng.integers(64, 1023, (*SHAPE, 3), np.uint16), {33421: None, 33422: None}
    square = (8, struct.pack(">9I3d", 0, 0, *SHAPE, 0, 3, 1, 1, 2, 0, 0, 1))
    frame = read_raw(dng(rgb, no_mosaic | {51009: opcode_list(square)}, photometric=LINEAR))
    assert_allclose(develop(frame, until="black"), ((rgb - 64) / 959) ** 2, atol=1e-3)
    grey = develop(
        patched(dng(MOSAIC, no_mosaic | {50721: None, 50728: None}), PhotometricInterpretation=LINEAR),
        denoise="off",
        tone="srgb",
    )
    assert_allclose(grey, 255 * camera.srgb((MOSAIC - 64) / 959)[..., None].repeat(3, 2), atol=0.6)


def test_x_trans_goes_through_libraw():
    cell = [["RGB".index(c) for c in row] for row in ("GGRGGB", "GGBGGR", "BRGRBG", "GGBGGR", "GGRGGB", "RBGBRG")]
    mosaic = (64 + 959 * 0.18 * np.array([0.5, 1, 0.625])[np.tile(cell, (90, 90))]).astype(np.uint16)
    data = dng(mosaic, {33421: shorts(6, 6), 33422: ("B", 36, np.ravel(cell).tolist())})
    with pytest.warns(TurbocamWarning, match="not a Bayer mosaic"):
        assert_allclose(develop(data, tone="srgb")[20:-20, 20:-20], 118, atol=3)


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_the_libraw_reader_agrees_with_ours(pattern):
    """LibRaw is given a DNG here, since no test can write a maker's format."""
    from turbocam._files import libraw
    from turbocam._runtime.input_file import opened

    tags = {
        33422: ("B", 4, ["RGB".index(c) for c in pattern]),
        50713: shorts(2, 2),
        50714: shorts(60, 62, 64, 66),
        274: shorts(6),
        50829: shorts(2, 4, 48, 64),
        271: ("s", 0, "Maker"),
        272: ("s", 0, "One"),
    }
    with opened(data := dng(MOSAIC, tags)) as file:
        theirs, ours = libraw.read(file), read_raw(data)
    assert (theirs.pattern, theirs.black, theirs.orientation, theirs.metadata.model) == (pattern, ours.black, 6, "One")
    assert_allclose(develop(theirs), develop(ours), atol=2)


def test_a_sensor_that_clips_early(rng):
    light = rng.exponential(2500, (300, 300))
    assert clipping_level(np.minimum(light, 13584 + rng.integers(0, 8, light.shape)), 16383) == pytest.approx(
        13584, abs=30
    )
    assert clipping_level(light * 14000 / light.max(), 16383) == 16383


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"hello, " * 50, "not a raw file"),
        (lambda: dng(MOSAIC)[:-100], "cut"),
        (lambda: dng(0 * MOSAIC), "every sample is 0"),
        (lambda: patched(dng(MOSAIC), StripByteCounts=0), "no pixel data"),
        (lambda: patched(dng(MOSAIC), Compression=9), "GPR.*DNG Converter"),
        (lambda: patched(dng(MOSAIC), ImageWidth=100_000, ImageLength=100_000), "limit"),
        (lambda: patched(dng(MOSAIC), ImageWidth=1000), "too little data"),
        (lambda: dng(MOSAIC, photometric=1), "no raw pixels"),
        (lambda: dng(MOSAIC, {50714: shorts(2000)}), "below white"),
        (lambda: dng(MOSAIC, {50721: rational(np.ones(9), signed=True)}), "singular"),
        (lambda: dng(MOSAIC, {50728: rational(1, 1)}), "AsShotNeutral has 2 values"),
        (lambda: dng(MOSAIC, {50829: shorts(0, 0, 99, 99)}), "ActiveArea"),
        (lambda: dng(MOSAIC, {51009: blob(b"\xff" * 40)}), "claims 4294967295 opcodes"),
        (
            lambda: dng(MOSAIC, {51009: opcode_list((9, gain_map(np.ones((9, 9)), SHAPE)[1][:-8]))}),
            "GainMap opcode claims",
        ),
        (lambda: dng(MOSAIC, {51009: opcode_list(gain_map([[np.nan]], SHAPE))}), "GainMap's gains"),
        (lambda: imagecodecs.jpeg8_encode(np.zeros((64, 64, 3), np.uint8)), "finished picture"),
    ],
)
def test_bad_files_are_named(tmp_path, make, cause):
    (path := tmp_path / "bad.dng").write_bytes(make())
    with pytest.raises(TurbocamError, match=rf"bad\.dng: .*{cause}"):
        read_raw(path)


@pytest.mark.parametrize("name", ["canon_chart.dng", "cinema_dark.dng"])
def test_real_files_decode_as_libraw_decodes_them(data, name):
    with rawpy.imread(io.BytesIO((data / "raw" / name).read_bytes())) as raw:
        assert_array_equal(read_raw(data / "raw" / name).mosaic, raw.raw_image_visible)


@pytest.mark.parametrize(
    "name", ["canon_chart.dng", "cinema_dark.dng", "kodak_dc50.KDC", "canon_g1_cmyg.CRW", "lg_g4_linear.dng"]
)
def test_real_files_have_the_colours_that_libraw_gives_them(data, name):
    def colours(light):
        """Each colour's share, in the brighter half of 16x16 patches."""
        patches = cv2.resize(np.float32(light), (16, 16), interpolation=cv2.INTER_AREA)
        return patches / patches.sum(axis=2, keepdims=True), patches[..., 1] > np.median(patches[..., 1])

    with warnings.catch_warnings(action="ignore"):
        frame = replace(read_raw(data / "raw" / name), crop=None, hue_map=None, warp=None)
    with rawpy.imread(str(data / "raw" / name)) as raw:
        theirs, bright = colours(raw.postprocess(use_camera_wb=True, no_auto_bright=True, gamma=(1, 1), output_bps=16))

    def error(**options):
        return abs(colours(develop(frame, until="matrix", **options).clip(0, 1))[0] - theirs)[bright].mean()

    assert error() < 0.02
    if frame.matrix is not None:  # else LibRaw has done the colour
        assert error() < error(skip="matrix") / 2
