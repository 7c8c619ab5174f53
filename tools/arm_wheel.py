"""A wheel for 64-bit ARM Linux, such as a Raspberry Pi's, built and tested on x86 Debian.

    python tools/arm_wheel.py build           writes it into dist/
    python tools/arm_wheel.py test [ARGS]     runs tests on it, in Debian's ARM Python under qemu

Halide has no compiler for that platform, so it cannot build its own.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import ziglang

ROOT = Path(__file__).resolve().parents[1]
WORK, DIST = ROOT / "build" / "arm", ROOT / "dist"
SYSTEM, PACKAGES = WORK / "system", WORK / "packages"
PYTHON, GLIBC = "3.11", 28
TAG = f"manylinux_2_{GLIBC}_aarch64"
SUFFIX = f".cpython-{PYTHON.replace('.', '')}-aarch64-linux-gnu.so"
TESTS = [*map(str, sorted(ROOT.glob("tests/*/test_kernels.py"))), "tests/camera/test_develop.py"]


def run(*command: object, **variables: str) -> None:
    subprocess.run(list(map(str, command)), check=True, cwd=ROOT, env=os.environ | variables)


def fetch_system() -> None:
    """Debian's ARM Python, through lists of its own, so that this machine's packages are left alone."""
    if SYSTEM.exists():
        return
    apt = WORK / "apt"
    for folder in ("lists", "archives"):
        (apt / folder / "partial").mkdir(parents=True, exist_ok=True)
    (apt / "status").touch()
    settings = ["APT::Architecture=arm64", "APT::Architectures=arm64", "Debug::NoLocking=1"]
    settings += [f"Dir::State={apt}", f"Dir::State::status={apt / 'status'}", f"Dir::Cache={apt}"]
    apt_get = ["apt-get", "-qq", *(f"-o{setting}" for setting in settings)]
    run(*apt_get, "update")
    wanted = f"python{PYTHON}", f"libpython{PYTHON}-dev", "libstdc++6"
    run(*apt_get, "install", "--download-only", "--no-install-recommends", *wanted)
    for package in (apt / "archives").glob("*.deb"):
        run("dpkg", "-x", package, WORK / "unpacking")
    (WORK / "unpacking").rename(SYSTEM)


def build() -> None:
    fetch_system()
    zig = Path(ziglang.__file__).with_name("zig")
    for name in ("cc", "c++"):
        (WORK / name).write_text(f'#!/bin/sh\nexec "{zig}" {name} -target aarch64-linux-gnu.2.{GLIBC} -g0 -s "$@"\n')
        (WORK / name).chmod(0o755)
    defines = {
        "CMAKE_SYSTEM_NAME": "Linux",
        "CMAKE_SYSTEM_PROCESSOR": "aarch64",
        "CMAKE_C_COMPILER": WORK / "cc",
        "CMAKE_CXX_COMPILER": WORK / "c++",
        "CMAKE_CXX_FLAGS": f"-isystem {SYSTEM}/usr/include/python{PYTHON} -idirafter {SYSTEM}/usr/include",
        "CMAKE_STRIP": shutil.which("true"),
        "CMAKE_LINK_DEPENDS_USE_LINKER": "OFF",
        "PYBIND11_USE_CROSSCOMPILING": "ON",
        "PYTHON_MODULE_EXTENSION": SUFFIX,
        "TURBOCAM_TARGET": "arm-64-linux",
    }
    flags = [f"-Cbuild-dir={WORK / 'cmake'}", *(f"-Ccmake.define.{key}={value}" for key, value in defines.items())]
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation"]
    run(*pip, *flags, "-w", DIST, ".", _PYTHON_HOST_PLATFORM=TAG)
    print(*DIST.glob(f"*{TAG}.whl"))


def test(arguments: list[str]) -> None:
    (wheel,) = DIST.glob(f"*{TAG}.whl")
    platforms = [f"--platform=manylinux{tag}_aarch64" for tag in (2014, *(f"_2_{n}" for n in range(17, 37)))]
    shutil.rmtree(PACKAGES, ignore_errors=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary=:all:", f"--python-version={PYTHON}"]
    run(*pip, *platforms, "--target", PACKAGES, wheel, "pytest", "hypothesis")
    emulated = ["qemu-aarch64", "-cpu", "cortex-a76", "-L", SYSTEM, SYSTEM / f"usr/bin/python{PYTHON}"]

    run(sys.executable, "-m", "turbocam", "simulate", "docs/images/demo.jpg", "-o", WORK / "frame.dng", "--force")
    for python, name in (([sys.executable], "x86.npy"), (emulated, "arm.npy")):
        command = ["-m", "turbocam", "develop", WORK / "frame.dng", "--bits", 16, "--force", "-o", WORK / name]
        run(*python, *command, PYTHONPATH=str(PACKAGES) * (python is emulated))
    if (WORK / "x86.npy").read_bytes() != (WORK / "arm.npy").read_bytes():
        sys.exit("the ARM wheel develops a DNG to other bits than this machine")
    print("a DNG develops to the same bits on both")
    run(*emulated, "-m", "pytest", *(arguments or TESTS), PYTHONPATH=str(PACKAGES))


if __name__ == "__main__":
    if sys.argv[1:2] not in (["build"], ["test"]):
        sys.exit(__doc__)
    if f"{sys.version_info.major}.{sys.version_info.minor}" != PYTHON:
        sys.exit(f"run this with Python {PYTHON}, for which the wheel is built")
    build() if sys.argv[1] == "build" else test(sys.argv[2:])
