import cv2
import numpy as np
import pytest

import generated_clips
import temporal_study
from turbocam import Pipeline, TurbocamError, denoise, develop, read_picture
from turbocam.evaluation import psnr
from turbocam.simulation import Sensor, expose

from .scenes import moved, texture, with_box

SCENE = texture()


def last_of(pictures, kind="rgb", sigma=12, **options):
    """The last frame's result, and its truth."""
    pipeline, rng = Pipeline(**options), np.random.default_rng(0)
    for number, picture in enumerate(pictures):
        if kind == "raw":
            frame = expose(picture, Sensor.preset("N6", 1600), seed=number)
            result, truth = pipeline.develop(frame, tone="srgb"), picture
            continue
        truth = cv2.cvtColor(picture, cv2.COLOR_RGB2YUV_I420) if kind == "yuv" else picture
        noisy = np.rint(rng.normal(truth, sigma)).clip(0, 255).astype(np.uint8)
        result = pipeline.denoise(noisy) if kind == "rgb" else pipeline.denoise_yuv(noisy, picture.shape[1::-1], "i420")
    return result, truth


@pytest.mark.parametrize("kind", ["rgb", "yuv", "raw"])
def test_a_pan_gains_over_frame_by_frame(kind):
    clip = [moved(SCENE, 1.3 * i, -0.6 * i, 0.05 * i) for i in range(8)]
    assert psnr(*last_of(clip, kind, temporal=True)) > psnr(*last_of(clip, kind)) + 1


@pytest.mark.parametrize("kind", ["rgb", "yuv", "raw"])
def test_the_frame_after_a_cut_stands_alone(kind):
    clip = [SCENE] * 5 + [texture(1)]
    assert psnr(*last_of(clip, kind, temporal=True)) > psnr(*last_of(clip, kind)) - 0.1


def test_what_moves_leaves_no_trail():
    clip, trail = [with_box(SCENE, 20 + 45 * i) for i in range(7)], np.s_[100:150, 200:330]
    temporal, alone = (psnr(*(p[trail] for p in last_of(clip, temporal=choice))) for choice in (True, False))
    assert temporal > alone


def test_a_texture_that_looks_like_noise_is_told_from_it():
    sand = np.random.default_rng(5).normal(128, 10, SCENE.shape).astype(np.uint8)
    temporal, alone = (psnr(*last_of([sand] * 10, sigma=5, temporal=choice)) for choice in (True, False))
    assert temporal > alone + 4


def test_repeated_frames_are_still_denoised(frame):
    noisy, pipeline = develop(frame, denoise="off", tone="srgb"), Pipeline(temporal=True)
    results = [pipeline.denoise(noisy) for _ in range(8)]
    assert psnr(results[-1], results[0]) > 48


@pytest.mark.parametrize("wobble", [0, 0.6])
def test_doubled_frames_and_pauses_change_nothing(rng, wobble):
    """With a wobble, an encoder has coded the repeats again."""
    clip = [np.rint(rng.normal(moved(SCENE, i, 0), 10)).clip(0, 255) for i in range(6)]
    once, twice = Pipeline(temporal=True), Pipeline(temporal=True)
    for noisy, times in zip(clip, (2, 3, 2, 3, 2, 20), strict=True):
        expected = once.denoise(noisy.astype(np.uint8))
        repeats = [
            twice.denoise(np.rint(rng.normal(noisy, wobble)).clip(0, 255).astype(np.uint8)) for _ in range(times)
        ]
    assert psnr(repeats[-1], moved(SCENE, 5, 0)) > psnr(expected, moved(SCENE, 5, 0)) - 0.2


def test_what_moves_in_a_frozen_picture_is_shown(rng):
    still, pipeline = np.rint(rng.normal(SCENE, 10)).clip(0, 255).astype(np.uint8), Pipeline(temporal=True)
    results = [pipeline.denoise(with_box(still, 100 + 3 * i)) for i in range(8)]
    assert psnr(results[-1], with_box(SCENE, 121)) > psnr(denoise(with_box(still, 121)), with_box(SCENE, 121)) - 0.2


@pytest.mark.parametrize("motion", generated_clips.MOTIONS)
def test_no_motion_loses_to_single_frames(rng, motion):
    clip = generated_clips.MOTIONS[motion](texture(2, (640, 480)), texture(3, (640, 480)), rng)
    assert temporal_study.gain(clip, "white") > -0.1


@pytest.mark.parametrize("method", ["turbo", "net", "turbo-paper"])
def test_sizes_may_change(method):
    pipeline = Pipeline(method, temporal=True)
    for shape in [(40, 50, 3), (40, 50, 3), (1, 1, 3), (1, 1, 3), (3, 700), (3, 700)]:
        assert (pipeline.denoise(np.full(shape, 77, np.uint8)) == 77).all()


def test_ala_is_refused():
    with pytest.raises(TurbocamError, match="ALA"):
        Pipeline("ala", temporal=True).denoise(SCENE)


def test_real_footage_comes_out_cleaner(data):
    clip, pipeline = [read_picture(path) for path in sorted((data / "noisy_clip").iterdir())], Pipeline(temporal=True)
    temporal, sky = [pipeline.denoise(picture) for picture in clip][-1], np.s_[90:140, 330:400, 1]
    assert temporal[sky].std() < 0.6 * denoise(clip[-1])[sky].std()
