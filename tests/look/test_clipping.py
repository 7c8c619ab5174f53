"""Sensors that clip below their white level, and noise that was cut off at black."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lit import grey, lamp, mosaic
from turbocam import Pipeline, RawFrame, _native, develop, read_raw
from turbocam._api.development import Development
from turbocam._camera.tone import from_srgb
from turbocam._settings.develop import Settings


def clips_at(frame):
    return Development(frame, Settings()).look(_native.Context())["clips_at"]


def clipped(frame, rng, level, by_site=(1, 1, 1, 1), creep=0):
    shape = frame.mosaic.shape
    full = rng.normal(level, 0.003, shape) * np.tile(np.reshape(by_site, (2, 2)), (shape[0] // 2, shape[1] // 2))
    return replace(frame, mosaic=np.minimum(frame.mosaic, full + creep * (frame.mosaic - full).clip(0)))


@pytest.mark.parametrize("tone", ["auto", "srgb"])
@pytest.mark.parametrize(
    "how",
    [{"level": 0.93}, {"level": 0.7}, {"level": 0.85, "by_site": (1.04, 1, 0.98, 1.02)}, {"level": 0.75, "creep": 0.1}],
)
def test_a_blown_lamp_is_white_wherever_the_sensor_clips(rng, tone, how):
    light, radius = lamp([1, 1, 1], 60)
    frame = clipped(mosaic(light), rng, **how)
    assert clips_at(frame) == pytest.approx(how["level"], abs=0.035)
    assert develop(frame, tone=tone)[radius < 20].mean(axis=0).min() > 245


def test_a_sky_whose_green_alone_is_clipped_is_not_pink(rng):
    frame = clipped(mosaic(grey(np.tile(np.linspace(0.2, 1.15, 256), (64, 1)))), rng, 0.8)
    assert np.ptp(develop(frame, exposure=-1, until="exposure")[:, -16:].mean(axis=(0, 1))) < 0.015


@pytest.mark.parametrize("peak", [0.7, 0.9])
def test_what_is_merely_bright_is_not_taken_for_clipped(scene, peak):
    for light in (from_srgb(scene / 255), np.full((64, 64, 3), (1.2, 1, 1.1)), lamp([1.9, 1, 1.5], 1)[0]):
        assert clips_at(mosaic(peak * light)) == 1


def test_a_pipeline_remembers_where_the_sensor_clips(rng):
    """The second frame is blown all over, so it cannot tell."""
    pipeline, light = Pipeline(), lamp([1, 1, 1], 60)[0]
    pipeline.develop(clipped(mosaic(light), rng, 0.8), tone="srgb")
    sky = clipped(mosaic(np.full_like(light, 1.0)), rng, 0.8)
    assert np.ptp(pipeline.develop(sky, tone="srgb")[100, 100]) < 5 < np.ptp(develop(sky, tone="srgb")[100, 100])


@pytest.mark.parametrize("colour", [(0.04, 0.28, 1.6), (1, 0.35, 0.1), (0.2, 1, 0.3), (1, 0.1, 0.9)])
def test_a_coloured_lamp_fades_steadily(colour):
    light, radius = lamp(colour, 15)
    picture = develop(mosaic(light, matrix=[[1.7, -0.55, -0.15], [-0.2, 1.45, -0.25], [0, -0.6, 1.6]]))
    weakest = np.array([picture[abs(radius - r) < 1].mean(axis=0).min() for r in range(36, 2, -2)])
    assert np.max(np.maximum.accumulate(weakest) - weakest) < 12
    assert weakest[-1] > 150


@pytest.mark.parametrize("level", [0, 0.01, 0.03])
def test_noise_that_was_cut_off_at_black_adds_no_light(rng, level):
    gains = (2, 1, 1.6)
    samples = mosaic(np.full((256, 256, 3), level), gains).mosaic + rng.normal(0, 0.02, (256, 256))
    whole, cut = (
        develop(RawFrame(s, "RGGB", white_balance=gains, noise=(0, 4e-4)), until="denoise", tone="srgb").mean(
            axis=(0, 1)
        )
        for s in (samples, samples.clip(0))
    )
    assert_allclose(cut, whole, atol=0.004)  # the bias is up to 0.016


def test_a_real_sensor_that_clips_softly(data):
    frame = read_raw(data / "bursts/bracket/one_16th_second_rggb.png", pattern="RGGB", black=1)
    assert 0.68 < clips_at(frame) < 0.76
    assert develop(frame)[frame.mosaic > 195].mean(axis=0).min() > 250
