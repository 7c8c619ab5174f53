from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import turbocam
from reference import camera
from turbocam import RawFrame, TurbocamError, TurbocamWarning, develop
from turbocam._settings.methods import METHODS
from turbocam.evaluation import psnr
from turbocam.simulation import Camera, Sensor, expose, ideal

PATTERNS = ["RGGB", "GRBG", "GBRG", "BGGR"]
PLAIN = {"denoise": "off", "tone": "srgb"}


@pytest.mark.parametrize("pattern", PATTERNS)
def test_agrees_with_the_reference_up_to_the_borders(scene, rng, pattern):
    clean = ideal(scene[:-3, :-5], Camera(pattern))
    black = (48, 60, 72, 84)
    counts = np.rint(clean.mosaic * (4095 - 84) + camera.by_site(black, clean.mosaic.shape)).astype(np.uint16)
    frame = replace(
        clean, mosaic=counts, black=black, white=4095, shading=clean.shading * rng.uniform(1, 1.1, (13, 17, 4))
    )
    error = abs(develop(frame, **PLAIN, bits=16, skip=["defects", "greens"]) / 65535 - camera.develop(frame)) * 255
    assert error.max() < 2.5
    assert error.mean() < 0.05


@given(st.integers(2, 70), st.integers(2, 70), st.sampled_from(PATTERNS), st.sampled_from(list(METHODS)))
def test_a_flat_colour_stays_flat_at_any_size(height, width, pattern, method):
    frame = replace(
        ideal(np.full((height, width, 3), (200, 120, 60), np.uint8), Camera(pattern, vignetting=1)), noise=(1e-5, 0)
    )
    assert_allclose(develop(frame, denoise=method, tone="srgb"), np.full((height, width, 3), (200, 120, 60)), atol=1)


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1)])
@pytest.mark.parametrize("method", METHODS)
def test_a_single_row_or_column(shape, method):
    frame = RawFrame(np.full(shape, 0.18, np.float32), "GBRG")
    assert_allclose(develop(frame, denoise=method, tone="srgb"), np.full((*shape, 3), 118), atol=1)


@pytest.mark.parametrize("method", METHODS)
def test_clipped_highlights_are_white(frame, method):
    mosaic = frame.mosaic.copy()
    mosaic[:120, :160] = frame.white
    assert develop(replace(frame, mosaic=mosaic), denoise=method)[:96, :136].min() >= 254
    assert np.ptp(develop(replace(frame, mosaic=mosaic), denoise=method, exposure=-2)[:96, :136], axis=2).max() <= 2


def test_without_the_highlight_stage_they_are_pink(frame):
    red, green, _ = develop(replace(frame, mosaic=np.full((32, 32), 1023)), skip="highlights", exposure=-3)[16, 16]
    assert red > green + 30


def test_orientations_and_odd_crops(frame):
    whole = develop(frame, **PLAIN)
    part = whole[9:-14, 7:-20]
    turned = [
        part,
        part[:, ::-1],
        part[::-1, ::-1],
        part[::-1],
        part.swapaxes(0, 1),
        np.rot90(part, -1),
        part[::-1, ::-1].swapaxes(0, 1),
        np.rot90(part),
    ]
    for orientation, expected in enumerate(turned, 1):
        chosen = replace(frame, crop=(7, 9, part.shape[1], len(part)), orientation=orientation)
        assert_array_equal(develop(chosen, **PLAIN), expected)
        assert_array_equal(develop(chosen, **PLAIN, upright=False), part)


def test_each_stage_can_be_taken(frame):
    def after(stage):
        return develop(frame, denoise="off", until=stage, exposure=1, skip="defects")

    frame = replace(frame, mosaic=frame.mosaic.clip(frame.black[0] - 15))  # the curve ends 2.5 sigmas below black
    flat = replace(frame, white_balance=(1, 1, 1))
    assert_allclose(after("black"), camera.linear(replace(flat, shading=None)), atol=5e-4)
    assert_allclose(after("shading"), camera.linear(flat), atol=1e-3)
    assert_allclose(after("white_balance"), camera.linear(frame), atol=2e-3)
    assert_allclose(after("highlights"), np.minimum(camera.linear(frame), 1), atol=1e-3)
    kept = np.take_along_axis(after("demosaic"), camera.colours(frame.pattern, frame.mosaic.shape)[..., None], 2)
    assert_allclose(kept[..., 0], after("highlights"), atol=4e-4)
    assert_allclose(after("matrix"), after("demosaic") @ frame.matrix.T, atol=1e-5)
    assert_allclose(after("exposure"), 2 * after("matrix"), atol=1e-5)
    assert_allclose(develop(frame, **PLAIN, exposure=1, skip="defects"), 255 * camera.srgb(after("exposure")), atol=0.6)


@pytest.mark.parametrize(
    ("stage", "neutral"),
    [
        ("black", {"black": 0}),
        ("shading", {"shading": None}),
        ("white_balance", {"white_balance": (1, 1, 1)}),
        ("matrix", {"matrix": None}),
        ("exposure", {"exposure": 0}),
    ],
)
def test_a_stage_that_is_skipped_does_nothing(frame, stage, neutral):
    brighter = replace(frame, exposure=1)
    fixed = neutral if stage == "exposure" else {}  # the frame's own is only a hint
    assert_array_equal(develop(brighter, skip=[stage]), develop(replace(brighter, **neutral), **fixed))
    assert (develop(brighter, skip=[stage]) != develop(brighter)).mean() > 0.5


