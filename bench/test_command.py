"""The whole command, from the start of its process to the last byte, beside a plain script."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import turbocam
from turbocam.simulation import Sensor, chart, expose

RAWPY = "cv2.imwrite(sys.argv[2], rawpy.imread(sys.argv[1]).postprocess(use_camera_wb=True)[..., ::-1])"
PEERS = {
    "rawpy to jpg": ["-c", f"import cv2, rawpy, sys; {RAWPY}", "a.dng", "out.jpg"],
    "rawpy to png": ["-c", f"import cv2, rawpy, sys; {RAWPY}", "a.dng", "out.png"],
    "import numpy": ["-c", "import numpy"],
}
OURS = {
    "develop to jpg": ("develop a.dng -o out.jpg --force", "rawpy to jpg"),
    "develop to png": ("develop a.dng -o out.png --force", "rawpy to png"),
    "denoise a jpg": ("denoise a.jpg -o out.jpg --force", "rawpy to jpg"),
    "help": ("--help", "import numpy"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """12 MP with no noise profile."""
    folder, part = tmp_path_factory.mktemp("files"), expose(chart((1000, 750)), Sensor.preset("N6", 800))
    turbocam.write_dng(folder / "a.dng", replace(part, mosaic=np.tile(part.mosaic, (4, 4)), noise=None))
    turbocam.write_picture(folder / "a.jpg", turbocam.develop(folder / "a.dng", denoise="off"))
    return folder


@pytest.mark.parametrize("name", [*PEERS, *OURS])
def test_command(record, device, folder, name):
    if device:
        pytest.skip("the command does not run on a device")
    line, peer = OURS.get(name, ("", None))
    command = [sys.executable, *PEERS.get(name, ["-m", "turbocam", *line.split()])]
    facts = {"group": "command", "pixels": 12_000_000, "job": name, "peer": peer}
    record(lambda: subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL), **facts)
