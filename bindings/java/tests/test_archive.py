import re
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

import native_library
import turbocam
from java_tools import JAVA, ROOT, class_path, compile_java, program
from turbocam._net import weights_file
from turbocam.android import _toolchain

DIST = ROOT / "dist"
IN_API_26 = set((Path(__file__).parent / "in_api_26.txt").read_text().partition("\n\n")[2].split())


@pytest.fixture(params=["arm64-v8a", "x86_64"])
def readelf(request, aar):
    library = aar / "jni" / request.param / "libturbocam.so"
    return lambda *options: subprocess.check_output(["readelf", "--wide", *options, library], text=True)


def symbols(readelf, imported):
    rows = re.findall(r"(?:GLOBAL|WEAK) +DEFAULT +(\w+) (\w+)", readelf("--dyn-syms"))
    return {name for section, name in rows if (section == "UND") == imported}


def test_only_the_native_methods_are_exported(readelf):
    declared = re.findall(r"static native \w+ (\w+)", (JAVA / "src/org/turbocam/Native.java").read_text())
    assert symbols(readelf, imported=False) == {f"Java_org_turbocam_Native_{name}" for name in declared}


def test_all_imports_are_in_api_26(readelf):
    assert {"malloc", "AndroidBitmap_lockPixels"} <= symbols(readelf, imported=True) <= IN_API_26
    needed = set(re.findall(r"Shared library: \[(\w+)\.so\]", readelf("--dynamic")))
    assert {"libc", "libjnigraphics"} <= needed <= {"libc", "libm", "libdl", "liblog", "libjnigraphics"}


def test_androids_loader_would_take_it(readelf):
    segments = [line.split() for line in readelf("--segments").splitlines() if line.strip()]
    assert {fields[-1] for fields in segments if fields[0] == "LOAD"} == {"0x4000"}
    assert not any(fields[0] == "TLS" or "RWE" in fields for fields in segments)
    assert "TEXTREL" not in readelf("--dynamic")


def test_what_the_archive_holds(aar):
    assert (DIST / "turbocam.aar").stat().st_size < 3_000_000
    assert 'minSdkVersion="26"' in (aar / "AndroidManifest.xml").read_text()
    with zipfile.ZipFile(aar / "classes.jar") as jar:
        for file in weights_file.SHIPPED.values():
            assert jar.read(f"org/turbocam/{file.name}") == file.read_bytes()
        kept = re.findall(r"-keep class (\S+)", (aar / "proguard.txt").read_text())
        assert {f"{name.replace('.', '/')}.class" for name in kept} <= set(jar.namelist())
    for library in aar.glob("jni/*/*.so"):
        assert b"demosaic" in library.read_bytes()
        assert b"ala_grow" not in library.read_bytes()
    assert ElementTree.parse(DIST / "turbocam.pom").findtext("{*}version") == turbocam.__version__
    with zipfile.ZipFile(DIST / "turbocam-javadoc.jar") as jar:
        pages = {Path(name).stem for name in jar.namelist() if re.fullmatch(r"org/turbocam/[A-Z]\w+\.html", name)}
    assert pages == {"Burst", "Options", "Turbocam"}


@pytest.mark.parametrize("api", [26, 34])
def test_the_manuals_example_compiles(aar, tmp_path, api):
    source = re.search(r"```java\n(.*?)```", (ROOT / "docs/android-library.md").read_text(), re.DOTALL)[1]
    lines = re.search(r"```java\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    inputs = "Image image, CameraCharacteristics characteristics, CaptureResult result"
    (tmp_path / "RawPhoto.java").write_text(
        f"{source.rstrip().removesuffix('}')} void readme({inputs}) {{ {lines} }} }}"
    )
    compile_java([tmp_path / "RawPhoto.java"], f"{aar / 'classes.jar'}:{class_path('compile', api)}", tmp_path, 8)
    assert (tmp_path / "RawPhoto.class").exists()


def test_the_ndk_is_used_when_it_is_there(tmp_path, monkeypatch):
    """A script stands in for its compiler: this checks the calls, not that the NDK accepts them."""
    built = _toolchain.kernels(_toolchain.TARGETS["arm-64-android"], False)
    monkeypatch.setattr(_toolchain, "kernels", lambda *_: built)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ANDROID_NDK_HOME", str(tmp_path))
    (compiler := tmp_path / "toolchains/llvm/prebuilt/linux-x86_64/bin/clang++").parent.mkdir(parents=True)
    compiler.write_text('#!/bin/sh\nfor last; do :; done\necho "$@" > "$last"\n')
    compiler.chmod(0o755)
    linked = native_library.build("arm64-v8a", tmp_path).read_text()
    assert {"--target=aarch64-linux-android26", "-ljnigraphics", "-Wl,-zmax-page-size=16384"} <= set(linked.split())
    assert "bionic" not in linked


def public_interface(jar):
    classes = [f"org.turbocam.{name}" for name in ("Turbocam", "Burst", "Options")]
    classes += [f"org.turbocam.Options${name}" for name in ("Builder", "Method", "Tone", "Space")]
    listing = subprocess.check_output([program("javap"), "-public", "-cp", jar, *classes], text=True)
    blocks = re.findall(r"class (\S+).*\{\n([^}]*)", listing)
    return {f"{name}: {member.strip()}" for name, members in blocks for member in members.splitlines()}


@pytest.mark.parametrize("record", sorted(ROOT.glob("tests/release/*/java.txt")), ids=lambda file: file.parent.name)
def test_all_that_a_release_offered_is_still_there(aar, record):
    assert set(record.read_text().splitlines()) <= public_interface(aar / "classes.jar")
