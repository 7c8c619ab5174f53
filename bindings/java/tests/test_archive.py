import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

import native_library
import sample_apk
import turbocam
from captures import assert_same, frame, request
from java_tools import DIST, JAVA, ROOT, class_path, compile_java, joined, program, run
from turbocam import TurbocamError
from turbocam._build import toolchain
from turbocam._net import weights_file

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
    assert "NODELETE" in readelf("--dynamic")


def test_what_the_archive_holds(aar):
    assert (DIST / "turbocam.aar").stat().st_size < 4_000_000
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
    assert pages == {"Burst", "Exif", "Options", "Turbocam"}


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("api", [26, 34])
def test_the_manuals_examples_compile(aar, tmp_path, api):
    imports = "android.graphics.* android.hardware.camera2.* android.media.Image java.io.* org.turbocam.*"
    inputs = "Image image, CameraCharacteristics characteristics, CaptureResult result, int degrees, OutputStream file"
    pages = examples("README.md", "java") + examples("docs/android-library.md", "java")
    methods = "".join(f"void example{n}({inputs}) throws IOException {{ {code} }}" for n, code in enumerate(pages))
    source = "".join(f"import {name};" for name in imports.split()) + f"class Examples {{ {methods} }}"
    (tmp_path / "Examples.java").write_text(source)
    compile_java([tmp_path / "Examples.java"], joined(aar / "classes.jar", class_path(f"android-{api}")), tmp_path)
    assert len(pages) == 2


def test_the_kotlin_example_compiles_and_kotlin_knows_what_may_be_null(aar, tmp_path):
    def compile_kotlin(source):
        (tmp_path / "Example.kt").write_text(source)
        compiler = "-cp", class_path("kotlin"), "org.jetbrains.kotlin.cli.jvm.K2JVMCompiler"
        library = next(jar for jar in class_path("kotlin").split(os.pathsep) if re.search(r"stdlib-\d", jar))
        jars = joined(aar / "classes.jar", class_path("android-34"), library)
        run("java", *compiler, "-no-stdlib", "-no-reflect", "-cp", jars, "-d", tmp_path, tmp_path / "Example.kt")

    (source,) = [code for code in examples("docs/android-library.md", "kotlin") if "import org.turbocam" in code]
    compile_kotlin(source)
    wrong = "fun wrong(turbocam: Turbocam, options: Options): Float { turbocam.denoise(null); return options.sigma }"
    with pytest.raises(TurbocamError, match=r"(?s)null.*Float\?"):
        compile_kotlin(source + wrong)


# What the library reaches only after it has asked for Android's version.
GUARDED = ("Gainmap", "MAXIMUM_RESOLUTION", "SENSOR_PIXEL_MODE", "BINNING_FACTOR", "ZOOM_RATIO", "RAW_CROP_REGION")


def test_all_else_that_library_and_sample_call_is_in_api_26(aar, tmp_path):
    classes = tmp_path / "classes"
    sample_apk.compile_sample(aar / "classes.jar", classes)
    shutil.unpack_archive(aar / "classes.jar", classes, "zip")
    *jars, signature = class_path("api-check").split(os.pathsep)
    found = run("java", "-cp", joined(*jars), Path(__file__).with_name("ApiCheck.java"), signature, classes)
    unknown = [line for line in found.splitlines() if "Undefined reference" in line]
    assert any("Gainmap" in line for line in unknown)
    assert [line for line in unknown if not any(name in line for name in (*GUARDED, "GainMaps.java"))] == []


def test_the_names_that_jni_needs_and_the_weights_survive_r8(aar, start_jvm, host_library, tmp_path):
    (app := tmp_path / "app.pro").write_text("-keep public class org.turbocam.* { public *; }")
    shrunk, tools = tmp_path / "shrunk.jar", sample_apk.find_tools()
    sample_apk.shrink(tools, [aar / "classes.jar"], [aar / "proguard.txt", app], shrunk, "--classfile")
    assert "org/turbocam/Camera2.class" not in zipfile.ZipFile(shrunk).namelist()
    with start_jvm(host_library, 34, shrunk) as java:
        reply = java("develop", **request(options={"method": "NET_SMALL"}, listen={}))
        assert_same(reply, turbocam.develop(frame(), denoise="net-small"))
        assert reply["shares"][-1] == 1


def test_the_ndk_is_used_when_it_is_there(tmp_path, monkeypatch):
    """A script stands in for its compiler: this checks the calls, not that the NDK accepts them."""
    built = toolchain.kernels(toolchain.TARGETS["arm-64-android"], False)
    monkeypatch.setattr(toolchain, "kernels", lambda *_: built)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("ANDROID_NDK_HOME", str(tmp_path))
    (compiler := tmp_path / "toolchains/llvm/prebuilt/linux-x86_64/bin/clang++").parent.mkdir(parents=True)
    compiler.write_text('#!/bin/sh\nfor last; do :; done\necho "$@" > "$last"\n')
    compiler.chmod(0o755)
    linked = native_library.build("arm64-v8a", tmp_path).read_text()
    assert {"--target=aarch64-linux-android26", "-ljnigraphics", "-Wl,-zmax-page-size=16384"} <= set(linked.split())
    assert "bionic" not in linked


def public_interface(jar):
    classes = [f"org.turbocam.{name}" for name in ("Turbocam", "Turbocam$ProgressListener", "Burst", "Exif", "Options")]
    classes += [f"org.turbocam.Options${name}" for name in ("Builder", "Method", "Tone", "Space")]
    listing = subprocess.check_output([program("javap"), "-public", "-cp", jar, *classes], text=True)
    blocks = re.findall(r"(?:class|interface) (\S+).*\{\n([^}]*)", listing)
    return {f"{name}: {member.strip()}" for name, members in blocks for member in members.splitlines()}


@pytest.mark.parametrize("record", sorted(ROOT.glob("tests/release/*/java.txt")), ids=lambda file: file.parent.name)
def test_all_that_a_release_offered_is_still_there(aar, record):
    assert set(record.read_text().splitlines()) <= public_interface(aar / "classes.jar")
