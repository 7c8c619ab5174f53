"""Files that used to be misread in silence, marks that other programs rely on, and files that are made to hurt."""

import io
import struct
import subprocess
import sys
import zlib
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms

from dng_files import blob, dng
from turbocam import Metadata, TurbocamError, TurbocamWarning, read_picture, read_raw, write_dng, write_picture
from turbocam._files import libraw
from turbocam._files.containers.boxes import box
from turbocam._files.picture import icc, jpeg_xl, png, reader
from turbocam._runtime.input_file import opened


def jpeg(picture, *options):
    return cv2.imencode(".jpg", picture, options)[1].tobytes()


@pytest.mark.parametrize("options", [(), (cv2.IMWRITE_JPEG_RST_INTERVAL, 4), (cv2.IMWRITE_JPEG_PROGRESSIVE, 1)])
@pytest.mark.parametrize("hole", [(0.5, 1), (0.7, 0.8)])
def test_a_jpeg_with_a_hole_is_refused(noisy, options, hole):
    whole = jpeg(noisy, *options)
    first, end = (int(share * (len(whole) - 2)) for share in hole)
    assert read_picture(whole).shape == noisy.shape
    with pytest.raises((TurbocamError, TurbocamWarning), match="missing|lacks"):
        read_picture(whole[:first] + whole[end:])


def test_a_grey_jpeg_is_whole_but_one_that_claims_a_huge_size_is_not():
    whole = bytearray(jpeg(np.full((64, 64, 3), 128, np.uint8)))
    assert (read_picture(bytes(whole)) == 128).all()
    struct.pack_into(">2H", whole, whole.index(b"\xff\xc0") + 5, 20000, 20000)
    with pytest.raises(TurbocamError, match="cannot hold 20000x20000"):
        read_picture(bytes(whole))


def test_metadata_that_unpacks_without_end_is_refused():
    plain, zeros = imagecodecs.png_encode(np.zeros((4, 4), np.uint8)), bytes(40 << 20)
    texts = plain[:33] + png.chunk(b"zTXt", b"a\0\0" + zlib.compress(zeros, 1)) * 30 + plain[33:]
    packed = box(b"brob", b"xml ", bytes(imagecodecs.brotli_encode(zeros * 2, level=1)))
    entries = b"".join(struct.pack("<HHII", 1000 + n, 1, 50000, 8) for n in range(5000))
    exif = b"Exif\0\0II*\0\x08\0\0\0" + struct.pack("<H", 5000) + entries + bytes(4)
    photo = jpeg(np.zeros((8, 8), np.uint8))
    for data in (
        texts,
        jpeg_xl.BOXED + packed,
        photo[:2] + b"\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + photo[2:],
    ):
        with pytest.raises(TurbocamError, match="unpacks to more than"):
            read_picture(data)


def raw10(samples):
    groups = samples.reshape(len(samples), -1, 4)
    return (
        np.dstack([groups >> 2, ((groups & 3) << [0, 2, 4, 6]).sum(axis=2)]).astype(np.uint8).reshape(len(samples), -1)
    )


def test_a_wrong_height_does_not_pass_for_padding(frame):
    rows, layout = raw10(frame.mosaic[:260]), {"packing": "raw10", "pattern": "GRBG"}
    with pytest.raises(TurbocamError, match="look like 400x260"):
        read_raw(rows.tobytes(), size=(400, 250), **layout)
    padded = np.pad(rows[:250], ((0, 0), (0, 20)))
    assert_array_equal(read_raw(padded.tobytes(), size=(400, 250), **layout).mosaic, frame.mosaic[:250])


@pytest.mark.parametrize(
    ("name", "pattern", "layout"),
    [
        ("pgAA", "GRBG", "mipi"),
        ("'pGAA'", "GBRG", "mipi"),
        ("BA10", "GRBG", "words"),
        ("Y10 ", "MONO", "words"),
        ("MEDIA_BUS_FMT_SRGGB10_1X10", "RGGB", "words"),
        ("SBGGR10_1X10", "BGGR", "mipi"),
        ("BayerRG10Packed", "RGGB", "gige"),
        ("Mono10Packed", "MONO", "gige"),
    ],
)
def test_drivers_names(frame, name, pattern, layout):
    samples, (even, odd) = frame.mosaic, (frame.mosaic[:, ::2], frame.mosaic[:, 1::2])
    gige = np.dstack([even >> 2, even & 3 | (odd & 3) << 4, odd >> 2]).astype(np.uint8)
    found = read_raw(
        {"mipi": raw10(samples), "words": samples, "gige": gige}[layout].tobytes(), size=(400, 272), packing=name
    )
    assert (found.pattern, found.white) == (pattern, 1023)
    assert_array_equal(found.mosaic, samples)


def test_a_stream_takes_them_too(frame):
    command = [sys.executable, "-m", "turbocam", "stream", "--size", "400x272", "--format"]
    outputs = [
        subprocess.run([*command, name], input=raw10(frame.mosaic).tobytes(), capture_output=True, check=True).stdout
        for name in ("pgAA", "SGRBG10P")
    ]
    assert outputs[0] == outputs[1] != b""


def test_a_white_level_far_below_the_samples_is_not_believed():
    with opened(b"any") as file:
        assert libraw.true_white(np.full((50, 50), 260), 255, file) == 255
    with pytest.warns(TurbocamWarning, match="taking 65535"), opened(b"any") as file:
        assert libraw.true_white(np.full((50, 50, 4), 30000), 255, file) == 65535


