"""`make test-aar` runs these, after it has built dist/turbocam.aar and the package."""

import os
import subprocess
import zipfile
from pathlib import Path

import pytest

from java_tools import JAVA, ROOT, class_path, compile_java, jni_include_flags
from jvm import Jvm

HARNESS = Path(__file__).parent / "harness"


def link(library, *inputs):
    headers = [*jni_include_flags(), f"-I{JAVA / 'jni/without_ndk'}", f"-I{JAVA.parent / 'include'}"]
    flags = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-Wl,-z,defs"]
    subprocess.run([os.environ.get("CXX", "c++"), *flags, *headers, *inputs, "-o", library], check=True)


@pytest.fixture(scope="session")
def aar(tmp_path_factory):
    """Unpacked."""
    with zipfile.ZipFile(ROOT / "dist" / "turbocam.aar") as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("aar"))
    return folder


@pytest.fixture(scope="session")
def start_jvm(aar, tmp_path_factory):
    classes = tmp_path_factory.mktemp("harness")
    jars = {api: os.pathsep.join([str(aar / "classes.jar"), class_path("test", api)]) for api in (26, 34)}
    compile_java(HARNESS.glob("*.java"), jars[34], classes, 17)
    return lambda libraries, api: Jvm(f"{classes}{os.pathsep}{jars[api]}", libraries, api)


@pytest.fixture(scope="session")
def host_library(tmp_path_factory):
    """A folder with the JNI code, on the core and the kernels of the Python package's own build."""
    folder, build = tmp_path_factory.mktemp("host"), ROOT / os.environ.get("TURBOCAM_BUILD", "build/.venv")
    archives = ["-Wl,--start-group", build / "libturbocam_core.a", *build.glob("kernels/*.a"), "-Wl,--end-group"]
    sources = [*JAVA.glob("jni/*.cpp"), HARNESS / "jnigraphics.cpp"]
    link(folder / "libturbocam.so", *sources, *archives, f"-Wl,--version-script={JAVA / 'jni/exports.map'}")
    return folder


@pytest.fixture(scope="session")
def android_library(aar, tmp_path_factory):
    """A folder with the AAR's x86_64 library, and stand-ins for the system's that lead to glibc."""
    folder = tmp_path_factory.mktemp("android")
    (folder / "libturbocam.so").write_bytes((aar / "jni/x86_64/libturbocam.so").read_bytes())
    link(folder / "libjnigraphics.so", HARNESS / "jnigraphics.cpp")
    link(stand_in := tmp_path_factory.mktemp("glibc") / "all.so", HARNESS / "bionic_on_glibc.cpp", "-Wl,--no-as-needed")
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
