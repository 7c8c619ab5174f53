"""A phone, through the adb program."""

import os
import re
import secrets
import shlex
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .._runtime.errors import TurbocamError, about

_QUICK = 20  # seconds, for anything but moving files and running the job
_STATES = {
    "unauthorized": "is not authorised: unlock it and allow USB debugging",
    "offline": "is offline: plug it in again, or restart adb",
    "no": "may not be opened by this user: add a udev rule for it",  # adb says "no permissions"
}


@dataclass(frozen=True)
class DeviceInfo:
    """`state` is adb's: "device" when it is ready."""

    serial: str
    state: str
    model: str


def completed(command: list[str], timeout: float, what: str) -> subprocess.CompletedProcess[str]:
    try:
        # adb shell would eat the caller's standard input.
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=timeout
        )
    except subprocess.TimeoutExpired:
        raise TurbocamError(f"{what} did not finish within {timeout:g} seconds") from None


def last_line(done: subprocess.CompletedProcess[str]) -> str:
    return ((done.stderr.strip() or done.stdout.strip()).splitlines() or [f"exit code {done.returncode}"])[-1]


def _program() -> str:
    sdk = Path(os.environ.get("ANDROID_HOME", os.devnull), "platform-tools")
    if found := shutil.which("adb") or shutil.which("adb", path=sdk):
        return found
    raise TurbocamError("adb was not found: install Android's platform tools, or use --emulate")


def devices() -> list[DeviceInfo]:
    """What adb sees, ready or not."""
    done = completed([_program(), "devices", "-l"], _QUICK, "adb")
    if done.returncode:
        raise TurbocamError(f"adb failed: {last_line(done)}")
    states = "device|offline|unauthorized|authorizing|connecting|no permissions|recovery|sideload|bootloader|rescue"
    lines = re.findall(rf"^(\S.*?)\s+({states})\b(?:.*\bmodel:(\S+))?", done.stdout, re.MULTILINE)
    return [DeviceInfo(*line) for line in lines]


def _choose(serial: str | None) -> DeviceInfo:
    seen = devices()
    serial = serial or os.environ.get("ANDROID_SERIAL")
    chosen = [device for device in seen if device.serial == serial or not serial]
    names = ", ".join(device.serial for device in seen)
    if not chosen and serial:
        raise TurbocamError(f"no device {serial} is connected" + f"; adb sees {names}" * bool(seen))
    if not chosen:
        raise TurbocamError("no device is connected: plug one in with USB debugging on, or use --emulate")
    if len(chosen) > 1:
        raise TurbocamError(f"several devices are connected ({names}): choose with --serial or ANDROID_SERIAL")
    (device,) = chosen
    if device.state != "device":
        raise TurbocamError(f"{device.serial} {_STATES.get(device.state.split()[0], f'is not ready: {device.state}')}")
    return device


class Phone:
    """A fresh folder on one device, and the means to run things in it."""

    emulated = False

    def __init__(self, serial: str | None, timeout: float) -> None:
        self.name, self._timeout = _choose(serial).serial, timeout
        self._adb = [_program(), "-s", self.name]
        self._folder = f"/data/local/tmp/turbocam-{secrets.token_hex(6)}"
        listed = self._property("ro.product.cpu.abilist") or self._property("ro.product.cpu.abi")
        self.abis, self.model = listed.split(","), self._property("ro.product.model")

    def _call(
        self, arguments: list[str], timeout: float, what: str, check: bool = True
    ) -> subprocess.CompletedProcess[str]:
        with about(self.name):
            done = completed(self._adb + arguments, timeout, what)
            if done.returncode and completed([*self._adb, "get-state"], _QUICK, "adb").stdout.strip() != "device":
                raise TurbocamError(f"the device was disconnected while {what}")
            if done.returncode and "No space left" in done.stdout + done.stderr:
                raise TurbocamError("the device's storage is full")
            if done.returncode and check:
                raise TurbocamError(f"{what} failed: {last_line(done)}")
            return done

    def _shell(self, *words: str, what: str) -> str:
        return self._call(["shell", shlex.join(words)], _QUICK, what).stdout.strip()

    def _property(self, name: str) -> str:
        return self._shell("getprop", name, what="reading its properties")

    def install(self, runner: Path) -> None:
        self._shell("mkdir", self._folder, what="making a folder")
        self._call(["push", str(runner), f"{self._folder}/runner"], self._timeout, "sending the runner")
        self._shell("chmod", "755", f"{self._folder}/runner", what="sending the runner")

    def run(self, job: Path, outputs: list[str]) -> subprocess.CompletedProcess[str]:
        """Do the job in a local folder, and bring `outputs` back to it."""
        self._call(["push", *map(str, sorted(job.iterdir())), f"{self._folder}/"], self._timeout, "sending the job")
        command = shlex.join([f"{self._folder}/runner", self._folder])
        done = self._call(["shell", command], self._timeout, "running the job", check=False)
        if done.returncode == 0:
            self._call(
                ["pull", *(f"{self._folder}/{name}" for name in outputs), str(job)],
                self._timeout,
                "fetching the result",
            )
        return done

    def temperatures(self) -> dict[int, float]:
        """Of the thermal zones that the shell may read, in Celsius, by their place among them."""
        zones = self._call(
            ["shell", "cat /sys/class/thermal/thermal_zone*/temp"], _QUICK, "reading temperatures", check=False
        )
        words = enumerate(zones.stdout.split())
        degrees = {zone: int(word) / (1000 if len(word) > 3 else 1) for zone, word in words if word.isdigit()}
        return {zone: value for zone, value in degrees.items() if 0 < value < 130}

    def close(self) -> None:
        with suppress(TurbocamError):
            self._shell("rm", "-rf", self._folder, what="cleaning up")
