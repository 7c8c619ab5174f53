"""The JDK, the jars that Maven fetches, and archives."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from turbocam import TurbocamError
from turbocam._runtime.output_file import whole_file

ROOT = Path(__file__).resolve().parents[2]
JAVA = ROOT / "bindings" / "java"
DIST = ROOT / "dist"
JAVA_RELEASE = 8  # every version of Android's build tools reads it
_DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0"


def program(name: str) -> Path:
    """From JAVA_HOME if that has it, else from the PATH."""
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which(name, path=Path(home, "bin"))) or shutil.which(name)
    if not found:
        raise TurbocamError(f"{name} is not installed; the Android library needs a JDK (17 or later) and Maven")
    return Path(found).resolve()


def run(name: str | Path, *arguments: object) -> str:
    found = name if isinstance(name, Path) else program(name)
    done = subprocess.run([found, *map(str, arguments)], capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise TurbocamError(f"{name} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def jni_include_flags() -> list[str]:
    headers = program("javac").parents[1] / "include"
    return [f"-isystem{file.parent}" for file in (headers / "jni.h", *headers.glob("*/jni_md.h"))]


@cache
def class_path(*profiles: str) -> str:
    """The jars of those profiles in build-jars.xml."""
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "jars")
        options = "-P", ",".join(profiles), f"-Dmdep.outputFile={listing}"
        run("mvn", "-B", "-q", "-f", JAVA / "build-jars.xml", f"{_DEPENDENCY_PLUGIN}:build-classpath", *options)
        return listing.read_text()


def joined(*jars: object) -> str:
    return os.pathsep.join(map(str, jars))


def compile_java(sources: Iterable[Path], jars: str, into: Path, release: int = JAVA_RELEASE, *more: object) -> None:
    # The exceptions are about the JDK's defaults and others' jars, not about these sources.
    checks = "-Xlint:all,-options,-classfile,-path", "-Werror", "-proc:none"
    form = "--release", release, "-encoding", "UTF-8", "-parameters"
    run("javac", *checks, *form, *more, "-cp", jars, "-d", into, *sources)


def zipped(files: dict[str, bytes]) -> bytes:
    """Without dates, so that the same files give the same archive."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, contents in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED, 9)
    return data.getvalue()


def files_in(folder: Path) -> dict[str, bytes]:
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def publish(build: Callable[[Path], dict[str, bytes]]) -> None:
    """Write into dist/ the files that `build` makes in an empty folder, or exit with the reason."""
    try:
        with tempfile.TemporaryDirectory() as work:
            results = build(Path(work))
        DIST.mkdir(exist_ok=True)
        for name, contents in results.items():
            with whole_file(DIST / name, overwrite=True) as file:
                file.write(contents)
            print(f"dist/{name}: {len(contents) / 1e6:.2f} MB")
    except TurbocamError as error:
        sys.exit(f"turbocam: {error}")
