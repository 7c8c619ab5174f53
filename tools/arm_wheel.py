"""Wheels for 64-bit ARM Linux, such as a Raspberry Pi's, built and tested on x86 Debian.

    python tools/arm_wheel.py build           writes them into dist/
    python tools/arm_wheel.py test [ARGS]     runs tests on each, in Debian's ARM Python under qemu

Halide has no compiler for that platform, so it cannot build its own.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import ziglang

import arm_debian

ROOT = Path(__file__).resolve().parents[1]
WORK, DIST = ROOT / "build" / "arm", ROOT / "dist"
DEBIANS = {"3.11": "bookworm", "3.13": "trixie"}  # by their Python; Raspberry Pi OS follows them
GLIBC = 28
PLATFORM = f"manylinux_2_{GLIBC}_aarch64"
TESTS = [*map(str, sorted(ROOT.glob("tests/*/test_kernels.py"))), "tests/camera/test_develop.py"]


def run(*command: object, **variables: str) -> None:
    subprocess.run(list(map(str, command)), check=True, cwd=ROOT, env=os.environ | variables)


def system_of(python: str) -> Path:
    packages = f"python{python}", f"libpython{python}-dev", "libstdc++6"
    return arm_debian.unpacked(WORK / python, DEBIANS[python], *packages)


def tag_of(python: str) -> str:
    return f"cp{python.replace('.', '')}"


def build(python: str) -> None:
    """Both are built in one folder, so the kernels are compiled once."""
    system, zig, tag = system_of(python), Path(ziglang.__file__).with_name("zig"), tag_of(python)
    for name in ("cc", "c++"):
        (WORK / name).write_text(f'#!/bin/sh\nexec "{zig}" {name} -target aarch64-linux-gnu.2.{GLIBC} -g0 -s "$@"\n')
        (WORK / name).chmod(0o755)
    defines = {
        "CMAKE_SYSTEM_NAME": "Linux",
        "CMAKE_SYSTEM_PROCESSOR": "aarch64",
        "CMAKE_C_COMPILER": WORK / "cc",
        "CMAKE_CXX_COMPILER": WORK / "c++",
        "CMAKE_STRIP": shutil.which("true"),
        "CMAKE_LINK_DEPENDS_USE_LINKER": "OFF",
        "PYBIND11_USE_CROSSCOMPILING": "ON",
        "PYTHON_MODULE_EXTENSION": f".cpython-{tag[2:]}-aarch64-linux-gnu.so",
        "TURBOCAM_MODULE_FLAGS": f"-I{system}/usr/include/python{python} -idirafter {system}/usr/include",
        "TURBOCAM_TARGET": "arm-64-linux",
    }
    flags = [f"-Cbuild-dir={WORK / 'cmake'}", *(f"-Ccmake.define.{key}={value}" for key, value in defines.items())]
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation"]
    shutil.rmtree(made := WORK / "wheel", ignore_errors=True)
    run(*pip, *flags, "-w", made, ".", _PYTHON_HOST_PLATFORM=PLATFORM)
    run(sys.executable, "-m", "wheel", "tags", "--python-tag", tag, "--abi-tag", tag, *made.glob("*.whl"))
    DIST.mkdir(exist_ok=True)
    (wheel,) = made.glob(f"*-{tag}-{tag}-*.whl")
    print(shutil.copy(wheel, DIST))


def test(python: str, arguments: list[str]) -> None:
    system, packages = system_of(python), WORK / python / "packages"
    wheel = max(DIST.glob(f"*-{tag_of(python)}-{PLATFORM}.whl"), key=lambda path: path.stat().st_mtime)
    platforms = [f"--platform=manylinux{tag}_aarch64" for tag in (2014, *(f"_2_{n}" for n in range(17, 37)))]
    shutil.rmtree(packages, ignore_errors=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary=:all:", f"--python-version={python}"]
    run(*pip, *platforms, "--no-compile", "--target", packages, wheel, "pytest", "hypothesis")
    emulated = ["qemu-aarch64", "-cpu", "cortex-a76", "-L", system, system / f"usr/bin/python{python}"]

    run(sys.executable, "-m", "turbocam", "simulate", "docs/images/demo.jpg", "-o", WORK / "frame.dng", "--force")
    for program, name in (([sys.executable], "x86.npy"), (emulated, "arm.npy")):
        command = ["-m", "turbocam", "develop", WORK / "frame.dng", "--bits", 16, "--force", "-o", WORK / name]
        run(*program, *command, PYTHONPATH=str(packages) * (program is emulated))
    if (WORK / "x86.npy").read_bytes() != (WORK / "arm.npy").read_bytes():
        sys.exit(f"the ARM wheel for Python {python} develops a DNG to other bits than this machine")
    print(f"Python {python}: a DNG develops to the same bits on both")
    run(*emulated, "-m", "pytest", *(arguments or TESTS), PYTHONPATH=str(packages))


if __name__ == "__main__":
    if sys.argv[1:2] not in (["build"], ["test"]):
        sys.exit(__doc__)
    for version in DEBIANS:
        build(version) if sys.argv[1] == "build" else test(version, sys.argv[2:])
