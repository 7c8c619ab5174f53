"""Files from bug reports, each with its kind."""

import json
import struct
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import LINEAR, dng, opcode_list, rational, shorts
from turbocam import (
    Metadata,
    TurbocamError,
    TurbocamWarning,
    develop,
    merge,
    read_picture,
    read_raw,
    write_dng,
    write_picture,
)
from turbocam._files.containers.boxes import box
from turbocam._files.picture.jpeg_xl_header import header_of

WARM, DAY = [1.1, -0.5, 0, -0.4, 1.2, 0.25, -0.05, 0.1, 0.75], [0.8, -0.25, -0.1, -0.5, 1.3, 0.2, -0.1, 0.2, 0.6]
TWO_LIGHTS = {
    50721: rational(WARM, signed=True),
    50778: shorts(17),
    50722: rational(DAY, signed=True),
    50779: shorts(21),
}


@pytest.mark.parametrize("change", [{}, {"white_balance": (1.5, 1, 2.2)}, {"matrix": np.eye(3)}])
def test_a_rewritten_dng_keeps_its_calibration(tmp_path, frame, change):
    names = {271: ("s", 0, "MAKER CORP"), 272: ("s", 0, "M5"), 50708: ("s", 0, "Maker M5")}
    given = replace(read_raw(dng(frame.mosaic, TWO_LIGHTS | names)), noise=(0, 1e-5), **change)
    write_dng(tmp_path / "a.dng", given)
    with tifffile.TiffFile(tmp_path / "a.dng") as tiff:
        tags = {tag.code: tag.value for tag in tiff.pages[0].tags}
    assert (tags[50778], tags[50779], tags[50708]) == (17, 21, "Maker M5")
    assert_allclose(np.divide(*np.reshape(tags[50722], (9, 2)).T), DAY, atol=1e-5)
    assert min(tags[51041][::2]) > 0
    assert_allclose(develop(tmp_path / "a.dng", tone="srgb"), develop(given, tone="srgb").astype(int), atol=2)


def test_opcodes_run_in_their_order():
    warp = 1, struct.pack(">I8d", 1, 1, -0.1, 0, 0, 0.01, 0, 0.45, 0.5)
    vignette = 3, struct.pack(">7d", 1, 0.5, 0, 0, 0, 0.5, 0.5)
    linear = {33421: None, 33422: None, 50714: None}
    after, alone, before = (
        develop(
            dng(np.full((128, 192, 3), 100, "u2"), linear | {51022: opcode_list(*codes)}, photometric=LINEAR),
            until="lens",
        )
        for codes in ((warp, vignette), (vignette,), (vignette, warp))
    )
    assert_allclose(after[4:-4, 4:-4], alone[4:-4, 4:-4], rtol=0.01)
    assert before[4, 4, 1] < 0.93 * alone[4, 4, 1]


@pytest.mark.parametrize(("kind", "boxed"), [("u1", False), ("u2", True)])
@pytest.mark.parametrize("channels", [np.s_[..., 0], np.s_[..., :3], np.s_[..., [0, 1, 2, 0]]])
def test_jpeg_xl_is_read(scene, kind, boxed, channels):
    pixels = np.ascontiguousarray(scene[:33, :70][channels].astype(kind) * np.array(1 if kind == "u1" else 257, kind))
    data = bytes(imagecodecs.jpegxl_encode(pixels, lossless=True, usecontainer=boxed, effort=1))
    assert_array_equal(read_picture(data), pixels)
    header = header_of(data[data.index(b"\xff\x0a") :])
    assert (header.width, header.height, header.bits) == (70, 33, 8 * pixels.itemsize)
    with pytest.raises(TurbocamError, match="damaged or cut"):
        read_picture(data[:-40])


def test_a_motion_photos_video_is_named(scene):
    data = bytes(imagecodecs.avif_encode(scene[:32, :32], speed=10)) + box(b"mpvd", box(b"ftyp", b"mp42"))
    with pytest.warns(TurbocamWarning, match="motion photo"):
        read_picture(data)


def test_deep_pictures_are_rounded_for_jpeg(tmp_path):
    with pytest.warns(TurbocamWarning, match="rounded"):
        write_picture(tmp_path / "a.jpg", np.full((16, 16, 3), 257 * 90 + 140, np.uint16), quality=100)
    assert (read_picture(tmp_path / "a.jpg") == 91).all()


@pytest.mark.parametrize(("kind", "count"), [("<u2", 3), ("u1", 3), ("<u2", 5)])
def test_a_dump_of_several_frames_needs_no_packing(frame, kind, count):
    mosaic = (frame.mosaic >> 2 * (kind == "u1")).astype(kind)
    data, layout = mosaic.tobytes() * count, {"size": (400, 272), "pattern": "GRBG", "white": 1023}
    with pytest.raises(TurbocamError, match=f"holds {count} frames"):
        read_raw(data, **layout)
    assert_array_equal(read_raw(data, index=1, **layout).mosaic, mosaic)
    assert f"from {count} frames" in merge(data, **layout).notes[-1]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("develop a.dng -o b.png --size 80x60 --stride 9", "does not apply: size, stride"),
        ("develop a.dng -o b.png --quality 50", "--quality does not apply"),
        ("develop a.dng -o b.png --format jpg", "--format does not apply"),
        ("develop a.dng -o b.png --tone srgb --sharpness 2", "--sharpness does not apply"),
        ("denoise a.jpg -o b.jpg --codec hevc", "--codec does not apply"),
        ("denoise a.jpg -o b.jpg --no-temporal", "--temporal does not apply"),
    ],
)
def test_a_flag_that_does_not_apply_is_named(cli, frame, noisy, line, said):
    write_dng("a.dng", frame), write_picture("a.jpg", noisy)
    assert said in cli(*line.split()).err


@pytest.mark.parametrize("seconds", ["nan", "inf", "-1", "1E400"])
def test_a_fits_exposure_time_that_is_none(cli, seconds):
    cards = {"SIMPLE": "T", "BITPIX": 8, "NAXIS": 2, "NAXIS1": 8, "NAXIS2": 8, "EXPTIME": seconds}
    header = "".join(f"{key:8}= {value}".ljust(80) for key, value in cards.items()) + "END"
    Path("a.fits").write_bytes(header.ljust(2880).encode() + bytes(range(64)))
    assert "EXPTIME" in cli("develop", "a.fits", "-o", "a.jpg").err


def test_info_gives_a_jpegs_camera(cli, noisy):
    write_picture("a.jpg", noisy, Metadata(make="Maker", model="M5", iso=800, f_number=float("nan")))
    facts = json.loads(cli("info", "a.jpg", "--json").out)
    assert (facts["make"], facts["model"], facts["iso"], facts["f_number"]) == ("Maker", "M5", 800, None)


@pytest.mark.parametrize("number", ["9" * 400, "9" * 5000, "nan", "1e999"])
@pytest.mark.parametrize(
    "text", ["white = {}", "stride = {}", "size = [{}, 2]", "orientation = {}", "version = {}", 'noise = "n.json"']
)
def test_numbers_in_profiles_are_checked(cli, frame, number, text):
    write_dng("a.dng", frame)
    Path("p.toml").write_text(text.format(number))
    models = f'{{"iso": {number.replace("nan", "NaN")}, "shot": 0, "read": 0}}, {{"iso": 1, "shot": 0, "read": 0}}'
    Path("n.json").write_text(f'{{"format": "turbocam-noise", "version": 1, "models": [{models}]}}')
    assert len(cli("develop", "a.dng", "-o", "a.png", "--profile", "p.toml", code=1).err) < 300
