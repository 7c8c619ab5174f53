"""Cross-compiling the kernels and the runner from the sources in the package, with a cache."""

import importlib.metadata
import importlib.util
import os
import re
import runpy
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from tqdm import tqdm

from .._runtime import checks
from .._runtime.errors import TurbocamError, about
from .cache import cached, place_of

_PACKAGE = Path(__file__).resolve().parents[1]
_CHECKOUT = _PACKAGE.parents[1]
SOURCE = _CHECKOUT if (_CHECKOUT / "kernels" / "recipe.py").exists() else _PACKAGE / "android" / "source"

_RECIPE = [sys.executable, "-B", str(SOURCE / "kernels" / "recipe.py")]
_LARGE_PAGES = "-Wl,-z,max-page-size=16384"
_KERNELS_PER_PROCESS = 8  # starting Halide takes as long as compiling a kernel
# As on Android, floats are passed in integer registers but computed by the processor. zig alone would emulate them.
_ARMV7 = "-target arm-linux-musleabi -mcpu=generic+v7a+neon -mfloat-abi=softfp"


@dataclass(frozen=True)
class Target:
    name: str  # Halide's
    zig: str  # flags for a static executable
    ndk: str = ""


TARGETS = {
    target.name: target
    for target in (
        Target("arm-64-android", "-target aarch64-linux-musl", "aarch64-linux-android24"),
        Target("arm-32-android", _ARMV7, "armv7a-linux-androideabi24"),
        Target("x86-64-android", "-target x86_64-linux-musl", "x86_64-linux-android24"),
        Target("arm-64-linux", "-target aarch64-linux-musl"),
        Target("x86-64-linux", "-target x86_64-linux-musl"),
    )
}
ABIS = {"arm64-v8a": "arm-64-android", "armeabi-v7a": "arm-32-android", "x86_64": "x86-64-android"}


def target_named(name: str) -> Target:
    return TARGETS[checks.choice("the target", name, TARGETS)]


def package_folder(name: str) -> Path:
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise TurbocamError(f"{name} is not installed; install turbocam with its `android` extra")
    return Path(spec.origin).parent


def zig(*arguments: object) -> list[str]:
    return [str(package_folder("ziglang") / "zig"), *map(str, arguments)]


def run(command: Sequence[str]) -> str:
    with about(command[0]):
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        lines = done.stderr.strip().splitlines() or [f"exit code {done.returncode}"]
        raise TurbocamError(f"compiling failed: {next((line for line in lines if 'rror' in line), lines[-1])}")
    return done.stdout


def run_all(title: str, commands: list[list[str]], progress: bool) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(run, commands)
        list(
            tqdm(
                results,
                title,
                len(commands),
                unit="step",
                disable=not progress,
                mininterval=0.1 if sys.stderr.isatty() else 10,
            )
        )


@cache
def kernel_names(target: Target, with_ala: bool = True) -> tuple[str, ...]:
    return tuple(run([*_RECIPE, "names", "--target", target.name, *["--without-ala"] * (not with_ala)]).split())


def _with_imports(file: Path) -> set[Path]:
    modules = re.findall(r"^from ([\w.]+) import", file.read_text("utf-8"), re.MULTILINE)
    files = [SOURCE / "kernels" / f"{module.replace('.', '/')}.py" for module in modules]
    return {file}.union(*(_with_imports(other) for other in files if other.exists()))


