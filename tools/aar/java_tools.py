"""The JDK, and the jars that Maven fetches."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from turbocam import TurbocamError

ROOT = Path(__file__).resolve().parents[2]
JAVA = ROOT / "bindings" / "java"
_ANDROID_JARS = {26: "8.0.0_r4-robolectric-r1", 34: "14-robolectric-10818077"}  # by API level
_DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0"


def program(name: str) -> Path:
    """From JAVA_HOME if that has it, else from the PATH."""
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which(name, path=Path(home, "bin"))) or shutil.which(name)
    if not found:
        raise TurbocamError(f"{name} is not installed; the Android library needs a JDK (17 or later) and Maven")
    return Path(found).resolve()


def run(name: str, *arguments: object) -> None:
    done = subprocess.run([program(name), *map(str, arguments)], capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise TurbocamError(f"{name} failed:\n{done.stdout}{done.stderr}")


def jni_include_flags() -> list[str]:
    headers = program("javac").parents[1] / "include"
    return [f"-isystem{file.parent}" for file in (headers / "jni.h", *headers.glob("*/jni_md.h"))]


def class_path(scope: str, api: int = 34) -> str:
    """Android's classes for the scope "compile", and for "test" Mockito too."""
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "jars")
        options = f"-DincludeScope={scope}", f"-Dmdep.outputFile={listing}", f"-Dandroid.version={_ANDROID_JARS[api]}"
        run("mvn", "-B", "-q", "-f", JAVA / "build-jars.xml", f"{_DEPENDENCY_PLUGIN}:build-classpath", *options)
        return listing.read_text()


def compile_java(sources: Iterable[Path], jars: str, into: Path, release: int) -> None:
    # The two exceptions are about the JDK's defaults and Android's own jar, not about these sources.
    checks = "-Xlint:all,-options,-classfile", "-Werror"
    run("javac", *checks, "--release", release, "-encoding", "UTF-8", "-parameters", "-cp", jars, "-d", into, *sources)