def test_without_a_demosaic_the_mosaic_shows_in_grey(frame):
    grey = develop(frame, **PLAIN, skip=["demosaic", "tone", "defects"], bits=16) / 65535
    assert_allclose(grey, camera.linear(frame).clip(0, 1)[..., None].repeat(3, 2), atol=1e-3)


def test_overrides(frame):
    changes = {"white_balance": (1.2, 1, 2.5), "matrix": np.eye(3)[::-1], "noise": (1e-4, 0), "exposure": 1.5}
    assert_array_equal(develop(frame, tone="phone", **changes), develop(replace(frame, **changes), tone="phone"))


def test_tone_curves(frame):
    light = develop(frame, until="exposure", tone="srgb").clip(0, 1)
    for tone, expected in [
        ("linear", light),
        (np.sqrt, light**0.5),
        ([1, 0], 1 - light),
        ([(0, 0), (0.5, 1), (1, 1)], 2 * light),
    ]:
        assert_allclose(develop(frame, tone=tone) / 255, expected.clip(0, 1), atol=0.004)


def test_the_default_tone_rises_and_only_it_follows_the_frames_exposure(frame):
    ramp = develop(
        RawFrame(np.linspace(0, 1, 512, dtype=np.float32)[None].repeat(4, 0), "MONO", exposure=0), denoise="off"
    )[0, :, 1]
    assert (ramp[0], ramp[-1]) == (0, 255)
    assert np.diff(ramp.astype(int)).min() >= 0
    assert_array_equal(develop(replace(frame, exposure=2), tone="srgb"), develop(frame, tone="srgb"))


def test_a_bare_frame_gets_white_balance_and_exposure(rng):
    mosaic = np.array([0.01, 0.02, 0.012])[camera.colours("BGGR", (64, 64))] * rng.normal(1, 0.01, (64, 64))
    picture = develop(RawFrame(mosaic, "BGGR")).mean(axis=(0, 1))
    assert np.ptp(picture) < 3
    assert 110 < picture[1] < 150


def test_linear_and_monochrome_frames(scene, rng):
    light = ((scene / 255 + 0.055) / 1.055) ** 2.4
    for truth, pattern in ((light, "RGB"), (light[..., 1], "MONO")):
        expected = np.broadcast_to(np.atleast_3d(camera.srgb(truth)), scene.shape)
        frame = RawFrame(truth + rng.normal(0, 0.02, truth.shape), pattern, white_balance=(1, 1, 1))
        scores = [psnr(develop(frame, denoise=method, tone="srgb"), expected) for method in ("off", "turbo", "net")]
        assert min(scores[1:]) > scores[0] + 2.5


def test_defects_are_mended_and_detail_is_not(scene):
    sensor = Sensor.preset("GP", 100)
    good, bad = expose(scene, sensor), expose(scene, replace(sensor, bad_pixels=0.002))
    untouched = psnr(develop(good, **PLAIN, skip="defects"), scene)
    assert psnr(develop(good, **PLAIN), scene) > untouched - 0.02
    assert psnr(develop(bad, **PLAIN), scene) > psnr(develop(bad, **PLAIN, skip="defects"), scene) + 1.5

    flat = np.full((96, 96, 3), 110, np.uint8)
    stuck = expose(flat, replace(sensor, bad_pixels=0.002))
    assert abs(develop(stuck, tone="srgb") - flat.astype(int)).max() < 6


def test_a_star_is_no_defect():
    y, x = np.indices((48, 48))
    frame = RawFrame(0.01 + 0.8 * np.exp(-((x - 24) ** 2 + (y - 24) ** 2) / (2 * 0.7**2)), "RGGB", noise=(1e-4, 0))
    assert_array_equal(develop(frame), develop(frame, skip="defects"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"denoise": "fast"}, "method must be one of"),
        ({"strength": -1}, "strength"),
        ({"strength": np.nan}, "strength"),
        ({"bits": 12}, "bits"),
        ({"tone": "vivid"}, "tone"),
        ({"tone": [(0, 0), (0, 1)]}, "ascend"),
        ({"skip": ["x"]}, "skip"),
        ({"until": 3}, "until"),
        ({"matrix": np.ones((3, 3))}, "singular"),
        ({"white_balance": (1, 0, 1)}, "white balance"),
        ({"exposure": np.inf}, "exposure"),
        ({"noise": (-1, 0)}, "shot noise"),
        ({"noise": 5}, "noise must be"),
    ],
)
def test_bad_options_are_named(frame, options, cause):
    with pytest.raises(TurbocamError, match=cause):
        develop(frame, **options)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"mosaic": np.zeros((0, 4))}, "no pixels"),
        ({"mosaic": np.full((4, 4), np.nan)}, "NaN"),
        ({"mosaic": "x"}, "array"),
        ({"mosaic": np.zeros((4, 4, 3))}, r"is \(height, width\)"),
        ({"pattern": "RGBG"}, "pattern"),
        ({"pattern": ""}, "needed"),
        ({"black": 2000}, "below white"),
        ({"black": -1}, "black"),
        ({"black": (1, 2)}, "one number or 4"),
        ({"crop": (0, 0, 999, 1)}, "inside"),
        ({"orientation": 9}, "orientation"),
        ({"shading": np.zeros((2, 2))}, "shading"),
        ({"mosaic": np.broadcast_to(np.uint8(0), (30000, 30000))}, "limit of 512 MP"),
    ],
)
def test_bad_frames_are_named(frame, fields, cause):
    with pytest.raises(turbocam.TurbocamError, match=cause):
        replace(frame, **fields)


def test_samples_far_above_white_are_warned_of(frame):
    with pytest.warns(TurbocamWarning, match="far above the white level of 255"):
        develop(replace(frame, mosaic=frame.mosaic * 16, white=255))
