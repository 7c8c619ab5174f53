"""libturbocam.so for one ABI: with the NDK if ANDROID_NDK_HOME is set, else with zig."""

import os
from pathlib import Path

from java_tools import JAVA, jni_include_flags
from turbocam._build import toolchain
from turbocam._build.cache import cached

API = 26
_JNI = JAVA / "jni"
_WITHOUT_NDK = _JNI / "without_ndk"
_BINDINGS = JAVA.parent

_COMMON = ["-g0", "-fPIC", "-fvisibility=hidden", "-ffunction-sections", "-fdata-sections"]
_OURS = ["-std=c++17", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror"]
_LINKER = [
    *(
        "--gc-sections",
        "--icf=safe",
        "--strip-all",
        "--build-id",
        "--hash-style=both",
        "--eh-frame-hdr",
        "-soname=libturbocam.so",
    ),
    *("-zdefs", "-znow", "-zrelro", "-znoexecstack", "-zmax-page-size=16384"),
    "-znodelete",  # Android 8 would unload it, and then run a thread's destructors that are no longer there
    f"--version-script={_JNI / 'exports.map'}",
]

# Android keeps x18 for its shadow call stack. Outline atomics would need the compiler's own library.
_PROCESSORS = {"arm64-v8a": ["-mcpu=generic+reserve_x18", "-mno-outline-atomics"], "x86_64": ["-mcpu=x86_64_v2"]}
ABIS = tuple(_PROCESSORS)
_OPTIMISATION = {"arm64-v8a": "-O2", "x86_64": "-Os"}  # the emulator's library only has to be small

# The parts of LLVM's C++ runtime, as zig ships it, that the core reaches.
_RUNTIME = {
    "libcxx": """algorithm.cpp call_once.cpp condition_variable.cpp condition_variable_destructor.cpp
        error_category.cpp exception.cpp functional.cpp memory.cpp mutex.cpp mutex_destructor.cpp new_helpers.cpp
        optional.cpp shared_mutex.cpp stdexcept.cpp string.cpp system_error.cpp verbose_abort.cpp""",
    "libcxxabi": """abort_message.cpp cxa_aux_runtime.cpp cxa_default_handlers.cpp cxa_exception.cpp
        cxa_exception_storage.cpp cxa_guard.cpp cxa_handlers.cpp cxa_personality.cpp cxa_virtual.cpp
        fallback_malloc.cpp private_typeinfo.cpp stdlib_exception.cpp stdlib_new_delete.cpp stdlib_stdexcept.cpp
        stdlib_typeinfo.cpp""",
    "libunwind": "libunwind.cpp UnwindLevel1.c UnwindRegistersRestore.S UnwindRegistersSave.S",
}
_RUNTIME_DEFINES = [
    *("NDEBUG", "_LIBCPP_BUILDING_LIBRARY", "LIBCXX_BUILDING_LIBCXXABI", "_LIBCXXABI_BUILDING_LIBRARY"),
    *("LIBCXXABI_NON_DEMANGLING_TERMINATE", "_LIBUNWIND_IS_NATIVE_ONLY", "_LIBUNWIND_HIDE_SYMBOLS"),
]


def _compile(title: str, commands: dict[Path, list[str]], into: Path) -> None:
    calls = [
        [*command, "-c", str(source), "-o", str(into / f"{source.parent.name}-{source.stem}.o")]
        for source, command in commands.items()
    ]
    toolchain.run_all(title, calls, True)


def _zig(abi: str, driver: str = "c++") -> list[str]:
    target = toolchain.TARGETS[toolchain.ABIS[abi]]
    return toolchain.zig(driver, *target.zig.split(), *_PROCESSORS[abi], "-femulated-tls")


def _cxx_runtime(abi: str) -> Path:
    """A folder of objects. zig's own build of them uses x18, and thread-local storage that API 26 lacks."""
    lib = toolchain.package_folder("ziglang") / "lib"
    flags = [*_COMMON, "-Os", "-w", "-funwind-tables", *(f"-D{name}" for name in _RUNTIME_DEFINES)]
    flags += [f"-I{lib / folder}" for folder in ("libcxx/src", "libcxx/libc", "libunwind/include")]
    commands = {
        lib / part / "src" / name: [*(_zig(abi) + ["-std=c++23"] if name.endswith("pp") else _zig(abi, "cc")), *flags]
        for part, names in _RUNTIME.items()
        for name in names.split()
    }
    key = commands, toolchain.run(toolchain.zig("version"))
    return cached(f"runtime-{abi}", [], key, lambda into: _compile(f"C++ runtime, {abi}", commands, into))


def _system_libraries(abi: str, into: Path) -> list[Path]:
    """Empty stand-ins to link against, which have the names of imports.txt and no others."""
    symbols: dict[str, list[str]] = {}
    for line in (_WITHOUT_NDK / "imports.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            library, *names = line.split()
            symbols.setdefault(library, []).extend(names)
    for library, names in symbols.items():
        source, stub = into / f"{library}.s", into / f"{library}.stub"
        source.write_text("".join(f".globl {name}\n{name}:\n" for name in names))
        toolchain.run([*_zig(abi, "cc"), "-c", str(source), "-o", str(stub)])
        toolchain.run(toolchain.zig("ld.lld", "-shared", f"-soname={library}", stub, "-o", into / library))
    return [into / library for library in symbols]


def build(abi: str, into: Path) -> Path:
    """`into` is an empty folder to work in."""
    target, with_ndk = toolchain.TARGETS[toolchain.ABIS[abi]], bool(os.environ.get("ANDROID_NDK_HOME"))
    compiler = [toolchain.ndk_compiler(), f"--target={target.ndk.removesuffix('24')}{API}"] if with_ndk else _zig(abi)
    kernels, core = toolchain.kernels(target, True), [_BINDINGS / "include", _BINDINGS / "core"]
    command = [*compiler, *_COMMON, *_OURS, _OPTIMISATION[abi], *(f"-I{folder}" for folder in core)]

    def compile_core(folder: Path) -> None:
        toolchain.write_headers(target, kernels, False, folder / "kernels")
        sources = [source for source in sorted((_BINDINGS / "core").rglob("*.cpp")) if source.stem != "registry"]
        _compile(f"core, {abi}", {source: [*command, f"-isystem{folder / 'kernels'}"] for source in sources}, folder)

    folders = [cached(f"core-{abi}", core, (kernels.name, command), compile_core), into]
    sources = sorted(_JNI.glob("*.cpp") if with_ndk else _JNI.rglob("*.cpp"))
    headers = [] if with_ndk else [f"-I{_WITHOUT_NDK}", *jni_include_flags()]
    _compile(f"JNI, {abi}", dict.fromkeys(sources, command + headers), into)
    folders += [] if with_ndk else [_cxx_runtime(abi)]
    objects = [file for folder in folders for file in sorted(folder.glob("*.o"))]
    objects += toolchain.objects(target, kernels, False)

    library = into / "libturbocam.so"
    if with_ndk:
        linker = [*compiler, "-static-libstdc++", "-llog", "-ljnigraphics", *(f"-Wl,{flag}" for flag in _LINKER)]
    else:
        linker = toolchain.zig("ld.lld", *_LINKER, "--error-limit=0", *_system_libraries(abi, into))
    toolchain.run([*linker, "-shared", *map(str, objects), "-o", str(library)])
    return library
