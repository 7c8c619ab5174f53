"""The sample app: its logic under Robolectric, and its APK."""

import os
import re
import warnings
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import sample_apk
import turbocam
from captures import frame
from java_tools import class_path, compile_java, joined, run
from turbocam.evaluation import psnr

HERE = Path(__file__).parent / "sample"


def as_jar(file, folder):
    """Some of Robolectric's dependencies are AARs."""
    return zipfile.ZipFile(file).extract("classes.jar", folder / Path(file).stem) if file.endswith(".aar") else file


@pytest.fixture(scope="module")
def left(aar, build_for_host, tmp_path_factory):
    """The folder in which SampleTest.java has run."""
    folder = tmp_path_factory.mktemp("sample")
    turbocam.write_dng(folder / "in.dng", frame(metadata=turbocam.Metadata(make="Maker", iso=1600)))
    robolectric = [as_jar(file, folder) for file in class_path("robolectric").split(os.pathsep)]
    jars = joined(folder, aar / "classes.jar", *robolectric)
    sample_apk.compile_sample(aar / "classes.jar", folder)
    compile_java([HERE / "SampleTest.java"], jars, folder, 17, "-Xlint:-deprecation")
    settings = {
        "folder": folder,
        "java.library.path": build_for_host(HERE / "jnigraphics.cpp"),
        "robolectric.offline": "true",
        "robolectric.dependency.dir": Path(class_path("robolectric-android")).parent,
    }
    options = [f"-D{name}={value}" for name, value in settings.items()]
    options += [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in ("java.io", "java.lang", "jdk.internal.access")]
    assert "OK (4 tests)" in run(
        "java", *options, "-cp", jars, "org.junit.runner.JUnitCore", f"{sample_apk.PACKAGE}.SampleTest"
    )
    return folder


def test_the_saved_picture_is_the_developed_one_with_its_exif_data(left):
    saved = Image.open(left / "out.jpg")
    swapped = np.asarray(saved)[
        ..., ::-1
    ]  # a Bitmap's bytes are RGBA on Android, and BGRA in Robolectric's desktop Skia
    assert psnr(swapped, turbocam.develop(left / "in.dng", denoise="net-small")) > 30
    assert (saved.getexif()[271], saved.getexif().get_ifd(34665)[34855]) == ("Maker", 1600)


def test_the_self_test_passes_on_the_bits_of_the_python_package(left):
    with warnings.catch_warnings(action="ignore"):
        picture = turbocam.develop(left / "generated.dng", tone="srgb")
    crc = zlib.crc32(np.dstack([picture, np.full(picture.shape[:2], 255, np.uint8)]).tobytes())
    report = (left / "report.txt").read_text()
    assert f"checksum {crc:08x}, known {crc:08x}" in report
    assert "PASSED" in report
    assert re.findall(r"(\w+): [\d.]+ dB, [\d.]+ ms/MP", report) == ["TURBO", "NET_SMALL", "NET", "OFF"]


def test_the_apk_is_signed_and_whole(need, tmp_path):
    need("aapt2", "apksigner", "zipalign")
    (apk := tmp_path / "sample.apk").write_bytes(sample_apk.build(tmp_path)["turbocam-sample.apk"])
    tools = sample_apk.find_tools()
    run(tools.apksigner, "verify", apk)
    badging = run(tools.aapt2, "dump", "badging", apk)
    assert "launchable-activity: name='org.turbocam.sample.MainActivity'" in badging
    assert re.search(r"dkVersion:'26'\s+targetSdkVersion:'34'", badging)
    with zipfile.ZipFile(apk) as archive:
        assert {"lib/arm64-v8a/libturbocam.so", "org/turbocam/net-small.weights"} <= set(archive.namelist())
        assert all(name in archive.read("classes.dex") for name in (b"org/turbocam/Native", b"goesOn", b"rowStride"))


def test_the_newest_tools_of_an_sdk_are_chosen(tmp_path, monkeypatch):
    monkeypatch.setenv("ANDROID_HOME", str(tmp_path))
    with pytest.raises(turbocam.TurbocamError, match="has no build-tools"):
        sample_apk.find_tools()
    for name in ("build-tools/9.0.0/aapt2", "build-tools/34.0.0/aapt2", "platforms/android-34/android.jar"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    assert sample_apk.find_tools().r8 == tmp_path / "build-tools/34.0.0/lib/d8.jar"
