"""How a kernel is compiled, for the package's own build and for `turbocam export` alike.

    python recipe.py kernel NAME FOLDER [--target T] [--emit KINDS]    NAME is a kernel's, or "runtime"
    python recipe.py objects FOLDER NAME... [--target T]               each into FOLDER/NAME
    python recipe.py index FOLDER [--without-ala]                      writes kernels.h
    python recipe.py names [--without-ala]

Each generator in these folders is a kernel of its own name, unless kernels.json makes variants of it. That gives
each as [generator, parameters...], where a,b=1 sets both a and b.
The layers of the 8-bit network are built for the dot products of arm64 and x86-64; the core asks before it calls them.
"""

import argparse
import importlib
import json
import os
import platform
import re
import sys
import warnings
from pathlib import Path

HERE = Path(__file__).resolve().parent


def _kernels() -> dict[str, list[str]]:
    """[file, generator, parameters...] by name."""
    files = {
        generator: file.relative_to(HERE).as_posix()
        for file in sorted(HERE.glob("*/*.py"))
        for generator in re.findall(r'^@hl.generator\(name="(\w+)"\)', file.read_text("utf-8"), re.MULTILINE)
    }
    variants = json.loads((HERE / "kernels.json").read_text())
    varied = {generator for generator, *_ in variants.values()}
    listed = {generator: [generator] for generator in files if generator not in varied} | variants
    return {name: [files[entry[0]], *entry] for name, entry in listed.items()}


KERNELS = _kernels()

FEATURES = ["no_runtime", "no_bounds_query", "c_plus_plus_name_mangling"]
AVX2 = ["sse41", "avx", "f16c", "fma", "avx2"]
AVX512 = [*AVX2, "avx512", "avx512_skylake", "avx512_cannonlake"]  # not Skylake's own, which slows the clock
X86_VARIANTS = [AVX512, AVX2, ["sse41"]]  # the first that can run is chosen
FUSED = {"net/convolve.py", "net/winograd.py"}  # may fuse multiply-adds; all others give the same bits on every target
DOT_PRODUCTS = "net/integer_layer.py"
DOT_FEATURES = {"arm-64": ["arm_dot_prod"], "x86-64": [*AVX512, "avx512_zen4"]}  # Halide's name for AVX-512 with VNNI


def _dot_features(target: str | None) -> list[str] | None:
    """None for a target that has no dot products. Android on x86 is an emulator, which is given no AVX-512."""
    own = {"aarch64": "arm-64", "arm64": "arm-64", "x86_64": "x86-64", "amd64": "x86-64"}.get(
        platform.machine().lower()
    )
    return None if target == "x86-64-android" else DOT_FEATURES.get(target[:6] if target else own or "")


def names(with_ala: bool, target: str | None) -> list[str]:
    kept = [name for name, (file, *_) in KERNELS.items() if file != DOT_PRODUCTS or _dot_features(target)]
    return [name for name in kept if with_ala or not KERNELS[name][0].startswith("ala/")]


def index(with_ala: bool, target: str | None) -> str:
    lines = ["#pragma once", *(f'#include "{name}.h"' for name in names(with_ala, target))]
    lines.append("#define TURBOCAM_KERNELS(X)" + "".join(f" X({name})" for name in names(with_ala, target)))
    lines += ["#define TURBOCAM_DOT_PRODUCTS"] * bool(_dot_features(target))
    return "\n".join(lines + ["#define TURBOCAM_WITHOUT_ALA"] * (not with_ala)) + "\n"


def _generator_arguments(name: str, target: str) -> list[str]:
    if name == "runtime":
        return ["-r", name, f"target={target}"]
    file, generator, *parameters = KERNELS[name]
    importlib.import_module(file.removesuffix(".py").replace("/", "."))
    features = FEATURES + ["strict_float"] * (file not in FUSED)
    parameters = [f"{key}={p.partition('=')[2]}" for p in parameters for key in p.partition("=")[0].split(",")]
    variants = X86_VARIANTS[target.endswith("android") :] if re.fullmatch(r"x86-64-\w+", target) else [[]]
    if file == DOT_PRODUCTS:
        variants = [_dot_features(target) or []]
    targets = ",".join("-".join([target, *variant, *features]) for variant in variants)
    return ["-g", generator, "-n", name, "-f", f"turbocam::kernel::{name}", f"target={targets}", *parameters]


def compile_kernel(name: str, folder: Path, target: str | None, emit: str) -> None:
    """Also writes NAME.d, which tells a build system the generator files that were read."""
    if target == "arm-64-android":  # Android keeps x18 for its shadow call stack, which Halide does not know
        os.environ["HL_LLVM_ARGS"] = "-reserve-regs-for-regalloc=X18"
    import halide as hl

    warnings.filterwarnings("ignore", "The floating-point value")  # constants are meant to be float32
    target = target or "-".join(str(hl.get_host_target()).split("-")[:3])
    folder.mkdir(parents=True, exist_ok=True)
    sys.argv[1:] = ["-o", str(folder), "-e", emit, *_generator_arguments(name, target)]
    hl.main()
    files = (Path(getattr(module, "__file__", None) or "") for module in list(sys.modules.values()))
    read = [folder / f"{name}.h", *(file for file in files if file.is_relative_to(HERE))]
    header, *sources = (file.as_posix().replace(" ", r"\ ") for file in read)
    (folder / f"{name}.d").write_text(f"{header}: {' '.join(sources)}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=["kernel", "objects", "index", "names"])
    parser.add_argument("operands", nargs="*")
    parser.add_argument("--target", help="Halide's name of it; default: this machine's processor and system")
    parser.add_argument("--emit", default="static_library,c_header")
    parser.add_argument("--without-ala", action="store_true")
    given = parser.parse_intermixed_args()
    if given.task == "kernel":
        compile_kernel(given.operands[0], Path(given.operands[1]), given.target, given.emit)
    elif given.task == "objects":
        for name in given.operands[1:]:
            compile_kernel(name, Path(given.operands[0], name), given.target, "object,c_header")
    elif given.task == "index":
        header, text = Path(given.operands[0], "kernels.h"), index(not given.without_ala, given.target)
        if not header.exists() or header.read_text() != text:  # or all that includes it would be compiled again
            header.write_text(text)
    else:
        print(*names(not given.without_ala, given.target), sep="\n")


if __name__ == "__main__":
    main()
