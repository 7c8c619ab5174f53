"""Files that release 0.1.0 wrote open with the same content, and its reports keep their fields."""

import gzip
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import history
from turbocam import Net, NoiseModel, denoise, develop, read_raw
from turbocam._frame import noise_file
from turbocam._net import weights_file
from turbocam._runtime.input_file import opened
from turbocam.android import _timing
from turbocam.evaluation import Case, evaluate, psnr
from turbocam.simulation import chart, ideal

STORED = Path(__file__).parent / "0.1.0"
NOISE = NoiseModel([1e-3, 2e-3, 3e-3], 4e-6)


def assert_holds(now, then, but=()):
    """Every field of a stored report is still there, with its value; or for those named, with its type."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(type(now[key]), type(value)) if key in but else assert_holds(now[key], value, but)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair, but)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then)


def stored(name):
    return json.loads((STORED / name).read_text())


@pytest.mark.parametrize("source", ["profile", "dng"])
def test_a_sensor_profile_and_the_dng_made_with_it(source):
    if source == "profile":
        frame = read_raw(STORED / "dump.raw", profile=STORED / "sensor.toml")
    else:
        frame = read_raw(STORED / "frame.dng")
    assert_array_equal(frame.mosaic[:, 0] >> 2, [42, 54, 66, 78])
    assert (frame.pattern, frame.black, frame.white, frame.exposure) == ("BGGR", (60, 60, 61, 61), 1000, 0.5)
    assert (frame.mosaic.shape, frame.crop, frame.orientation) == ((4, 8), (1, 1, 6, 2), 6)
    assert_allclose(frame.noise.variance(0.5), NOISE.variance(0.5))
    assert_allclose(frame.white_balance, (1.9, 1, 1.6))
    assert_allclose(frame.matrix, [[1.65, -0.52, -0.13], [-0.25, 1.5, -0.25], [0.04, -0.6, 1.56]], atol=1e-4)
    assert_allclose(frame.shading, np.dstack([[[1.8, 1.3], [1.4, 1]]] * 4), rtol=1e-6)


def test_a_noise_model_and_a_calibration():
    assert NoiseModel.load(STORED / "noise.json") == NOISE
    assert NoiseModel.load(STORED / "calibration.json", 100) == NoiseModel(2e-4, 2e-6)
    assert NoiseModel.load(STORED / "calibration.json", 800) == NoiseModel([1.7e-3, 1.8e-3, 1.7e-3], 1.2e-5)
    with opened(STORED / "calibration.json") as file:
        dark = noise_file.read(file)[1]
    assert (dark["black"], dark["row_noise"], dark["bad_pixels"]) == ([64.1, 64, 64, 63.9], 4e-4, [[31, 7]])


def test_a_noise_flow(need):
    need("module:torch")
    from turbocam.learn import NoiseFlow

    flow, truth = NoiseFlow.load(STORED / "flow.npz"), ideal(np.full((40, 40, 3), 120, np.uint8))
    noisy = replace(truth, mosaic=truth.mosaic + 0.02 * np.sin(np.arange(1600.0) ** 2).reshape(40, 40))
    assert flow.settings == [("simulation", 100)]
    assert_allclose([s["nll"] for s in flow.compare([(noisy, truth)]).values()], [-2.7664, -2.8156, -2.4590], atol=1e-3)


SMALL = {"widths": (16, 16), "blocks": 0}


@pytest.mark.parametrize(("release", "shape"), [("0.1.0", {}), ("0.2.0", SMALL), ("0.4.0", SMALL)])
def test_training_resumes_from_a_checkpoint(need, tmp_path, release, shape):
    """It is of a run of two steps, which move no weight far. In 8 bits, weights beside a 7 have steps of 1/16."""
    need("module:torch")
    from turbocam.learn import train

    contents = gzip.decompress((STORED.with_name(release) / "checkpoint.npz.gz").read_bytes())
    marked = dict(np.load(io.BytesIO(contents)))
    marked["parameters"][0] = 7
    np.savez(tmp_path / "w.raw-checkpoint.npz", **marked)
    train(tmp_path / "w", kind="raw", steps=2, **shape)
    assert_allclose(
        weights_file.unpack(weights_file.read(tmp_path / "w"))["raw"].values, marked["parameters"], atol=0.035
    )


def test_weights_of_version_1_run_as_they_would_in_version_2(tmp_path, frame, scene):
    old = weights_file.FIRST_SHIPPED
    assert old.read_bytes()[8] == 1
    (tmp_path / "w").write_bytes(weights_file.pack(weights_file.unpack(weights_file.read(old))))
    first, second, turbo = (develop(frame, denoise=m, tone="srgb") for m in (Net(old), Net(tmp_path / "w"), "turbo"))
    assert_array_equal(first, second)
    assert psnr(first, scene) > psnr(turbo, scene) + 0.3


def test_weights_of_version_2(frame, noisy, scene):
    """They are of a small network that had 40 steps of training, and so stay near Turbo."""
    net = Net(STORED.with_name("0.2.0") / "small.weights")
    raw = [develop(frame, denoise=method, tone="srgb") for method in (net, "turbo")]
    for own, turbo in (raw, [denoise(noisy, method) for method in (net, "turbo")]):
        assert 35 < psnr(own, turbo) < 70
        assert psnr(own, scene) > psnr(turbo, scene) - 0.2


def test_weights_of_version_3(frame, noisy, scene):
    """They are that release's net-small."""
    net = Net(STORED.with_name("0.4.0") / "small.weights")
    raw = [develop(frame, denoise=method, tone="srgb") for method in (net, "turbo")]
    for own, turbo in (raw, [denoise(noisy, method) for method in (net, "turbo")]):
        assert psnr(own, scene) > psnr(turbo, scene) + 0.1


