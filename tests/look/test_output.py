"""Smaller pictures, wide colour and gain maps. Other programs are the judges."""

import base64
import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms

from lit import grey, mosaic, shot
from turbocam import (
    Metadata,
    Pipeline,
    RawFrame,
    TurbocamError,
    develop,
    develop_hdr,
    read_picture,
    write_dng,
    write_picture,
)
from turbocam._camera.tone import from_srgb, to_srgb
from turbocam._files.picture.jpeg_xl_header import header_of
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose

WIDE = ["display-p3", "adobe-rgb", "prophoto"]


def by_area(picture, scale):
    return 255 * to_srgb(cv2.resize(from_srgb(picture / 255), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "BGGR"])
@pytest.mark.parametrize("scale", [0.75, 0.5, 0.3, 0.125])
def test_the_look_is_the_same_at_every_size(scene, pattern, scale):
    frame = expose(cv2.GaussianBlur(scene, (0, 0), 1.5), Sensor.preset("GP", 100), Camera(pattern=pattern))
    whole, small = (develop(frame, scale=s, sharpness=0) for s in (1, scale))
    assert psnr(small, np.uint8(by_area(whole, scale) + 0.5)) > (33 if scale > 0.25 else 32)


@pytest.mark.parametrize("method", ["off", "turbo", "net-small", "net", "ala", "turbo-paper"])
@pytest.mark.parametrize("scale", [0.7, 0.5, 0.25])
def test_crops_turns_and_lenses_follow_the_scale(scene, method, scale):
    frame = expose(cv2.GaussianBlur(scene, (0, 0), 4), Sensor.preset("GP", 50))
    frame = replace(frame, crop=(133, 100, 240, 160), orientation=6, warp=([1, -0.05, 0, 0, 0, 0], (0.5, 0.5)))
    whole, small = (develop(frame, denoise=method, tone="srgb", scale=s) for s in (1, scale))
    assert psnr(small, np.uint8(by_area(whole, scale) + 0.5)) > 37


@pytest.mark.parametrize("scale", [0.5, 0.23])
def test_fine_stripes_become_their_mean_light(scale):
    frame = RawFrame(np.tile(np.float32([0, 0.8]), (200, 100)), "MONO", noise=(0, 0))
    assert_allclose(develop(frame, tone="srgb", scale=scale, skip="defects")[2:-2, 2:-2], 255 * to_srgb(0.4), atol=8)


@pytest.mark.parametrize("shape", [(2, 2), (3, 700), (301, 45)])
@pytest.mark.parametrize("scale", [0.99, 0.5, 0.3, 1e-4])
def test_any_size_is_flat_and_rounded(shape, scale):
    picture = Pipeline(temporal=True).develop(
        RawFrame(np.full(shape, 0.18, "f4"), "GBRG", noise=(1e-4, 0)), tone="srgb", scale=scale
    )
    assert picture.shape[:2] == tuple(max(round(side * scale), 1) for side in shape)
    assert_allclose(picture, 118, atol=1)


def test_a_small_picture_is_sharpened_for_its_size(frame):
    soft, usual = (np.diff(develop(frame, scale=0.25, sharpness=s)[..., 1].astype(int)).std() for s in (0, 1))
    assert usual > 1.05 * soft


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scale": 0}, "scale"),
        ({"scale": 2}, "scale"),
        ({"space": "cmyk"}, "space"),
        ({"scale": 0.5, "until": "black"}, "mosaic"),
    ],
)
def test_bad_values_are_named(frame, options, cause):
    with pytest.raises(TurbocamError, match=cause):
        develop(frame, **options)


def patches(colours):
    return RawFrame(np.float32(colours)[None].repeat(16, 0).repeat(16, 1), white_balance=(1, 1, 1), noise=(0, 0))


INSIDE = patches([[0.3, 0.2, 0.1], [0.18, 0.18, 0.18], [0.1, 0.2, 0.5], [0, 0, 0]])


def as_srgb(path):
    image = Image.open(path)
    return np.asarray(
        ImageCms.profileToProfile(image, io.BytesIO(image.info["icc_profile"]), ImageCms.createProfile("sRGB"))
    )


