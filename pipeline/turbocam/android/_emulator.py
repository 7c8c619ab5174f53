"""No phone: the same runner under qemu-user."""

import shutil
import subprocess
from pathlib import Path

from .._runtime import checks
from .._runtime.errors import TurbocamError
from ._adb import completed

QEMU = {"arm64-v8a": "qemu-aarch64", "armeabi-v7a": "qemu-arm", "x86_64": "qemu-x86_64"}


class Emulator:
    """Stands where a Phone does. qemu's own variables, such as QEMU_CPU, apply."""

    emulated = True

    def __init__(self, abi: str, timeout: float) -> None:
        abi = checks.choice("the ABI to emulate", abi, QEMU)
        program = shutil.which(QEMU[abi]) or shutil.which(f"{QEMU[abi]}-static")
        if program is None:
            raise TurbocamError(f"{QEMU[abi]} was not found: install qemu-user")
        self.name = self.model = QEMU[abi]
        self.abis, self._command, self._timeout = [abi], [program], timeout

    def install(self, runner: Path) -> None:
        self._command.append(str(runner))

    def run(self, job: Path, outputs: list[str]) -> subprocess.CompletedProcess[str]:
        return completed([*self._command, str(job)], self._timeout, "the emulated job")

    def temperatures(self) -> dict[int, float]:
        return {}

    def close(self) -> None:
        """The job's folder is the host's own, so there is nothing to remove."""
