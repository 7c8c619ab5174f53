import os
import socket
import subprocess
import time

import pytest

from fake_phone import FakePhone


@pytest.fixture(autouse=True)
def _cross_compilers(need, monkeypatch):
    need("module:halide", "module:ziglang", "qemu-aarch64")
    monkeypatch.delenv("ANDROID_NDK_HOME", raising=False)


@pytest.fixture
def plug(need, tmp_path_factory, monkeypatch):
    """A private adb server that looks for no real device. plug(...) connects a FakePhone to it."""
    need("adb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    monkeypatch.setenv("ANDROID_ADB_SERVER_PORT", str(port))
    for name in ("ANDROID_SERIAL", "ADB_SERVER_SOCKET", "ANDROID_ADB_SERVER_ADDRESS"):
        monkeypatch.delenv(name, raising=False)
    for name in ("ADB_MDNS", "ADB_EMU", "ADB_USB"):
        monkeypatch.setenv(name, "0")
    private = os.environ | {"HOME": str(tmp_path_factory.mktemp("home"))}
    server = subprocess.Popen(
        ["adb", "server", "nodaemon"], env=private, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    for _ in range(500):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.01)
    phones = []

    def connect(**settings):
        phones.append(phone := FakePhone(tmp_path_factory.mktemp("phone"), **settings))
        subprocess.run(["adb", "connect", phone.serial], capture_output=True, timeout=30, check=False)
        return phone

    yield connect
    server.kill()
    server.wait()
    for phone in phones:
        phone.unplug()