@pytest.mark.parametrize("space", WIDE)
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "avif"])
def test_each_file_is_marked_truly(tmp_path, space, suffix):
    write_picture(
        path := tmp_path / f"a.{suffix}", develop(INSIDE, tone="srgb", space=space), Metadata(iso=200), space=space
    )
    assert_allclose(as_srgb(path)[8, 8::16], develop(INSIDE, tone="srgb")[8, 8::16].astype(int), atol=4)
    assert {34855: 200, 40961: 65535}.items() <= Image.open(path).getexif().get_ifd(34665).items()


@pytest.mark.parametrize("space", WIDE)
@pytest.mark.parametrize(
    "options",
    [{"lut": np.moveaxis(np.indices((2, 2, 2)), 0, 3) * 0.8}, {"tone": "phone", "exposure": 0}, {"tone": "auto"}],
)
def test_tables_and_looks_keep_their_meaning(tmp_path, space, options):
    frame, options = replace(INSIDE, hue_map=np.broadcast_to([20, 0.9, 1], (1, 6, 2, 3))), {"tone": "srgb"} | options
    write_picture(tmp_path / "a.png", develop(frame, space=space, **options), space=space)
    assert_allclose(
        as_srgb(tmp_path / "a.png")[8, 8::16],
        develop(frame, **options)[8, 8::16].astype(int),
        atol=3 if "lut" in options else 14,
    )


def test_colours_outside_srgb_are_kept():
    from_p3 = [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]]
    frame = replace(patches(vivid := [[0.7, 0.01, 0.01], [0.02, 0.6, 0.05]]), matrix=from_p3)
    assert_allclose(develop(frame, tone="srgb", until="exposure", space="display-p3")[8, 8::16], vivid, atol=0.002)
    assert_allclose(from_srgb(develop(frame, tone="srgb", space="display-p3")[8, 8::16] / 255), vivid, atol=0.006)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("space", ["srgb", *WIDE])
def test_jpeg_xl_holds_the_space_and_the_metadata(need, tmp_path, scene, space, bits):
    need("exiftool")
    picture = scene if bits == 8 else scene * np.uint16(257)
    write_picture(path := tmp_path / "a.jxl", picture, Metadata(iso=200), space=space)
    data = path.read_bytes()
    assert psnr(imagecodecs.jpegxl_decode(data), picture) > (33 if space == "srgb" else 90)
    assert header_of(data[data.index(b"jxlc") + 4 :]).codes == {"srgb": (1, 13), "display-p3": (12, 13)}.get(space)
    assert subprocess.check_output(["exiftool", "-s3", "-ISO", path]).strip() == b"200"


@pytest.fixture
def room():
    light = np.full((256, 320, 3), 0.01)
    light[48:144, 72:160], light[48:144, 168:256] = 0.4, 0.8
    return shot(light, Sensor((1e-4, 5e-7)), exposure=0)


@pytest.mark.parametrize("options", [{}, {"scale": 0.5}, {"space": "display-p3", "denoise": "net"}])
def test_the_gain_map_gives_the_highlights_back_with_no_halo_or_noise(room, options):
    picture, gain_map = develop_hdr(replace(room, orientation=3), **options)
    assert_array_equal(picture, develop(replace(room, orientation=3), **options))
    step = round(1 / options.get("scale", 1))
    gains = (gain_map.ratio_max ** (gain_map.pixels / 255))[::-1, ::-1].repeat(step, 0).repeat(step, 1)
    light = gains * from_srgb(picture[::-1, ::-1, 1] / 255).repeat(step, 0).repeat(step, 1)
    dim, bright = light[52:140, 76:156], light[52:140, 172:252]
    assert bright.mean() > 2
    assert bright.mean() / dim.mean() == pytest.approx(2, rel=0.1)
    assert gains[52:140, 76:156].std() < 0.02 * gains[52:140, 76:156].mean()
    assert gains[:45].max() == gains[147:].max() == 1