def test_the_report_of_info(cli, monkeypatch):
    monkeypatch.chdir(STORED)
    assert_holds(json.loads(cli("info", "dump.raw", "--profile", "sensor.toml", "--json").out), stored("info.json"))


def test_the_report_of_evaluate():
    scene = chart((64, 64)) // 2
    now = json.loads(evaluate([Case("ramp", lambda: (scene + 8, scene))], ["off"]).json())
    assert_holds(now, stored("evaluate.json"), but=["ms_per_mp", "ssim"])


def test_benchmark_history():
    run = history.load(STORED / "history.json")
    assert run["kernels", "square"]["figure"] == pytest.approx(0.4491, abs=1e-4)
    then = stored("device-bench.json")
    facts = {"threads": 2, "cores": None, "meaningless": True, "celsius_before": None, "celsius_after": None}
    now = _timing.document(then["machine_info"], [_timing.benchmark("turbo", [0.02, 0.03, 0.04], 10**6, facts)])
    assert_holds(now, then, but=["datetime"])


def test_the_noise_map_of_a_merged_dng():
    frame = read_raw(STORED.with_name("0.3.0") / "merged.dng")
    assert_allclose(frame.noise_map, [[0.25, 1, 2], [1, 0.5, 8]])
    light = (frame.mosaic - np.max(frame.black)) / (frame.white - np.max(frame.black))
    assert_allclose(light, (0.25 + 2 * np.arange(16 * 24).reshape(16, 24)) / 959, atol=2e-5)


def test_a_dng_merged_in_full_colour():
    frame = read_raw(STORED.with_name("0.4.0") / "merged.dng")
    assert (frame.pattern, frame.demosaiced_from) == ("RGB", "GRBG")
    assert_allclose(frame.noise_map, [[0.25, 1, 2], [1, 0.5, 8]])
    light = (frame.mosaic - np.max(frame.black)) / (frame.white - np.max(frame.black))
    assert_allclose(light, (0.25 + np.arange(16 * 24 * 3).reshape(16, 24, 3) / 2) / 959, atol=2e-5)
