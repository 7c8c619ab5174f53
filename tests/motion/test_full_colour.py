"""Merging into all three colours, of a scene whose detail is too fine for one mosaic."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from turbocam import RawFrame, develop, merge, read_picture, read_raw, write_dng
from turbocam.evaluation import psnr

from .scenes import moved, texture, with_box

NOISE = 2e-4, 1e-6
FINE = texture(size=(640, 448))  # at twice the sensor's size
SHAKE = np.random.default_rng(3).uniform(-7, 7, (8, 2)) * (np.arange(8) > 0)[:, None]


def seen(scene, shift=(0, 0)):
    return cv2.resize(moved(np.float32(scene / 255) ** 2.2, *shift), None, None, 0.5, 0.5, cv2.INTER_AREA).clip(0)


def shoot(light, seed, pattern="GRBG", noise=NOISE, black=256):
    ys, xs = np.indices(light.shape[:2])
    signal = light[ys, xs, np.array(["RGB".index(c) for c in pattern])[ys % 2 * 2 + xs % 2]]
    noisy = np.random.default_rng(seed).normal(signal, np.sqrt(noise[0] * signal + noise[1]))
    levels = np.broadcast_to(black, 4)
    counts = np.rint(levels[ys % 2 * 2 + xs % 2] + (4095 - levels.max()) * noisy).clip(0, 4095).astype(np.uint16)
    return RawFrame(counts, pattern, black=black, white=4095, noise=noise, white_balance=(1, 1, 1))


def hand_held(**sensor):
    return [shoot(seen(FINE, shift), seed, **sensor) for seed, shift in enumerate(SHAKE)]


def gain_over_the_mosaic(frames, method, scene=FINE, part=np.s_[8:-8, 8:-8]):
    truth = develop(RawFrame(seen(scene), white_balance=(1, 1, 1)), denoise="off", tone="srgb")[part]
    plain, full = (
        psnr(develop(merge(frames, 0, full_colour=chosen), denoise=method, tone="srgb")[part], truth)
        for chosen in (False, True)
    )
    return full - plain


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_a_hand_held_burst_is_better_in_full_colour(pattern):
    assert gain_over_the_mosaic(hand_held(pattern=pattern, black=(250, 256, 262, 240)), "turbo") > 1


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
def test_on_a_tripod_and_where_things_move_it_is_as_good_as_the_mosaic(method):
    scenes = [with_box(FINE, 60 + 25 * i) for i in range(6)]
    frames = [shoot(seen(scene), seed) for seed, scene in enumerate(scenes)]
    assert gain_over_the_mosaic(frames, method, scenes[0]) > -0.2
    assert gain_over_the_mosaic(frames, method, scenes[0], np.s_[45:80, 25:120]) > -0.2


def test_the_result_is_a_linear_frame_with_the_references_corrections():
    shading = np.random.default_rng(0).uniform(1, 2, (3, 3, 4))
    merged = merge([replace(frame, shading=shading) for frame in hand_held()], 0, full_colour=True)
    assert (merged.pattern, merged.demosaiced_from, merged.mosaic.shape) == ("RGB", "GRBG", (224, 320, 3))
    assert merged.noise_map.shape == (28, 40)
    assert np.mean(merged.noise.shot) < NOISE[0] / 4
    assert_allclose(merged.shading[..., 0], shading[..., 1], rtol=1e-6)
    assert_allclose(merged.shading[..., 1], shading[..., [0, 3]].mean(axis=2), rtol=1e-6)


@pytest.mark.parametrize("pattern", ["MONO", "RGB"])
def test_frames_without_a_mosaic_stay_what_they_are(pattern):
    light = seen(FINE) if pattern == "RGB" else seen(FINE)[..., 1]
    frames = [RawFrame(np.roll(light, i, axis=1), pattern, noise=NOISE) for i in range(3)]
    assert_array_equal(merge(frames, 0, full_colour=True).mosaic, merge(frames, 0).mosaic)


@pytest.mark.parametrize("size", [(1, 1), (2, 3), (17, 33), (65, 47)])
@pytest.mark.filterwarnings("ignore:.*does not align")
def test_tiny_frames(size):
    frames = [shoot(np.full((*size, 3), 0.3), seed) for seed in range(3)]
    assert_allclose(merge(frames, full_colour=True).mosaic.mean(), 256 + 0.3 * 3839, rtol=0.03)


def test_many_frames_do_not_drift_and_shadows_that_were_cut_off_stay_neutral():
    light = np.broadcast_to(np.array([0.5, 1, 0.6]) * 0.001, (96, 128, 3))
    frames = [replace(shoot(light, i, noise=(1e-4, 4e-6), black=0), white_balance=(2, 1, 1 / 0.6)) for i in range(60)]
    full, plain = (develop(merge(frames, full_colour=way), until="denoise").mean(axis=(0, 1)) for way in (True, False))
    assert np.ptp(full) < 1.5e-4  # the noise's sigma is 2e-3 to 4e-3
    assert_allclose(full, plain, atol=5e-5)


def test_stars_stay_on_a_tripod():
    star = np.zeros((224, 320, 3))
    star[48, 64] = 4
    frames = [shoot(seen(FINE) / 20 + cv2.GaussianBlur(star, (0, 0), 0.9), seed) for seed in range(4)]
    full, alone = (develop(frame, tone="srgb").astype(int) for frame in (merge(frames, full_colour=True), frames[0]))
    assert np.abs(full - alone)[42:55, 58:71].max() < 12


def test_a_dng_keeps_what_the_denoisers_need(tmp_path):
    merged = merge(hand_held(), 0, full_colour=True)
    write_dng(tmp_path / "merged.dng", merged)
    again = read_raw(tmp_path / "merged.dng")
    assert (again.pattern, again.demosaiced_from) == ("RGB", "GRBG")
    assert psnr(develop(again, tone="srgb"), develop(merged, tone="srgb")) > 48


def test_the_command_makes_pictures_in_full_colour_and_dngs_only_if_asked(cli):
    for i, frame in enumerate(hand_held()[:3]):
        write_dng(f"{i}.dng", frame)
    names = ["0.dng", "1.dng", "2.dng"]
    cli("merge", *names, "-o", "picture.png")
    assert_array_equal(read_picture("picture.png"), develop(merge(names, full_colour=True)))
    cli("merge", *names, "-o", "mosaic.dng")
    cli("merge", *names, "-o", "linear.dng", "--full-colour")
    cli("merge", *names, "-o", "early.npy", "--until", "white_balance")
    assert (read_raw("mosaic.dng").pattern, read_raw("linear.dng").pattern) == ("GRBG", "RGB")
    assert np.load("early.npy").ndim == 2