def kernels(target: Target, progress: bool) -> Path:
    """A folder with a subfolder of objects and a header for each kernel, and one for the runtime.

    Each kernel is cached on its own too, so that a change to one does not compile the others again.
    """
    package_folder("halide")
    halide, recipe = importlib.metadata.version("halide"), SOURCE / "kernels" / "recipe.py"

    def build(folder: Path) -> None:
        entries = runpy.run_path(str(recipe))["KERNELS"] | {"runtime": [recipe.name]}
        identities = {
            name: (
                f"kernel-{target.name}/{name}",
                [recipe, *_with_imports(recipe.parent / entries[name][0])],
                (halide, entries[name]),
            )
            for name in ["runtime", *kernel_names(target)]
        }
        missing = [name for name, identity in identities.items() if not place_of(*identity).exists()]
        command = [*_RECIPE, "objects", "--target", target.name, str(folder)]
        batches = [missing[i : i + _KERNELS_PER_PROCESS] for i in range(0, len(missing), _KERNELS_PER_PROCESS)]
        run_all(f"kernels for {target.name}", [command + batch for batch in batches], progress)
        for name, identity in identities.items():
            kept = cached(*identity, partial(shutil.copytree, folder / name, dirs_exist_ok=True))
            shutil.copytree(kept, folder / name, dirs_exist_ok=True)

    return cached(f"kernels-{target.name}", [SOURCE / "kernels"], halide, build)


def objects(target: Target, built: Path, with_ala: bool) -> list[Path]:
    return [
        file for name in ["runtime", *kernel_names(target, with_ala)] for file in sorted((built / name).glob("*.o*"))
    ]


def write_headers(target: Target, built: Path, with_ala: bool, into: Path) -> None:
    """All that the core includes beside its own headers."""
    into.mkdir()
    run([*_RECIPE, "index", str(into), "--target", target.name, *["--without-ala"] * (not with_ala)])
    for name in kernel_names(target, with_ala):
        shutil.copy(built / name / f"{name}.h", into)
    for name in ("HalideBuffer.h", "HalideRuntime.h"):
        shutil.copy(package_folder("halide") / "include" / name, into)


def ndk_compiler() -> str:
    ndk = os.environ["ANDROID_NDK_HOME"]
    if not (found := sorted(Path(ndk).glob("toolchains/llvm/prebuilt/*/bin/clang++"))):
        raise TurbocamError(f"ANDROID_NDK_HOME is {ndk}, which holds no NDK; unset it to build with zig")
    return str(found[0])


def _compiler(target: Target) -> tuple[list[str], list[str]]:
    """The command that compiles, and the further flags with which it links."""
    if not os.environ.get("ANDROID_NDK_HOME") or not target.ndk:
        return zig("c++", *target.zig.split()), ["-static", "-pie", _LARGE_PAGES] if "linux" in target.zig else []
    return [ndk_compiler(), f"--target={target.ndk}"], ["-pie", "-static-libstdc++", "-llog", _LARGE_PAGES]


def runner(target: Target, progress: bool, *, emulated: bool = False) -> Path:
    """The runner's executable. qemu-user has no Android libraries, so for it zig always builds."""
    compiler, linking = _compiler(Target(target.name, target.zig) if emulated else target)
    built, bindings = kernels(target, progress), SOURCE / "bindings"
    folders = [bindings / name for name in ("include", "core", "runner")]

    def build(folder: Path) -> None:
        write_headers(target, built, True, folder / "kernels")
        flags = ["-std=c++17", "-O2", "-g0", "-fPIC", "-ffp-contract=off", f"-isystem{folder / 'kernels'}"]
        flags += [f"-I{path}" for path in folders]
        sources = [source for path in folders for source in sorted(path.rglob("*.cpp"))]
        outputs = {source: folder / f"{source.parent.name}-{source.stem}.o" for source in sources}
        commands = [[*compiler, *flags, "-c", str(source), "-o", str(output)] for source, output in outputs.items()]
        run_all(f"runner for {target.name}", commands, progress)
        inputs = map(str, [*outputs.values(), *objects(target, built, True)])
        link = [*compiler, "-O2", *inputs, *linking, "-o", str(folder / "runner")]
        run_all("linking; zig builds its C++ library the first time", [link], progress)
        for output in outputs.values():
            output.unlink()

    return cached(f"runner-{target.name}", folders, (built.name, compiler, Path(__file__).read_bytes()), build) / "runner"
