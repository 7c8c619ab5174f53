"""Streaks, unequal greens and colour fringes, of simulated cameras whose faults are known."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from turbocam import Pipeline, RawFrame, TurbocamError, _native, develop, merge, read_raw, write_dng, write_picture
from turbocam._api.development import Development
from turbocam._settings.develop import FAULTS, Settings
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, chart, expose, ideal

QUIET, DARK = Sensor((1e-4, 5e-7), bits=12), Sensor((8e-4, 4e-6), bits=12)
WALL = np.full((384, 512, 3), 0.07)
PATTERNS = ["RGGB", "GRBG", "GBRG", "BGGR"]


def leaves(seed=0, size=(768, 512)):
    """Discs on each other, mostly grey, through a lens."""
    rng, picture = np.random.default_rng(seed), np.full((*size[::-1], 3), 0.4, np.float32)
    for _ in range(2500):
        colour = rng.uniform(0.2, 0.75) + rng.normal(0, 0.03, 3)
        cv2.circle(picture, rng.integers(0, size).tolist(), int(rng.uniform(4, 24)), colour.tolist(), -1)
    return cv2.GaussianBlur(picture, (0, 0), 0.8)


SCENE = leaves()


def found(frame):
    return Development(frame, Settings()).faults(_native.Context())


def streakiness(frame, axis, skip=()):
    """The spread of the means along that axis, site by site."""
    cells = develop(frame, until="streaks", skip=skip).reshape(192, 2, 256, 2)
    return cells.mean(axis=2 * axis).std(axis=1 - axis).mean()


@pytest.mark.parametrize("strength", [0.15, 0.4, 1])
@pytest.mark.parametrize(("fault", "axis"), [("row_noise", 1), ("column_noise", 0)])
@pytest.mark.parametrize("pattern", ["GRBG", "MONO"])
def test_streaks_are_measured_and_removed(fault, axis, strength, pattern):
    frame = expose(WALL, replace(DARK, **{fault: 2e-3 * strength}), Camera(vignetting=1))
    frame = replace(frame, pattern=pattern)
    faults = found(frame)
    assert_allclose([faults.column_streaks, faults.row_streaks], 2e-3 * strength * np.eye(2)[axis], rtol=0.3)
    assert streakiness(frame, axis) < (0.7 if strength < 0.2 else 0.4) * streakiness(frame, axis, skip=["streaks"])


@pytest.mark.parametrize("period", [3, 5, 8, 23, 800])
@pytest.mark.parametrize("row_noise", [0, 1e-3])
def test_blinds_and_a_horizon_stay(period, row_noise):
    stripes = np.sign(np.sin((np.arange(384) + 0.3 + 200 * (period > 99)) * 2 * np.pi / period))[:, None]
    frame = expose(
        0.2 + 0.015 * stripes[..., None] + 0 * WALL, replace(DARK, row_noise=row_noise), Camera(vignetting=1)
    )
    kept, before = (develop(frame, until="streaks", skip=skip) for skip in ([], FAULTS))
    assert np.mean((kept - kept.mean()) * stripes) > 0.9 * np.mean((before - before.mean()) * stripes)


def test_masked_pixels_tell_of_streaks_that_the_scene_hides(tmp_path):
    rng = np.random.default_rng(0)
    light = np.hstack([np.zeros((256, 64)), rng.uniform(100, 900, (256, 192))])
    offsets = rng.normal(0, 4, (256, 1))
    stored = np.uint16(np.rint(256 + light + offsets + rng.normal(0, 6, light.shape)))
    tags = [(50706, "B", 4, (1, 4, 0, 0)), (33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50714, "H", 1, 256)]
    tags += [(50717, "H", 1, 4095), (50829, "I", 4, (0, 64, 256, 256)), (50830, "I", 4, (0, 0, 256, 60))]
    tifffile.imwrite(tmp_path / "a.dng", stored, photometric=32803, extratags=tags)
    with pytest.warns(UserWarning, match="colour|balance"):
        frame = replace(read_raw(tmp_path / "a.dng"), noise=(0, (6 / 3839) ** 2), white_balance=(1, 1, 1))
    assert frame.masked[0].shape == (256, 60)
    for masked, (least, most) in ((frame.masked, (0, 1.6)), (None, (3.5, 5))):
        mended = develop(replace(frame, masked=masked), until="streaks", skip="defects")
        assert least < (3839 * mended - light[:, 64:]).mean(axis=1).std() < most


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("greens", [0.94, 1.02, [[0.97, 1.05]], [[1.06], [1.0]]])
def test_unequal_greens_are_found_across_the_frame(pattern, greens):
    frame = expose(SCENE, QUIET, Camera(pattern, greens=greens))
    assert_allclose(found(frame).greens[::4, ::6], np.broadcast_to(greens, (2, 2)), atol=0.008)
    truth = develop(ideal(SCENE, Camera(pattern)), until="greens")
    errors = [np.abs(develop(frame, until="greens", skip=skip) - truth).mean() for skip in ([], "greens")]
    assert errors[0] < 0.97 * errors[1]


@pytest.mark.parametrize("greens", [0.97, 1.05])
def test_unequal_greens_are_found_in_a_flat_sky(greens):
    """With one brightness only, they might also be black levels that differ, but not by so much."""
    frame = expose(np.full((256, 256, 3), 124, np.uint8), QUIET, Camera(greens=greens, vignetting=1))
    assert_allclose(found(frame).greens, greens, atol=0.006)


def test_greens_whose_black_levels_differ_are_not_taken_for_unequal():
    frame = expose(SCENE / 2, QUIET)
    frame.mosaic[::2, ::2] += 6
    assert_allclose(found(frame).greens, 1, atol=0.01)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("fringes", [(0.002, -0.0015), (-0.004, -0.002), (0.01, 0)])
def test_fringes_are_found_and_corrected(pattern, fringes):
    frame, truth = expose(SCENE, QUIET, Camera(pattern, fringes=fringes)), 255 * SCENE
    assert_allclose(found(frame).fringes, fringes, rtol=0.15)
    with_them, without = (psnr(develop(frame, tone="srgb", skip=skip) / 255, truth / 255) for skip in ("fringes", []))
    assert without > with_them + 3


@pytest.mark.parametrize("count", [1, 3, 30])
@pytest.mark.parametrize("seed", range(4))
def test_sharp_edges_along_rows_and_columns_are_no_fringes(count, seed):
    """As in a rendered chart, which no lens has blurred."""
    rng, boxes = np.random.default_rng(seed), np.full((512, 768, 3), 0.1, np.float32)
    for _ in range(count):
        top, left, height, width = rng.integers((0, 0, 60, 60), (300, 450, 300, 400))
        boxes[top : top + height, left : left + width] = rng.uniform(0.2, 0.75)
    assert found(expose(boxes, QUIET, Camera(PATTERNS[seed]))).fringes == (0, 0)


def test_a_crop_shows_what_the_whole_frame_does():
    frame = expose(SCENE, replace(QUIET, row_noise=7e-4), Camera(fringes=(0.003, -0.002), greens=1.04))
    part = develop(replace(frame, crop=(301, 203, 200, 100)), until="fringes")
    assert_array_equal(part, develop(frame, until="fringes")[203:303, 301:501])


def test_given_values_and_a_warp_take_the_place_of_the_estimates():
    frame = expose(SCENE, QUIET, Camera(fringes=(0.003, 0), greens=1.05))
    known = found(replace(frame, fringes=(0.001, 0.002), greens=0.9))
    assert_allclose([*known.fringes, known.greens.mean()], [0.001, 0.002, 0.9], rtol=1e-5)
    assert found(replace(frame, warp=(np.eye(1, 6) * [[1.003], [1], [1]], (0.5, 0.5)))).fringes == (0, 0)
    assert found(replace(frame, warp=(np.eye(1, 6), (0.5, 0.5)))).fringes[0] > 0.002


ODD = {
    "leaves": (SCENE, QUIET),
    "chart": (chart(), QUIET),
    "blown": (leaves(1) * 2, QUIET),
    "flat": (WALL * 5, QUIET),
    "black": (WALL * 0, DARK),
    "very noisy": (SCENE, Sensor.preset("GP", 10000)),
    "no noise": (SCENE, Sensor((0, 0))),
    "tiny": (SCENE[:40, :70], DARK),
}


@pytest.mark.parametrize("name", ODD)
def test_a_frame_without_faults_is_left_alone(name):
    frame = expose(*ODD[name])
    assert_array_equal(develop(frame), develop(frame, skip=FAULTS))


@pytest.mark.parametrize("slopes", [(7e-4, 7e-4), (1e-3, 0), (2e-4, 5e-4), (5e-5, 1e-4)])
@pytest.mark.parametrize("white", [None, 1023, 16383])
def test_the_rounding_of_a_ramp_is_no_fault(slopes, white):
    light = 0.1 + np.tensordot(slopes, np.indices((400, 600)), 1)
    counts = np.uint16(light * white) if white else np.float32(light)
    frame = RawFrame(counts, "RGGB", white=white or 1, noise=(0, 0))
    assert_array_equal(develop(frame), develop(frame, skip=FAULTS))


def test_a_pipeline_keeps_its_estimates_through_a_frame_that_shows_nothing():
    camera, pipeline = Camera(fringes=(0.003, 0), greens=1.06), Pipeline("off")
    pipeline.develop(expose(SCENE, QUIET, camera), until="fringes")
    frame = expose(SCENE, QUIET, replace(camera, fringes=(0, 0), greens=1))
    steady = pipeline.develop(frame, until="fringes")
    expected = develop(replace(frame, fringes=(0.0027, 0), greens=1.054), until="fringes")
    assert np.abs(steady - expected).mean() < np.abs(steady - develop(frame, until="fringes")).mean() / 4


@pytest.mark.parametrize("full_colour", [False, True])
def test_they_are_mended_before_a_merge_and_not_again_after_it(full_colour):
    camera, sensor = Camera(fringes=(0.003, -0.002), greens=1.05), replace(QUIET, row_noise=7e-4)
    frames = [replace(expose(SCENE, sensor, camera, seed=i), fringes=camera.fringes) for i in range(3)]
    mended, left = (
        psnr(develop(merge(frames, full_colour=full_colour, skip=skip), tone="srgb") / 255, SCENE)
        for skip in ([], FAULTS)
    )
    assert mended > left + 3


@pytest.mark.parametrize(
    "fields", [{"greens": 3}, {"greens": [[[1]]]}, {"fringes": 0.001}, {"fringes": (1, 0)}, {"masked": 1}]
)
def test_bad_values_are_refused(fields):
    with pytest.raises(TurbocamError, match=next(iter(fields))):
        RawFrame(np.zeros((4, 4)), "RGGB", **fields)


def test_the_commands_make_show_and_measure_them(cli):
    faults = "--greens", 1.05, "--fringes", "0.002,-0.002"
    cli("simulate", "-o", "chart.dng", "--noise", "1e-4,5e-7", "--bits", 12, *faults)
    facts = json.loads(cli("info", "chart.dng", "--json").out)
    assert_allclose([facts["greens"]["most"], facts["greens"]["least"]], 1.05, atol=0.015)
    assert_allclose([facts["fringes"]["red"], facts["fringes"]["blue"]], [0.002, -0.002], rtol=0.25)

    write_picture("wall.png", np.uint8(255 * WALL))
    cli("simulate", "wall.png", "-o", "wall.dng", "--noise", "8e-4,4e-6", "--column-noise", 1e-3)
    streaks = json.loads(cli("info", "wall.dng", "--json").out)["streaks"]
    assert_allclose([streaks["rows"], streaks["columns"]], [0, 1e-3], rtol=0.3)

    write_dng("flat.dng", expose(WALL * 7, QUIET, Camera(greens=1.05)))
    assert "greens differ by up to" in cli("profile", "--flat", "flat.dng", "-o", "sensor.toml").out
    assert_allclose(tomllib.loads(Path("sensor.toml").read_text())["greens"], 1.05, atol=0.01)
    assert_allclose(read_raw("chart.dng", profile="sensor.toml").greens, 1.05, atol=0.01)
