"""Build the Android library into dist/: turbocam.aar, its POM, and jars of its sources and Javadoc."""

from pathlib import Path

import native_library
import turbocam
from java_tools import JAVA, JAVA_RELEASE, ROOT, class_path, compile_java, files_in, publish, run, zipped
from turbocam._build import toolchain
from turbocam._net import weights_file


def build(work: Path) -> dict[str, bytes]:
    sources, android = sorted((JAVA / "src").rglob("*.java")), class_path("android-34")
    annotations = "-sourcepath", JAVA / "annotations"
    compile_java(sources, android, work / "classes", JAVA_RELEASE, *annotations, "-implicit:none")
    checks = "-Xdoclint:all,-missing", "-Werror", "-quiet", "-notimestamp"
    run("javadoc", *checks, *annotations, "-encoding", "UTF-8", "-cp", android, "-d", work / "javadoc", *sources)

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


if __name__ == "__main__":
    publish(build)