@pytest.mark.parametrize("wall", [0.002, 0.005, 0.02, 0.05])
def test_two_panes_stay_a_stop_apart_however_dark_the_room_is(rng, wall):
    light = grey(wall * np.exp(rng.normal(0, 0.4, (32, 40))).repeat(8, 0).repeat(8, 1))
    light[48:144, 72:160], light[48:144, 168:256] = 0.4, 0.8
    picture, gain_map = develop_hdr(shot(light, exposure=0))
    shown = from_srgb(picture[..., 1] / 255) * gain_map.ratio_max ** (gain_map.pixels / 255)
    assert shown[60:130, 190:240].mean() / shown[60:130, 90:140].mean() == pytest.approx(2, rel=0.15)


def test_the_headroom_is_kept(room):
    picture, gain_map = develop_hdr(room, headroom=1)
    assert (from_srgb(picture[..., 1] / 255) * gain_map.ratio_max ** (gain_map.pixels / 255)).max() == pytest.approx(
        2, rel=0.1
    )
    with pytest.raises(TurbocamError, match="auto"):
        develop_hdr(room, tone="srgb")


def test_others_read_ultra_hdr_as_meant_and_denoise_keeps_it(cli, need, room):
    need("exiftool")
    write_dng("a.dng", room)
    cli("develop", "a.dng", "-o", "a.jpg", "--hdr")
    cli("denoise", "a.jpg", "-o", "b.jpg")
    picture, gain_map = develop_hdr("a.dng")
    expected = from_srgb(picture[..., 1] / 255) * gain_map.ratio_max ** (gain_map.pixels / 255)
    for name in ("a.jpg", "b.jpg"):
        found = imagecodecs.ultrahdr_decode(Path(name).read_bytes())[..., 1]
        assert_allclose(found[[100, 100, 200], [100, 200, 100]], expected[[100, 100, 200], [100, 200, 100]], rtol=0.06)
        (tags,) = json.loads(subprocess.check_output(["exiftool", "-j", "-ee", name]))
        assert tags["NumberOfImages"] == 2
        second = subprocess.check_output(["exiftool", "-b", "-MPImage2", name])
        assert psnr(read_picture(second), gain_map.pixels) > 38
        assert b"21496" in second
    assert "kind of JPEG" in cli("develop", "a.dng", "-o", "a.png", "--hdr", code=1).err


def test_chromium_shows_each_file_in_its_colours(browser, tmp_path):
    picture, gain_map = develop_hdr(INSIDE, space="display-p3")
    for name in (names := ["a.jpg", "a.png", "a.webp", "a.avif"]):
        write_picture(tmp_path / name, picture, space="display-p3", gain_map=gain_map if name == "a.jpg" else None)
    images = (
        f'<img src="data:image/{n[2:]};base64,{base64.b64encode((tmp_path / n).read_bytes()).decode()}">' for n in names
    )
    (tmp_path / "page.html").write_text("".join(images))
    script = """for (const image of [...document.images]) {
        const canvas = new OffscreenCanvas(64, 16).getContext("2d");
        canvas.drawImage(image, 0, 0);
        document.body.append("seen " + canvas.getImageData(40, 8, 1, 1).data.join(" ") + ";");
    }"""
    seen = [
        list(map(int, found.split()[:3]))
        for found in re.findall(r"seen ([\d ]+);", browser(tmp_path / "page.html", script))
    ]
    assert_allclose(seen, [as_srgb(tmp_path / "a.png")[8, 40]] * 4, atol=5)  # AVIF's loss is 4


@pytest.mark.parametrize(
    "line", ["develop a.dng --format jxl", "merge a.dng a2.dng --format webp", "denoise a.png --format avif"]
)
def test_standard_output(cli, line):
    frame = mosaic(grey(np.tile(np.linspace(0.05, 0.5, 64), (48, 1))))
    write_dng("a.dng", frame), write_dng("a2.dng", frame), write_picture("a.png", develop(frame))
    done = subprocess.run([sys.executable, "-m", "turbocam", *line.split(), "-o", "-"], capture_output=True, check=True)
    assert psnr(read_picture(done.stdout), develop(frame)) > 36
    assert "needs --format" in cli(*line.split()[:-2], "-o", "-", code=2).err
