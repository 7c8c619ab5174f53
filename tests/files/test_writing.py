import io
import json
import subprocess
from base64 import b64encode
from dataclasses import replace
from datetime import datetime

import cv2
import imagecodecs
import numpy as np
import pytest
import rawpy
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms

from turbocam import Metadata, RawFrame, TurbocamError, develop, read_picture, read_raw, write_dng, write_picture
from turbocam._runtime.output_file import whole_file
from turbocam.evaluation import psnr

ABOUT = Metadata(make="Mäker", model="One", iso=800, exposure_time=1 / 60, date=datetime(2024, 5, 6, 7, 8, 9))


def exiftool(path):
    return json.loads(subprocess.run(["exiftool", "-j", "-n", path], capture_output=True, check=True).stdout)[0]


@pytest.mark.parametrize(
    ("name", "dtype"),
    [("a.PNG", "u1"), ("a.png", "u2"), ("a.tif", "u1"), ("a.tiff", "u2"), ("a.tif", "f4"), ("a.npy", "u2")],
)
def test_pictures_come_back_exactly(tmp_path, rng, name, dtype):
    picture = (rng.random((21, 35, 3)) * {"u1": 255, "u2": 65535, "f4": 1}[dtype]).astype(dtype)
    write_picture(path := tmp_path / name, picture, ABOUT)
    assert_array_equal(
        np.load(path) if name == "a.npy" else cv2.imread(str(path), cv2.IMREAD_UNCHANGED)[..., ::-1], picture
    )


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "dng"])
def test_exiftool_reads_the_metadata(need, tmp_path, frame, suffix):
    need("exiftool")
    path, turned = tmp_path / f"a.{suffix}", replace(frame, orientation=6, metadata=ABOUT)
    write_dng(path, turned) if suffix == "dng" else write_picture(path, develop(turned), ABOUT)
    tags = exiftool(path)
    assert [tags[name] for name in ("Make", "Model", "ISO", "DateTimeOriginal")] == [
        "Mäker",
        "One",
        800,
        "2024:05:06 07:08:09",
    ]
    assert tags["ExposureTime"] == pytest.approx(1 / 60)
    assert (tags["Orientation"], tags["ImageWidth"]) == ((6, 400) if suffix == "dng" else (1, 272))
    assert suffix == "dng" or "SRGBRendering" in tags or "sRGB" in tags["ProfileDescription"]
    assert "Warning" not in tags


@pytest.mark.parametrize("kind", ["bayer", "float", "linear", "mono"])
def test_a_dng_comes_back_as_it_was(tmp_path, frame, kind):
    fields = {"crop": (3, 5, 300, 200), "orientation": 8, "exposure": 0.5, "metadata": ABOUT}
    original = {
        "bayer": replace(frame, black=(60, 62.5, 64, 66), **fields),
        "float": replace(frame, mosaic=(frame.mosaic - 64.0) / 959, black=0, white=1, **fields),
        "linear": RawFrame(
            np.dstack([frame.mosaic] * 3),
            white=1023,
            white_balance=(2, 1, 1.5),
            shading=[[[1, 1.2, 1.4]]],
            noise=frame.noise,
            **fields,
        ),
        "mono": RawFrame(frame.mosaic, "MONO", white=1023, noise=frame.noise, **fields),
    }[kind]
    write_dng(tmp_path / "a.dng", original)
    back = read_raw(tmp_path / "a.dng")
    assert (back.pattern, back.crop, back.orientation, back.metadata) == (original.pattern, original.crop, 8, ABOUT)
    assert psnr(develop(back), develop(original)) > 48
    if kind != "float":
        assert_array_equal(back.mosaic, original.mosaic)


def test_rawpy_reads_our_dng(tmp_path, frame):
    write_dng(tmp_path / "a.dng", flat := replace(frame, shading=None))
    with rawpy.imread(str(tmp_path / "a.dng")) as raw:
        assert_array_equal(raw.raw_image, frame.mosaic)
        theirs = (
            raw.postprocess(use_camera_wb=True, no_auto_bright=True, gamma=(1, 1), output_bps=16, adjust_maximum_thr=0)
            / 65535
        )
    ours = develop(flat, denoise="off", until="matrix").clip(0, 1)
    for patch in (np.s_[208:230, 245:275], np.s_[208:230, 165:195]):  # red, and blue
        assert_allclose(theirs[patch].mean(axis=(0, 1)), ours[patch].mean(axis=(0, 1)), atol=0.01)


def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path):
    (path := tmp_path / "a.png").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path, overwrite=True) as stream:  # noqa: PT012
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.png", "old")]


def test_a_name_that_is_taken_meanwhile_is_not_overwritten(tmp_path):
    with pytest.raises(TurbocamError, match="exists"), whole_file(tmp_path / "a", overwrite=False):
        (tmp_path / "a").write_text("theirs")
    assert (tmp_path / "a").read_text() == "theirs"


@pytest.mark.parametrize(("name", "cause"), [("a.gif", "must end in"), ("no/a.png", "does not exist")])
def test_bad_outputs_are_named(tmp_path, name, cause):
    with pytest.raises(TurbocamError, match=cause):
        write_picture(tmp_path / name, np.zeros((4, 4, 3), np.uint16))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("shape", [(1, 1, 3), (1203, 1001, 3), (1700, 777)])
def test_strips_join_into_the_file_of_one_encoder(tmp_path, rng, shape):
    pixels = (np.indices(shape).sum(axis=0) // 9 + rng.integers(0, 4, shape)).astype(np.uint8)
    write_picture(tmp_path / "a.png", pixels), write_picture(tmp_path / "a.jpg", pixels)
    write_picture(tmp_path / "deep.png", pixels * np.uint16(255))
    assert_array_equal(Image.open(tmp_path / "a.png"), pixels)
    assert_array_equal(imagecodecs.png_decode((tmp_path / "deep.png").read_bytes()), pixels * np.uint16(255))
    whole = imagecodecs.jpeg8_encode(pixels, level=95, subsampling="444" if len(shape) == 3 else None)
    assert_array_equal(Image.open(tmp_path / "a.jpg"), Image.open(io.BytesIO(whole)))
    assert_array_equal(read_picture(tmp_path / "a.jpg"), imagecodecs.jpeg8_decode(whole))


@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_chromium_shows_every_strip(browser, tmp_path, suffix):
    rows = np.arange(1200) // 8 * 37 % 256
    write_picture(path := tmp_path / f"a.{suffix}", np.tile(rows.astype(np.uint8)[:, None, None], (1, 1400, 3)))
    (page := tmp_path / "a.html").write_text(f'<img id=a src="data:;base64,{b64encode(path.read_bytes()).decode()}">')
    script = """const pen = new OffscreenCanvas(1400, 1200).getContext("2d"); pen.drawImage(a, 0, 0);
        document.title = pen.getImageData(1399, 0, 1, 1200).data.filter((_, i) => i % 4 == 1).join()"""
    shown = browser(page, script).partition("<title>")[2].partition("<")[0]
    assert abs(np.array(shown.split(","), int) - rows).max() <= (suffix == "jpg")


def test_the_colour_profile_is_srgb(tmp_path, scene):
    write_picture(tmp_path / "a.jpg", scene, Metadata())
    picture = Image.open(tmp_path / "a.jpg")
    shown = ImageCms.profileToProfile(picture, io.BytesIO(picture.info["icc_profile"]), ImageCms.createProfile("sRGB"))
    assert abs(np.subtract(shown, picture, dtype=int)).max() <= 1
