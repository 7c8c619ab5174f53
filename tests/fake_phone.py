"""A stand-in for a phone's adbd, on loopback: enough of the protocol for the real adb to drive it.

It has no shell. It knows the few commands that turbocam sends, keeps their files in a folder of its
own, and runs the pushed runner under qemu-user.
"""

import contextlib
import itertools
import shlex
import shutil
import socket
import stat
import struct
import subprocess
import threading
from pathlib import Path

HOME = "/data/local/tmp"
QEMU = {"arm64-v8a": "qemu-aarch64", "armeabi-v7a": "qemu-arm"}


class Unplugged(Exception):
    pass


class FakePhone:
    """`fault` is None, "unauthorised", "unplug", "full", "crash", "hang" or "wrong"."""

    def __init__(self, root, abi="arm64-v8a", fault=None):
        self.root, self.abi, self.fault, self.commands = Path(root), abi, fault, []
        self._warming = itertools.count(30000, 1000)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.serial = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._link = None
        threading.Thread(target=self._serve, daemon=True).start()

    def unplug(self):
        for connection in filter(None, (self._listener, self._link)):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            connection.close()

    def _local(self, path):
        return self.root / Path(path).relative_to(HOME)

    def _send(self, command, first, second, data=b""):
        (word,) = struct.unpack("<I", command)
        self._link.sendall(struct.pack("<6I", word, first, second, len(data), 0, word ^ 0xFFFFFFFF) + data)

    def _serve(self):
        with contextlib.suppress(OSError, Unplugged, struct.error):
            self._link = self._listener.accept()[0]
            self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            incoming, streams = self._link.makefile("rb"), {}
            while True:
                command, theirs, _, size, _, _ = struct.unpack("<4s5I", incoming.read(24))
                self._handle(command, theirs, incoming.read(size), streams)
        self.unplug()

    def _handle(self, command, theirs, data, streams):
        """A stream has the same number on both sides, and is [bytes received, bytes to send, state]."""
        if command in (b"CNXN", b"AUTH"):
            if self.fault != "unauthorised":
                self._send(b"CNXN", 0x01000001, 1 << 20, b"device::ro.product.model=Stand_in;features=shell_v2")
            elif command == b"CNXN" or theirs == 2:  # a signature, which is never good enough
                self._send(b"AUTH", 1, 0, bytes(20))
        elif command == b"OPEN":
            service, _, line = data.rstrip(b"\0").decode().partition(":")
            self._send(b"OKAY", theirs, theirs)
            streams[theirs] = {"in": b"", "out": b"", "busy": False, "sync": service == "sync", "file": None}
            if service != "sync" and (answer := self._shell(shlex.split(line))):
                code, out, err = answer
                packets = ((1, out), (2, err), (3, bytes([code])))
                streams[theirs] |= {
                    "out": b"".join(struct.pack("<BI", kind, len(body)) + body for kind, body in packets),
                    "last": True,
                }
        elif command == b"CLSE":
            if streams.pop(theirs, None):
                self._send(b"CLSE", theirs, theirs)
        elif command == b"WRTE" and theirs in streams:
            self._send(b"OKAY", theirs, theirs)
            if streams[theirs]["sync"]:
                streams[theirs]["in"] += data
                self._sync(streams[theirs])
        elif command == b"OKAY" and theirs in streams:
            streams[theirs]["busy"] = False
        if (stream := streams.get(theirs)) and command != b"CNXN" and not stream["busy"]:
            if stream["out"]:
                self._send(b"WRTE", theirs, theirs, stream["out"][: 1 << 18])
                stream["out"], stream["busy"] = stream["out"][1 << 18 :], True
            elif stream.get("last"):
                self._send(b"CLSE", theirs, theirs)
                del streams[theirs]

    def _sync(self, stream):
        while len(stream["in"]) >= 8:
            kind, size = struct.unpack_from("<4sI", stream["in"])
            end = 8 if kind in (b"DONE", b"QUIT") else 8 + size
            if len(stream["in"]) < end:
                return
            body, stream["in"] = stream["in"][8:end], stream["in"][end:]
            if kind == b"STAT":
                path = self._local(body.decode())
                mode = (stat.S_IFDIR if path.is_dir() else stat.S_IFREG) | 0o755 if path.exists() else 0
                stream["out"] += struct.pack("<4s3I", b"STAT", mode, path.stat().st_size if mode else 0, 0)
            elif kind == b"SEND":
                stream["file"] = self._local(body.decode().rpartition(",")[0]), []
            elif kind == b"DATA":
                stream["file"][1].append(body)
            elif kind == b"DONE" and self.fault == "full":
                said = b"write failed: No space left on device"
                stream["out"] += struct.pack("<4sI", b"FAIL", len(said)) + said
            elif kind == b"DONE":
                stream["file"][0].write_bytes(b"".join(stream["file"][1]))
                stream["out"] += struct.pack("<4sI", b"OKAY", 0)
            elif kind == b"RECV":
                contents = self._local(body.decode()).read_bytes()
                parts = [contents[i : i + 65536] for i in range(0, len(contents), 65536)]
                stream["out"] += b"".join(struct.pack("<4sI", b"DATA", len(p)) + p for p in parts) + struct.pack(
                    "<4sI", b"DONE", 0
                )
            elif kind == b"QUIT":
                stream["last"] = True

    def _shell(self, words):
        """(exit code, output, errors), or None for no answer at all."""
        self.commands.append(words)
        match words:
            case ["getprop", name]:
                return (
                    0,
                    {"ro.product.cpu.abilist": self.abi, "ro.product.model": "Stand-in"}.get(name, "").encode(),
                    b"",
                )
            case ["mkdir", path]:
                self._local(path).mkdir()
            case ["chmod", "755", path]:
                self._local(path).chmod(0o755)
            case ["rm", "-rf", path]:
                shutil.rmtree(self._local(path), ignore_errors=True)
            case ["cat", "/sys/class/thermal/thermal_zone*/temp"]:
                return 1, b"75000\n%d\n-273000\n" % next(self._warming), b"cat: thermal_zone9/temp: Permission denied\n"
            case [runner, folder] if runner.endswith("/runner"):
                return self._run(self._local(runner), self._local(folder))
            case _:
                return 127, b"", b"inaccessible or not found\n"
        return 0, b"", b""

    def _run(self, runner, folder):
        if self.fault == "unplug":
            raise Unplugged
        if self.fault in ("crash", "hang"):
            return (139, b"", b"Segmentation fault\n") if self.fault == "crash" else None
        done = subprocess.run([QEMU[self.abi], runner, folder], capture_output=True)
        if self.fault == "wrong":
            result = bytearray((folder / "out").read_bytes())
            result[min(30, len(result) - 1)] ^= 4
            (folder / "out").write_bytes(result)
        return done.returncode % 256, done.stdout, done.stderr
