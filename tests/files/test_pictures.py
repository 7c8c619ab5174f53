"""Finished pictures: more formats in, and their metadata out again, as exiftool sees it."""

import json
import struct
import subprocess
import warnings
import zlib
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

import turbocam
from turbocam import Metadata, TurbocamError, TurbocamWarning, read_picture
from turbocam.evaluation import psnr


@pytest.fixture
def exiftool(need):
    need("exiftool")

    def run(path, *arguments):
        printed = subprocess.run(["exiftool", "-j", "-n", *arguments, path], capture_output=True, check=True).stdout
        return json.loads(printed)[0] if printed.startswith(b"[") else None

    return run


def with_chunks(png, **chunks):
    parts = [
        struct.pack(">I", len(d)) + (b := k.encode() + d) + struct.pack(">I", zlib.crc32(b)) for k, d in chunks.items()
    ]
    return png[:33] + b"".join(parts) + png[33:]


@pytest.mark.parametrize("suffix", ["webp", "avif", "bmp"])
def test_formats_that_are_only_read(cli, noisy, suffix):
    Path("in").mkdir()
    Image.fromarray(noisy).save(path := f"in/a.{suffix}", quality=100, lossless=True, subsampling="4:4:4")
    assert psnr(read_picture(path), noisy) > 44
    cli("denoise", "in", "-o", "out/")
    assert_array_equal(read_picture("out/a.png"), turbocam.denoise(read_picture(path)))


def test_heic_and_deep_avif(need, tmp_path, scene):
    assert (
        psnr(read_picture(imagecodecs.avif_encode(scene * np.uint16(4), 100, bitspersample=10)) / 65535, scene / 255)
        > 44
    )
    need("heif-enc")
    Image.fromarray(scene).save(tmp_path / "a.png")
    subprocess.run(
        ["heif-enc", "-q", "90", "-o", tmp_path / "a.heic", tmp_path / "a.png"], check=True, capture_output=True
    )
    assert psnr(read_picture(tmp_path / "a.heic"), scene) > 33


