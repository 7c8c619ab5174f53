"""All that an app needs, in one folder."""

import shutil
import tempfile
from pathlib import Path

from .._build import toolchain
from .._net import weights_file
from .._runtime.errors import TurbocamError, about
from .._runtime.output_file import PathLike

_WEIGHTS = weights_file.SHIPPED.values()
_PARTS = ("CMakeLists.txt", "LICENSE", "core", "include", "kernels", *(file.name for file in _WEIGHTS))


def _assemble(target: toolchain.Target, built: Path, with_ala: bool, into: Path) -> None:
    bindings = toolchain.SOURCE / "bindings"
    shutil.copytree(bindings / "include", into / "include")
    shutil.copytree(bindings / "core", into / "core", ignore=shutil.ignore_patterns("registry.*"))
    if not with_ala:  # only the branch that refuses is left of it
        source = into / "core" / "ala" / "ala.cpp"
        source.write_text(source.read_text().partition("#else")[0] + "#endif\n\n}  // namespace turbocam\n")
    for file in (bindings / "export" / "CMakeLists.txt", toolchain.SOURCE / "LICENSE", *_WEIGHTS):
        shutil.copy(file, into)
    toolchain.write_headers(target, built, with_ala, into / "kernels")
    library = into / "kernels" / "libturbocam_kernels.a"
    toolchain.run(toolchain.zig("ar", "rcs", "--format=gnu", library, *toolchain.objects(target, built, with_ala)))


def export(
    target: str, folder: PathLike, *, with_ala: bool = False, overwrite: bool = False, progress: bool = False
) -> None:
    """Write the compiled kernels, turbocam.h, the core, the networks' weights and a CMake file.

    Args:
        target: "arm-64-android", "arm-32-android", "x86-64-android", "arm-64-linux" or "x86-64-linux".
        folder: is made if need be.
        with_ala: include ALA, which is patented (WO 2018/122008).
        overwrite: replace an earlier export in that folder. Its other files stay.
        progress: show bars while compiling. Compiled kernels are cached under ~/.cache/turbocam.
    """
    chosen, place = toolchain.target_named(target), Path(folder)
    toolchain.package_folder("ziglang")
    with about(place):
        taken = [name for name in _PARTS if (place / name).exists()]
        if taken and not (place / "kernels" / "libturbocam_kernels.a").exists():
            raise TurbocamError(f"its {taken[0]} is not from an export, and would be lost; choose another folder")
        if taken and not overwrite:
            raise TurbocamError("the folder holds an export; pass --force, or overwrite=True, to replace it")
    built = toolchain.kernels(chosen, progress)
    with about(place):
        place.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".turbocam-", dir=place) as draft:
            _assemble(chosen, built, with_ala, Path(draft))
            for name in _PARTS:
                if name in taken:
                    (place / name).rename(Path(draft, f"old-{name}"))
                Path(draft, name).rename(place / name)
