"""A Java virtual machine that runs harness/Harness.java."""

import base64
import json
import os
import subprocess

import numpy as np

from java_tools import program


class JavaError(Exception):
    pass


def _plain(value):
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.tolist()


def _pixels(picture):
    width, height, channels = (picture[name] for name in ("width", "height", "channels"))
    rows = np.frombuffer(base64.b64decode(picture["bytes"]), np.uint8).reshape(height, -1)
    assert not rows[:, width * channels :].any(), "the padding was written to"
    return rows[:, : width * channels].reshape(height, width, channels)


class Jvm:
    def __init__(self, class_path, libraries, api, launcher=None):
        options = ["-Xcheck:jni", "-Xshare:off", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", f"-Dapi={api}"]
        agent = next(jar for jar in class_path.split(os.pathsep) if "byte-buddy-agent" in jar)
        self._process = subprocess.Popen(
            [*(launcher or [program("java")]), *options, f"-javaagent:{agent}", "-cp", class_path, "Harness"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"LD_LIBRARY_PATH": str(libraries)},
            text=True,
        )
        self("new")

    def __call__(self, call, **request):
        print(json.dumps(request | {"call": call}, default=_plain), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line.startswith("{"), f"the virtual machine complained, or ended: {line}"
        reply = json.loads(line)
        if "error" in reply:
            raise JavaError(reply["error"])
        reply |= {name: _pixels(reply[name]) for name in ("picture", "gains") if name in reply}
        if "bytes" in reply:
            reply["bytes"] = np.frombuffer(base64.b64decode(reply["bytes"]), np.uint8)
        return reply

    def __enter__(self):
        return self

    def __exit__(self, *_):
        rest, _ = self._process.communicate(timeout=60)
        assert (rest, self._process.returncode) == ("", 0)
