"""`make test-aar` runs these, after it has built dist/turbocam.aar and the package."""

import os
import subprocess
import zipfile
from pathlib import Path

import pytest

import arm_debian
from java_tools import JAVA, ROOT, class_path, compile_java, jni_include_flags, joined
from jvm import Jvm
from turbocam._build import toolchain

HARNESS = Path(__file__).parent / "harness"
ON_ARM = os.environ.get("TURBOCAM_JVM") == "arm64"  # as `make test-aar-arm` sets it


def link(library, *inputs):
    compiler = toolchain.zig("c++", "-target", "aarch64-linux-gnu.2.36") if ON_ARM else [os.environ.get("CXX", "c++")]
    headers = [*jni_include_flags(), f"-I{JAVA / 'jni/without_ndk'}"]
    headers += [f"-I{JAVA.parent / folder}" for folder in ("include", "core")]
    flags = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-Wl,-z,defs"]
    subprocess.run([*compiler, *flags, *headers, *inputs, "-o", library], check=True)


def arm_launcher():
    system = arm_debian.unpacked(ROOT / "build/arm/java", "bookworm", "openjdk-17-jre-headless")
    return ["qemu-aarch64", "-cpu", "cortex-a76", "-L", system, system / "usr/lib/jvm/java-17-openjdk-arm64/bin/java"]


@pytest.fixture(scope="session")
def aar(tmp_path_factory):
    """Unpacked."""
    with zipfile.ZipFile(ROOT / "dist" / "turbocam.aar") as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("aar"))
    return folder


@pytest.fixture(scope="session")
def start_jvm(aar, tmp_path_factory):
    classes = tmp_path_factory.mktemp("harness")
    shipped = aar / "classes.jar"
    compile_java(HARNESS.glob("*.java"), joined(shipped, class_path("android-34", "mockito")), classes, 17)

    def start(libraries, api, library=shipped):
        jars = joined(classes, library, class_path(f"android-{api}", "mockito"))
        return Jvm(jars, libraries, api, arm_launcher() if ON_ARM else None)

    return start


@pytest.fixture(scope="session")
def build_for_host(tmp_path_factory):
    """Gives a folder with the JNI code, on the core and the kernels of the Python package's own build."""

    def build(jnigraphics):
        folder, built = tmp_path_factory.mktemp("host"), ROOT / os.environ.get("TURBOCAM_BUILD", "build/.venv")
        archives = ["-Wl,--start-group", built / "libturbocam_core.a", *built.glob("kernels/*.a"), "-Wl,--end-group"]
        sources = [*JAVA.glob("jni/*.cpp"), jnigraphics]
        link(folder / "libturbocam.so", *sources, *archives, f"-Wl,--version-script={JAVA / 'jni/exports.map'}")
        return folder

    return build


@pytest.fixture(scope="session")
def host_library(request, build_for_host):
    return request.getfixturevalue("android_library") if ON_ARM else build_for_host(HARNESS / "jnigraphics.cpp")


@pytest.fixture(scope="session")
def android_library(aar, tmp_path_factory):
    """A folder with the AAR's own library, and stand-ins for the system's that lead to glibc."""
    folder = tmp_path_factory.mktemp("android")
    (folder / "libturbocam.so").write_bytes(
        (aar / "jni" / ("arm64-v8a" if ON_ARM else "x86_64") / "libturbocam.so").read_bytes()
    )
    link(folder / "libjnigraphics.so", HARNESS / "jnigraphics.cpp")
    link(
        stand_in := tmp_path_factory.mktemp("glibc") / "all.so",
        HARNESS / "bionic_on_glibc.cpp",
        "-Wl,--no-as-needed",
        "-lm",
    )
    for name in ("libc.so", "libm.so", "libdl.so", "liblog.so"):
        (folder / name).symlink_to(stand_in)
    return folder


@pytest.fixture(scope="session")
def running_jvm(start_jvm, host_library):
    with start_jvm(host_library, 34) as jvm:
        yield jvm


@pytest.fixture
def java(running_jvm):
    """java(call, ...) on a fresh Turbocam."""
    running_jvm("close")
    running_jvm("new")
    return running_jvm
