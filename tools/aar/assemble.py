"""Build the Android library into dist/: turbocam.aar, its POM, and jars of its sources and Javadoc."""

import io
import sys
import tempfile
import zipfile
from pathlib import Path

import native_library
import turbocam
from java_tools import JAVA, ROOT, class_path, compile_java, run
from turbocam._net import weights_file
from turbocam._runtime.output_file import whole_file
from turbocam.android import _toolchain as toolchain

_JAVA_RELEASE = 8  # every version of Android's build tools reads it


def zipped(files: dict[str, bytes]) -> bytes:
    """Without dates, so that the same files give the same archive."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, contents in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED, 9)
    return data.getvalue()


def files_in(folder: Path) -> dict[str, bytes]:
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def build(work: Path) -> dict[str, bytes]:
    sources, android = sorted((JAVA / "src").rglob("*.java")), class_path("compile")
    compile_java(sources, android, work / "classes", _JAVA_RELEASE)
    checks = "-Xdoclint:all,-missing", "-Werror", "-quiet", "-notimestamp"
    run("javadoc", *checks, "-encoding", "UTF-8", "-cp", android, "-d", work / "javadoc", *sources)

    classes = files_in(work / "classes")
    classes |= {f"org/turbocam/{file.name}": file.read_bytes() for file in weights_file.SHIPPED.values()}
    contents = {name: (JAVA / name).read_bytes() for name in ("AndroidManifest.xml", "proguard.txt")}
    contents |= {"classes.jar": zipped(classes), "R.txt": b"", "META-INF/LICENSE": (ROOT / "LICENSE").read_bytes()}
    contents["META-INF/LICENSE-LLVM"] = (toolchain.package_folder("ziglang") / "lib/libcxx/LICENSE.TXT").read_bytes()
    for abi in native_library.ABIS:
        (work / abi).mkdir()
        contents[f"jni/{abi}/libturbocam.so"] = native_library.build(abi, work / abi).read_bytes()
    return {
        "turbocam.aar": zipped(contents),
        "turbocam.pom": (JAVA / "turbocam.pom").read_text().replace("@VERSION@", turbocam.__version__).encode(),
        "turbocam-sources.jar": zipped(files_in(JAVA / "src")),
        "turbocam-javadoc.jar": zipped(files_in(work / "javadoc")),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as work:
        results = build(Path(work))
    (ROOT / "dist").mkdir(exist_ok=True)
    for name, contents in results.items():
        with whole_file(ROOT / "dist" / name, overwrite=True) as file:
            file.write(contents)
        print(f"dist/{name}: {len(contents) / 1e6:.2f} MB")


if __name__ == "__main__":
    try:
        main()
    except turbocam.TurbocamError as error:
        sys.exit(f"turbocam: {error}")
