"""Build and sign the sample app from dist/turbocam.aar, without Gradle: dist/turbocam-sample.apk.

It takes the SDK's tools under ANDROID_HOME. Without that it takes aapt2, zipalign and apksigner from the PATH, Debian's
android-framework-res, and R8 from the jar that R8_JAR names or else from Maven.
"""

import os
import re
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path

import native_library
import turbocam
from java_tools import DIST, JAVA, ROOT, class_path, compile_java, joined, program, publish, run
from turbocam import TurbocamError

SAMPLE = JAVA / "sample" / "src" / "main"
PACKAGE, TARGET_API = "org.turbocam.sample", 34
_DEBIANS_RESOURCES = Path("/usr/share/android-framework-res/framework-res.apk")
_KEY_STORE, _PASSWORD = ROOT / "build" / "sample.keystore", "android"  # a key for trials, as Gradle's debug key is


@dataclass(frozen=True)
class Tools:
    aapt2: Path
    zipalign: Path
    apksigner: Path
    r8: Path
    resources: Path  # Android's own
    classes: tuple[Path, ...]  # and its classes, for R8


def _newest(sdk: Path, pattern: str) -> Path:
    if not (found := list(sdk.glob(pattern))):
        raise TurbocamError(f"ANDROID_HOME is {sdk}, which has no {pattern}; install that, or unset it")
    return max(found, key=lambda path: list(map(int, re.findall(r"\d+", str(path.relative_to(sdk))))))


def find_tools() -> Tools:
    programs = "aapt2", "zipalign", "apksigner"
    if home := os.environ.get("ANDROID_HOME"):
        folder = _newest(Path(home), "build-tools/*/aapt2").parent
        platform = _newest(Path(home), "platforms/*/android.jar")
        aapt2, zipalign, apksigner = (folder / name for name in programs)
        return Tools(aapt2, zipalign, apksigner, folder / "lib" / "d8.jar", platform, (platform,))
    if not (all(map(shutil.which, programs)) and _DEBIANS_RESOURCES.exists()):
        raise TurbocamError("set ANDROID_HOME, or install aapt, zipalign, apksigner and android-framework-res")
    aapt2, zipalign, apksigner = (Path(shutil.which(name) or name) for name in programs)
    r8 = Path(os.environ.get("R8_JAR") or class_path("r8"))
    # Older versions of R8 cannot read the record classes that later versions of Android have.
    classes = Path(class_path("android-26")), program("java").parents[1]
    return Tools(aapt2, zipalign, apksigner, r8, _DEBIANS_RESOURCES, classes)


def _main_class(r8: Path) -> str:
    """Other tools carry R8 under a package of their own."""
    if zipfile.is_zipfile(r8):
        with zipfile.ZipFile(r8) as jar:
            for name in jar.namelist():
                if name.endswith("com/android/tools/r8/R8.class"):
                    return name.removesuffix(".class").replace("/", ".")
    raise TurbocamError(f"{r8} is not a jar that holds R8")


def shrink(tools: Tools, programs: list[Path], rules: list[Path], output: Path, *options: object) -> None:
    configuration = [word for file in rules for word in ("--pg-conf", file)]
    configuration += [word for file in tools.classes for word in ("--lib", file)]
    run(
        "java",
        "-cp",
        tools.r8,
        _main_class(tools.r8),
        "--release",
        "--output",
        output,
        *configuration,
        *options,
        *programs,
    )


def compile_sample(library: Path, into: Path) -> None:
    compile_java(sorted(SAMPLE.rglob("*.java")), joined(library, class_path("android-34")), into)


def _link_resources(tools: Tools, work: Path) -> Path:
    """Gradle adds the package and the versions to the manifest itself. This also writes the app's rules for R8."""
    text = (SAMPLE / "AndroidManifest.xml").read_text().replace("<manifest ", f'<manifest package="{PACKAGE}" ')
    (manifest := work / "AndroidManifest.xml").write_text(text)
    versions = ["--min-sdk-version", native_library.API, "--target-sdk-version", TARGET_API]
    versions += ["--version-code", 1, "--version-name", turbocam.__version__]
    outputs = "--proguard", work / "app.pro", "-o", work / "unaligned.apk"
    run(tools.aapt2, "link", "-I", tools.resources, "--manifest", manifest, *versions, *outputs)
    return work / "unaligned.apk"


def _sign(tools: Tools, apk: Path) -> None:
    """The key is kept, since Android takes an update only from the same one."""
    if not _KEY_STORE.exists():
        _KEY_STORE.parent.mkdir(exist_ok=True)
        key = "-alias", "sample", "-keyalg", "RSA", "-validity", 10000, "-dname", "CN=turbocam sample"
        run("keytool", "-genkeypair", "-keystore", _KEY_STORE, "-storepass", _PASSWORD, *key)
    run(tools.apksigner, "sign", "--ks", _KEY_STORE, "--ks-pass", f"pass:{_PASSWORD}", apk)


def build(work: Path) -> dict[str, bytes]:
    tools, library = find_tools(), work / "aar"
    shutil.unpack_archive(DIST / "turbocam.aar", library, "zip")
    compile_sample(library / "classes.jar", work / "classes")
    apk = _link_resources(tools, work)
    programs, rules = [library / "classes.jar", *work.glob("classes/**/*.class")], [library / "proguard.txt"]
    shrink(tools, programs, [*rules, work / "app.pro"], work / "dex.zip", "--min-api", native_library.API)

    # Compressed, so that Android unpacks the libraries: stored ones would need an alignment of 16 KB.
    with zipfile.ZipFile(apk, "a", zipfile.ZIP_DEFLATED) as archive, zipfile.ZipFile(work / "dex.zip") as shrunk:
        for name in shrunk.namelist():
            archive.writestr(name, shrunk.read(name))
        for file in library.glob("jni/*/*.so"):
            archive.write(file, f"lib/{file.parent.name}/{file.name}")
    run(tools.zipalign, 4, apk, aligned := work / "sample.apk")
    _sign(tools, aligned)
    return {"turbocam-sample.apk": aligned.read_bytes()}


if __name__ == "__main__":
    publish(build)
