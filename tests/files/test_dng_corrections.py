"""What a DNG asks to have done: its hue map, its opcodes, and unusual mosaics."""

import colorsys
import struct
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import XYZ_D65, dng, gain_map, opcode_list, rational, shorts
from turbocam import RawFrame, TurbocamWarning, develop, read_raw, write_dng

SHAPE = (48, 64)
FLAT = np.full(SHAPE, 256, np.uint16)
XYZ_D50 = np.array(
    [[0.4360747, 0.3850649, 0.1430804], [0.2225045, 0.7168786, 0.0606169], [0.0139322, 0.0971045, 0.7141733]]
)
TO_PROPHOTO = np.linalg.solve(
    [[0.7976749, 0.1351917, 0.0313534], [0.2880402, 0.7118741, 0.0000857], [0, 0, 0.82521]], XYZ_D50
)
WARM = np.array([[1.5, -0.5, 0], [0, 1, 0], [0, -0.5, 1.5]])


def floats(table):
    return "f", table.size, table.ravel().tolist()


def test_the_hue_map_against_the_specifications_steps(rng):
    def change(hue, saturation, value):
        return 12 * np.sin(2 * np.pi * hue) * saturation, 1.5 - 0.4 * saturation + 0 * hue, 1 - 0.1 * saturation * value

    v, h, s = np.meshgrid(np.linspace(0, 1, 5), np.arange(72) / 72, np.linspace(0, 1, 9), indexing="ij")
    light = rng.uniform(0.03, 0.9, (20, 20, 3))
    light[0] = np.linspace(0, 1, 20)[:, None]
    frame = RawFrame(light, white_balance=(1, 1, 1), hue_map=np.stack(change(h, s, v), axis=3))

    def mapped(colour):
        hue, saturation, value = hsv = colorsys.rgb_to_hsv(*TO_PROPHOTO @ colour)
        shift, more, brighter = change(*hsv)
        return np.linalg.solve(
            TO_PROPHOTO, colorsys.hsv_to_rgb((hue + shift / 360) % 1, saturation * more, value * brighter)
        )

    assert_allclose(develop(frame, denoise="off", until="matrix"), np.apply_along_axis(mapped, 2, light), atol=0.012)
    assert_allclose(develop(frame, denoise="off", until="matrix", matrix=np.eye(3)), light, atol=1e-3)


def test_hue_maps_are_mixed_between_illuminants_and_written_back(tmp_path):
    maps = {50938 + i: floats(np.tile([6.0 * i, 1 + i, 1], (4, 2, 1))) for i in (0, 1)}
    lights = {50722: rational(np.linalg.inv(XYZ_D65), signed=True), 50778: shorts(17), 50779: shorts(21)}
    white = {50721: lights[50722], 50728: rational(np.linalg.solve(XYZ_D65, [0.9642, 1, 0.8251]))}
    frame = read_raw(dng(FLAT, lights | white | maps | {50937: shorts(4, 2, 1)}))
    share = (1 / 2850 - 1 / 5003) / (1 / 2850 - 1 / 6500)
    assert_allclose(frame.hue_map, np.tile([6 * share, 1 + share, 1], (1, 4, 2, 1)), rtol=0.01)
    write_dng(tmp_path / "a.dng", frame)
    assert_array_equal(read_raw(tmp_path / "a.dng").hue_map, frame.hue_map)


@pytest.mark.parametrize(
    ("tag", "value", "name"),
    [
        (50964, rational(np.eye(3), signed=True), "ForwardMatrix1"),
        (50964, rational(np.zeros(9), signed=True), "ForwardMatrix1"),
        (50723, rational(np.zeros(9), signed=True), "CameraCalibration1"),
        (50722, rational(np.ones(4), signed=True), "ColorMatrix2"),
        (50727, rational(0, 0, 0), "AnalogBalance"),
        (50938, floats(np.ones(7)), "ProfileHueSatMapData1"),
    ],
)
def test_an_invalid_optional_tag_is_ignored(tag, value, name):
    with pytest.warns(TurbocamWarning, match=f"{name}.*ignored"):
        assert_allclose(read_raw(dng(FLAT, {tag: value})).matrix, np.eye(3), atol=1e-3)


def test_one_forward_matrix_of_two_is_used():
    second = {50722: rational(np.eye(3), signed=True), 50778: shorts(21), 50779: shorts(17)}
    assert_allclose(
        read_raw(dng(FLAT, second | {50965: rational(XYZ_D50 @ WARM, signed=True)})).matrix, WARM, atol=1e-3
    )


