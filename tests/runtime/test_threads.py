import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from turbocam._settings.methods import METHODS


@pytest.mark.parametrize("method", METHODS)
def test_any_number_of_threads_gives_the_same_picture(frame, noisy, method):
    results = []
    for threads in (1, 2, 7):
        turbocam.set_threads(threads)
        results.append([turbocam.develop(frame, denoise=method), turbocam.denoise(noisy, method)])
    assert_array_equal(results[0], results[1])
    assert_array_equal(results[0], results[2])


def test_calls_from_several_threads(frame):
    frames = [replace(frame, mosaic=np.roll(frame.mosaic, 2 * i), noise=(1e-3 * (i + 1), 0)) for i in range(12)]
    shared = turbocam.Pipeline(steadiness=0)
    with ThreadPoolExecutor(6) as pool:
        for work in (turbocam.develop, shared.develop):
            assert_array_equal(list(pool.map(work, frames)), [turbocam.develop(f) for f in frames])


def test_the_gil_is_released(frame):
    """Python code on this thread sees the output half written, which it could not if the GIL were held."""
    big = replace(frame, mosaic=np.tile(frame.mosaic, (6, 4)))
    out = np.zeros((*big.mosaic.shape, 3), np.uint8)
    worker = threading.Thread(target=turbocam.Pipeline("net").develop, args=[big], kwargs={"out": out})
    turbocam.set_threads(1)
    worker.start()
    caught_midway = False
    while worker.is_alive():
        caught_midway |= out[0].any() and not out[-1].any()
    assert caught_midway


FORK = """
import os, threading, numpy as np, turbocam
picture = np.random.default_rng(0).integers(90, 120, (300, 500, 3), np.uint8)
turbocam.set_threads(3)
pipeline, stop = turbocam.Pipeline(steadiness=0), threading.Event()
expected = pipeline.denoise(picture)
def busy():
    while not stop.is_set():
        pipeline.denoise(picture)
threading.Thread(target=busy).start()
codes = []
for _ in range(8):
    if (child := os.fork()) == 0:
        same = np.array_equal(pipeline.denoise(picture), expected)
        os._exit(0 if same and len(os.listdir("/proc/self/task")) >= 3 else 1)
    codes.append(os.waitpid(child, 0)[1])
stop.set()
print(codes)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_a_child_forked_while_kernels_run_works_on_all_its_threads():
    done = subprocess.run([sys.executable, "-c", FORK], capture_output=True, text=True, timeout=120)
    assert done.stdout.strip() == str([0] * 8), done.stderr


def test_importing_loads_no_heavy_library():
    code = "import sys, turbocam; print(*sorted({name.split('.')[0] for name in sys.modules}))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"halide", "torch", "scipy", "cv2", "rawpy", "tifffile", "matplotlib", "PIL"} & set(loaded)
