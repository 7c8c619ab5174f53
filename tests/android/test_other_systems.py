"""The core on Windows and macOS, as far as zig and Wine can tell."""

import os
import re
import shutil
import subprocess

import pytest
from numpy.testing import assert_array_equal

import turbocam
from turbocam._api.development import Development
from turbocam._build import toolchain
from turbocam._settings.develop import Settings
from turbocam.android._remote import Remote

pytestmark = pytest.mark.systems

WINDOWS = toolchain.Target("x86-64-windows-sse41", "-target x86_64-windows-gnu")
MACOS = toolchain.Target("arm-64-osx", "-target aarch64-macos")

MICROSOFTS = """
extern "C" {
__attribute__((selectany)) int _fltused = 0;
__attribute__((used, naked)) inline void __chkstk() { __asm__("jmp ___chkstk_ms"); }
}
"""


@pytest.fixture(autouse=True)
def _microsofts_names(monkeypatch):
    """Halide compiles for Microsoft's compiler, and zig follows MinGW. The calls are alike, but the names are not."""
    write_headers = toolchain.write_headers

    def with_labels(target, built, with_ala, into):
        write_headers(target, built, with_ala, into)
        if target != WINDOWS:
            return
        for name in toolchain.kernel_names(target):
            text, code = (into / f"{name}.h").read_text(), (built / name / f"{name}.obj").read_bytes().decode("latin-1")
            for label, function in set(re.findall(r"\0(\?(\w+)@kernel@turbocam@@[\w@]+Z)(?=\0)", code)):
                text = re.sub(rf"\b({function}\([^)]*\));", rf'\1 __asm__("{label}");', text)
            (into / f"{name}.h").write_text(text)
        with (into / "kernels.h").open("a") as index:
            index.write(MICROSOFTS)

    monkeypatch.setattr(toolchain, "write_headers", with_labels)


@pytest.mark.parametrize(
    ("target", "magic"), [(WINDOWS, b"MZ"), (MACOS, b"\xcf\xfa\xed\xfe")], ids=["windows", "macos"]
)
def test_the_runner_compiles_and_links(target, magic):
    assert toolchain.runner(target, False).read_bytes().startswith(magic)


def test_windows_gives_the_same_bits(frame, tmp_path):
    if not shutil.which("wine"):
        pytest.skip("Wine is not installed")
    program = shutil.copy(toolchain.runner(WINDOWS, False), tmp_path / "runner.exe")
    variables = os.environ | {"WINEPREFIX": str(tmp_path / "wine"), "WINEDEBUG": "-all"}

    class Wine:
        name = "wine"

        def run(self, job, _outputs):
            return subprocess.run(["wine", program, job], capture_output=True, text=True, env=variables, timeout=300)

    assert_array_equal(Development(frame, Settings()).run(Remote(Wine())), turbocam.develop(frame))