def test_a_written_forward_matrix_maps_white_to_d50(tmp_path, frame):
    tinted = replace(frame, matrix=np.diag([0.9, 1.2, 1]) @ WARM, mosaic=frame.mosaic // 3 + 60)
    write_dng(path := tmp_path / "a.dng", tinted)
    above, below = np.reshape(tifffile.TiffFile(path).pages.first.tags["ForwardMatrix1"].value, (9, 2)).T
    assert_allclose((above / below).reshape(3, 3).sum(axis=1), [0.9642, 1, 0.8252], atol=2e-4)
    back, how = read_raw(path), {"denoise": "off", "skip": "defects", "until": "exposure"}
    assert abs(develop(back, exposure=back.exposure, **how) - develop(tinted, exposure=0, **how)).mean() < 2e-3


def test_radial_vignetting_and_an_empty_area():
    y, x = np.indices(SHAPE) + 0.5
    square = ((x - 16) ** 2 + (y - 24) ** 2) / (48**2 + 24**2)
    opcodes = opcode_list((3, struct.pack(">7d", 0.5, 0.25, 0, 0, 0, 0.25, 0.5)), gain_map([[1.5]], (0, 0), planes=3))
    found = develop(dng(FLAT, {51022: opcodes}), until="shading")
    assert_allclose(found, 192 / 959 * 1.5 * (1 + 0.5 * square + 0.25 * square**2), rtol=3e-3)


@pytest.mark.parametrize("listed", [False, True])
def test_bad_pixels(listed):
    y, x = np.indices(SHAPE)
    truth = (200 + 3 * x + 100 * (y % 2) + 300 * (y > 20)).astype(np.uint16)
    stored = truth.copy()
    stored[5, 7] = stored[21, 30] = stored[:, 40] = 0
    opcode = (5, struct.pack(">11I", 0, 2, 1, 5, 7, 21, 30, 0, 40, 48, 41)) if listed else (4, bytes(8))
    assert_array_equal(read_raw(dng(stored, {51008: opcode_list(opcode)})).mosaic, truth)


@pytest.mark.parametrize("shift", [0, 1])
def test_quad_bayer_is_binned(rng, shift):
    half = rng.integers(100, 900, (24, 32))
    stored = np.roll((half.repeat(2, 0).repeat(2, 1) + np.tile([[1, -1], [-2, 2]], (24, 32))).astype("u2"), shift, 1)
    cell = np.roll(np.array([[2, 1], [1, 0]]).repeat(2, 0).repeat(2, 1), shift, 1).ravel().tolist()
    frame = read_raw(
        dng(stored, {33421: shorts(4, 4), 33422: ("B", 16, cell), 51041: ("d", 2, (4e-3, 0)), 50720: shorts(40, 20)})
    )
    assert_array_equal(frame.mosaic, half[:, : 32 - shift])
    assert (frame.pattern, frame.crop, frame.noise.shot, "binned" in frame.notes[0]) == (
        "BGGR",
        (0, 0, 20, 10),
        1e-3,
        True,
    )


def test_the_exposure_offset_and_the_first_orientation():
    data = dng(
        FLAT,
        {274: shorts(6), 50730: rational(1, signed=True), 51109: rational(-0.25, signed=True), 275: shorts(1)},
        preview=True,
    )
    frame = read_raw(data.replace(struct.pack("<HHI", 275, 3, 1), struct.pack("<HHI", 274, 3, 1)))
    assert (frame.exposure, frame.orientation) == (0.75, 6)


FORK = """
import os, signal, sys, warnings, turbocam
warnings.simplefilter("ignore")
assert turbocam.develop(sys.argv[1]).shape == (100, 200, 3)
if os.fork() == 0:
    signal.alarm(30)
    os._exit(turbocam.develop(sys.argv[1]).shape != (100, 200, 3))
sys.exit(os.wait()[1] != 0)
"""


def test_through_libraw_the_crop_holds_and_a_forked_child_works(tmp_path):
    cell = ["RGB".index(letter) for letter in "GGRGGBGGBGGRBRGRBGGGBGGRGGRGGBRBGBRG"]
    tags = {33421: shorts(6, 6), 33422: ("B", 36, cell), 50719: shorts(6, 6), 50720: shorts(200, 100)}
    (path := tmp_path / "a.dng").write_bytes(dng(np.full((540, 540), 300, np.uint16), tags))
    subprocess.run([sys.executable, "-c", FORK, path], check=True)


def test_a_phase_one_frame_has_its_black_taken_off():
    """The least that LibRaw takes for an IIQ file: a header, plain 16-bit samples, and a directory."""
    extra = struct.pack("<3f", 1, 1, 1) + b"IQ180".ljust(64, b"\0")
    samples = np.full((64, 96), 1024 + 6451, "<u2").tobytes()
    values = {
        0x107: 12,
        0x301: 24,
        0x108: 96,
        0x109: 64,
        0x10C: 96,
        0x10D: 64,
        0x10E: 0,
        0x10F: 12 + len(extra),
        0x21D: 1024,
    }
    entries = b"".join(struct.pack("<4I", tag, 4, 4, value) for tag, value in values.items())
    head = b"IIIICwaR" + struct.pack("<I", 12 + len(extra) + len(samples))
    frame = read_raw(head + extra + samples + struct.pack("<2I", len(values), 0) + entries + bytes(999))
    assert_allclose((frame.mosaic - max(frame.black)) / (frame.white - max(frame.black)), 0.1, rtol=0.02)


def test_adobes_dng_has_the_colours_of_its_preview(data):
    path = data / "raw" / "sony_jpeg_xl.dng"
    preview = tifffile.TiffFile(path).pages.first.asarray() / 255

    def saturation(picture):
        return np.mean(np.ptp(picture, axis=2) / (picture.max(axis=2) + 0.05))

    frame = read_raw(path)
    with_map, without = (
        saturation(develop(f, tone="phone")[::8, ::8] / 255) for f in (frame, replace(frame, hue_map=None))
    )
    assert abs(with_map - saturation(preview)) < abs(without - saturation(preview)) / 2