def avif(pixels, **options):
    Image.fromarray(pixels).save(stream := io.BytesIO(), "AVIF", quality=100, subsampling="4:4:4", **options)
    return stream.getvalue()


def test_an_avifs_crop_is_applied(scene):
    data = avif(scene, icc_profile=bytes(28))  # a property of the size of `clap`
    start = data.index(b"colrprof")
    cropped = data[:start] + b"clap" + struct.pack(">4IiIiI", 100, 1, 60, 1, -140, 1, -86, 1) + data[start + 36 :]
    cropped = cropped.replace(b"\x01\x02\x83\x04", b"\x01\x02\x83\x84", 1)  # a crop must be marked as essential
    assert_array_equal(read_picture(cropped), read_picture(data)[20:80, 10:110])


def test_an_avifs_display_p3_reaches_jpeg_xl_and_its_gain_map_is_named(cli, scene):
    data = bytearray(avif(scene, xmp=b"<x/>"))
    data[data.index(b"colrnclx") + 9] = 12
    Path("a.avif").write_bytes(data.replace(b"mime", b"tmap"))
    assert "gain map" in cli("denoise", "a.avif", "-o", "a.jxl").err
    assert icc.marked_by(reader.load("a.jxl")[1].icc) == ("display-p3", False)


def test_profiles_are_known_by_their_numbers():
    assert icc.marked_by(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()) == ("srgb", False)
    wide = icc.profile_of("display-p3").replace("Disp".encode("utf-16-be"), "sRGB".encode("utf-16-be"))
    assert icc.marked_by(wide) == ("display-p3", False)
    assert icc.marked_by(icc.profile_of("prophoto", linear=True)) == ("prophoto", True)
    assert icc.marked_by(b"sRGB" * 50) is None


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "jxl"])
def test_a_linear_picture_is_marked_as_linear(cli, frame, suffix):
    write_dng("a.dng", frame)
    cli("develop", "a.dng", "-o", f"a.{suffix}", "--tone", "linear")
    profile = ImageCms.ImageCmsProfile(io.BytesIO(reader.load(f"a.{suffix}")[1].icc))
    shown = ImageCms.profileToProfile(Image.new("RGB", (1, 1), (55,) * 3), profile, ImageCms.createProfile("sRGB"))
    assert_allclose(shown.getpixel((0, 0)), 128, atol=1)


def test_a_grey_profile_is_kept_or_named(cli, noisy):
    write_picture("a.png", noisy[..., 1], linear=True)
    cli("denoise", "a.png", "-o", "a.jpg")
    assert Image.open("a.jpg").info["icc_profile"][16:20] == b"GRAY"
    assert "grey colour profile" in cli("denoise", "a.png", "-o", "a.webp").err


def test_ultra_hdr_takes_only_the_spaces_that_its_readers_know(cli, frame):
    write_dng("a.dng", frame)
    assert "display-p3" in cli("develop", "a.dng", "-o", "a.jpg", "--hdr", "--space", "prophoto").err
    assert icc.marked_by(reader.load("a.jpg")[1].icc) == ("display-p3", False)


def test_a_webp_is_upright_and_an_avif_is_subsampled_unless_asked(cli, scene):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(scene).save("a.png", exif=exif)
    cli("denoise", "a.png", "-o", "a.webp", "--quality", 100, "--method", "off")
    assert_array_equal(imagecodecs.webp_decode(Path("a.webp").read_bytes()), np.rot90(scene, -1))
    assert_array_equal(read_picture("a.webp"), np.rot90(scene, -1))
    for flags, subsampled in (([], 0x0C), (["--full-chroma"], 0)):
        cli("denoise", "a.png", "-o", "a.avif", "--force", *flags)
        assert (data := Path("a.avif").read_bytes())[data.index(b"av1C") + 6] & 0x0C == subsampled


def test_a_raws_rating_keywords_and_fraction_of_a_second_are_kept(cli, need, frame):
    need("exiftool")
    packet = b'<x:xmpmeta><a xmp:Rating="4">'
    packet += b"<dc:subject><rdf:li>R&amp;D</rdf:li><rdf:li>&lt;b</rdf:li></dc:subject></x:xmpmeta>"
    shot = read_raw(dng(frame.mosaic, {700: blob(packet)})).metadata
    assert (shot.rating, shot.keywords) == (4, ("R&D", "<b"))
    shot = replace(shot, date=datetime(2020, 1, 2, 3, 4, 5, 60000))
    write_dng("a.dng", replace(frame, metadata=shot))
    assert read_raw("a.dng").metadata == replace(shot, model=read_raw("a.dng").metadata.model) != Metadata()
    cli("develop", "a.dng", "-o", "a.jpg", "--hdr")
    command = ["exiftool", "-s3", "-Rating", "-Subject", "-SubSecTimeOriginal", "a.jpg"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines() == [
        "4",
        "R&D, <b",
        "06",
    ]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
@pytest.mark.parametrize("arguments", [["info"], ["develop", "-o", "-", "--format", "png"]])
def test_a_full_standard_output_is_one_line(cli, frame, arguments):
    write_dng("a.dng", frame)
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "turbocam", *arguments, "a.dng"], stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (1, b"turbocam: standard output: No space left on device\n")


def test_a_full_disk_ends_a_batch_with_one_line(cli, frame, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    for name in "abcdef":
        write_dng(f"{name}.dng", frame)
    monkeypatch.setattr("os.fsync", full)
    assert cli("develop", ".", "-o", "out/", code=1).err.count("\n") == 1
    assert not list(Path("out").iterdir())