@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_are_read_upright(tmp_path, scene, orientation):
    (exif := Image.Exif())[274] = orientation
    Image.fromarray(scene).save(path := tmp_path / "a.png", exif=exif)
    assert_array_equal(read_picture(path), ImageOps.exif_transpose(Image.open(path)))
    assert_array_equal(read_picture(path, upright=False), scene)


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_may_lack_its_end_marker_but_no_pixel(tmp_path, noisy, options):
    Image.fromarray(noisy).save(path := tmp_path / "a.jpg", **options)
    data = path.read_bytes()
    with pytest.warns(TurbocamWarning, match="end marker"):
        assert_array_equal(read_picture(data[:-2]), read_picture(data))
    for end in (-40, len(data) // 2, data.rindex(b"\xff\xda"), data.rfind(b"\xff\xd3") % (len(data) - 99)):
        with pytest.raises(TurbocamError, match="cut"):
            read_picture(data[:end])


@pytest.mark.parametrize("source", ["jpg", "png", "tif"])
@pytest.mark.parametrize("target", ["jpg", "png", "tif"])
def test_common_metadata_moves_between_formats(cli, exiftool, noisy, source, target):
    Image.fromarray(noisy).save(f"in.{source}", dpi=(254, 254))
    tags = {
        "XMP:Rating": 4,
        "IPTC:Caption-Abstract": "a <caption>",
        "ExifIFD:ISO": 800,
        "InteropIFD:InteropIndex": "R03",
    }
    exiftool(f"in.{source}", *(f"-{name}={value}" for name, value in tags.items()))
    assert cli("denoise", f"in.{source}", "-o", f"out.{target}").err == ""
    found = exiftool(f"out.{target}")
    assert [found[name.partition(":")[2]] for name in tags] == list(tags.values())
    assert_allclose(Image.open(f"out.{target}").info["dpi"][0] * 1.0, 254)


def test_attached_pictures_and_a_motion_photos_video_stay(cli, noisy):
    Image.fromarray(noisy).save("in.jpg", "MPO", save_all=True, append_images=[Image.fromarray(noisy[::4, ::4])])
    Path("in.jpg").write_bytes(Path("in.jpg").read_bytes() + (video := b"\0\0\0\x18ftypmp42" + bytes(range(256))))
    assert cli("denoise", "in.jpg", "-o", "out.jpg").err == ""
    with Image.open("in.jpg") as before, Image.open("out.jpg") as after:
        before.seek(1), after.seek(1)
        assert_array_equal(after, before)
    assert Path("out.jpg").read_bytes().endswith(video)
    assert "attached gain map" in cli("denoise", "in.jpg", "-o", "out.png").err


def test_an_ultra_hdr_photograph_keeps_its_gain_map(cli, data):
    cli("denoise", source := data / "phone" / "pixel_ultra_hdr.jpg", "-o", "out.jpg")
    before, after = (
        imagecodecs.ultrahdr_decode(Path(path).read_bytes())[::9, ::9, :3].astype("f4") for path in (source, "out.jpg")
    )
    assert before.max() > 1.5
    assert abs(after - before).mean() < 0.02 * before.mean()


def test_pngs_own_chunks(cli, exiftool, noisy):
    (exif := Image.Exif())[274] = 6
    old_style = f"Raw profile type exif\0\nexif\n{len(exif.tobytes()):8}\n{exif.tobytes().hex()}\n".encode()
    chunks = {"gAMA": struct.pack(">I", 100000), "cICP": bytes([9, 16, 0, 1]), "tEXt": old_style}
    Path("in.png").write_bytes(with_chunks(bytes(imagecodecs.png_encode(noisy)), **chunks))
    assert cli("denoise", "in.png", "-o", "out.png").err == ""
    assert [exiftool("out.png")[name] for name in ("Gamma", "TransferCharacteristics", "Orientation")] == [1, 16, 6]
    assert "the gAMA chunk, the cICP chunk" in cli("denoise", "in.png", "-o", "out.jpg").err


@pytest.mark.parametrize("suffix", ["png", "webp"])
def test_further_frames_are_named(cli, noisy, suffix):
    Image.fromarray(noisy).save(f"in.{suffix}", save_all=True, append_images=[Image.fromarray(~noisy)])
    assert "animation frames" in cli("denoise", f"in.{suffix}", "-o", "out.png").err


def test_premultiplied_alpha_and_layers(cli):
    layers = (37724, 7, 8, b"Adobe Ph", True)
    tifffile.imwrite(
        "in.tif", np.full((40, 40, 4), (20, 30, 40, 51), np.uint8), extrasamples=["assocalpha"], extratags=[layers]
    )
    assert "layers are dropped" in cli("denoise", "in.tif", "-o", "out.tif").err
    page = tifffile.TiffFile("out.tif").pages.first
    assert (page.extrasamples, 37724 in page.tags) == ((1,), False)
    cli("denoise", "in.tif", "-o", "out.png")
    assert read_picture("out.png")[9, 9].tolist() == [100, 150, 200, 51]


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "dng"])
def test_develop_keeps_the_lens_the_place_and_the_author(cli, exiftool, frame, suffix):
    turbocam.write_dng("in.dng", replace(frame, metadata=Metadata()))
    tags = {
        "GPSLatitude": 33.8568,
        "GPSLongitude": 70.25,
        "GPSLatitudeRef": "S",
        "GPSLongitudeRef": "W",
        "GPSAltitude": 12.5,
    }
    tags |= {
        "LensModel": "50 ü",
        "FNumber": 1.8,
        "FocalLength": 50,
        "OffsetTimeOriginal": "-03:00",
        "Artist": "A",
        "Copyright": "CC0",
    }
    exiftool("in.dng", *(f"-EXIF:{name}={value}" for name, value in tags.items()))
    assert turbocam.read_raw("in.dng").metadata.position == pytest.approx((-33.8568, -70.25))
    cli("develop", "in.dng", "-o", f"out.{suffix}")
    found = exiftool(f"out.{suffix}", "-EXIF:all")
    assert {name: found[name] for name in tags} == tags


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "bmp"])
def test_fuzzed_pictures_are_read_or_refused(tmp_path, scene, rng, request, suffix):
    (exif := Image.Exif())[0x8769] = {34855: 100}
    Image.fromarray(scene[:24, :24]).save(path := tmp_path / f"a.{suffix}", exif=exif.tobytes(), dpi=(72, 72))
    original, refused = np.fromfile(path, np.uint8), 0
    for _ in range(request.config.getoption("--fuzz")):
        data = original.copy()
        data[rng.integers(min(len(data), 220), size=2)] = rng.choice([0, 1, 255, rng.integers(256)], 2)
        try:
            with warnings.catch_warnings(action="ignore"):
                read_picture(data.tobytes())
        except TurbocamError:
            refused += 1
    assert refused > 0


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize(
    "how", [{}, {"progressive": True}, {"subsampling": 1}, {"keep_rgb": True}, {"restart_marker_rows": 1}]
)
def test_a_jpeg_is_read_as_pillow_reads_it(scene, tmp_path, mode, how):
    Image.fromarray(scene[:67, :91]).convert(mode).save(tmp_path / "a.jpg", **how)
    assert_array_equal(read_picture(tmp_path / "a.jpg"), Image.open(tmp_path / "a.jpg"))


def test_a_colour_profile_of_several_segments_is_kept_or_named(cli, scene, rng):
    Image.fromarray(scene).save("a.jpg", icc_profile=(icc := rng.bytes(150_000)))
    cli("denoise", "a.jpg", "-o", "b.jpg")
    assert Image.open("b.jpg").info["icc_profile"] == icc
    Path("c.jpg").write_bytes(Path("a.jpg").read_bytes().replace(b"ICC_PROFILE\0\2", b"ELSE______\0\0\2"))
    assert "colour profile lacks a part" in cli("denoise", "c.jpg", "-o", "d.jpg").err


def test_jpegs_of_other_kinds_are_refused_by_name(scene, tmp_path):
    Image.fromarray(scene).convert("CMYK").save(tmp_path / "a.jpg")
    (tmp_path / "b.jpg").write_bytes(imagecodecs.jpeg8_encode(scene * np.uint16(16), bitspersample=12))
    for name, cause in (("a.jpg", "CMYK"), ("b.jpg", "12 bits")):
        with pytest.raises(TurbocamError, match=cause):
            read_picture(tmp_path / name)
