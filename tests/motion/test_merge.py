import tracemalloc
from dataclasses import replace

import cv2
import numpy as np
import pytest
import rawpy
from numpy.testing import assert_allclose, assert_array_equal

from turbocam import (
    Metadata,
    RawFrame,
    TurbocamError,
    TurbocamWarning,
    develop,
    merge,
    read_picture,
    read_raw,
    write_dng,
)
from turbocam.evaluation import psnr

from .scenes import moved, texture, with_box

SHOT, READ, BLACK, SPAN = 2e-3, 4e-5, 64, 959
SCENE = texture()


def shoot(picture, seed=None, pattern="RGGB", gain=1.0):
    light = gain * (picture / 255) ** 2.2
    if pattern == "MONO":
        light = light[..., 1]
    elif pattern != "RGB":
        ys, xs = np.indices(light.shape[:2])
        light = light[ys, xs, np.array(["RGB".index(c) for c in pattern])[ys % 2 * 2 + xs % 2]]
    if seed is not None:
        light = np.random.default_rng(seed).normal(light, np.sqrt(SHOT * light + READ))
    counts = np.rint(BLACK + SPAN * light).clip(0, 1023).astype(np.uint16)
    return RawFrame(counts, pattern, black=BLACK, white=1023, noise=(SHOT, READ), white_balance=(1, 1, 1))


def error(frame, truth, part=np.s_[30:-30, 30:-30]):
    return np.mean((frame.mosaic[part].astype(float) - truth.mosaic[part]) ** 2)


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR", "MONO", "RGB"])
def test_a_hand_held_burst_has_less_noise_and_knows_it(pattern):
    motions = [(0, 0, 0), (19.3, -4.6, 0.4), (-7.5, 12.2, -0.8), (0.4, 0.7, 0), (-15.1, -13, 0.3), (3, 1, 1)]
    frames = [shoot(moved(SCENE, *motion), i, pattern) for i, motion in enumerate(motions)]
    merged, truth = merge(frames, 0), shoot(SCENE, None, pattern)
    left = error(merged, truth) / error(frames[0], truth)
    assert left < 0.3
    assert 0.7 * left < np.mean(merged.noise.shot) / SHOT < 2.2 * left  # fine chroma noise goes altogether
    assert abs(merged.mosaic.mean() - truth.mosaic.mean()) < 1
    for method in ("turbo", "net"):
        clean, one, many = (
            develop(f, denoise=m, tone="srgb") for f, m in ((truth, "off"), (frames[0], method), (merged, method))
        )
        assert psnr(many, clean) > psnr(one, clean) + 2


def test_what_moves_leaves_no_ghost_and_keeps_its_noise():
    frames = [shoot(with_box(SCENE, 60 + 50 * i), i) for i in range(6)]
    merged, truth = merge(frames, 0), shoot(with_box(SCENE, 60))
    assert error(merged, truth, np.s_[100:150, 110:350]) < 0.5 * error(frames[0], truth, np.s_[100:150, 110:350])
    assert error(merged, truth, np.s_[100:150, 60:100]) < 1.1 * error(frames[0], truth, np.s_[100:150, 60:100])
    assert merged.noise_map[15, 10] > 2.5 * np.median(merged.noise_map)


def test_flicker_is_levelled():
    frames = [shoot(SCENE, i, gain=gain) for i, gain in enumerate((1, 1.2, 0.85, 1.15, 1.1))]
    assert error(merge(frames, 0), shoot(SCENE)) < 0.3 * error(frames[0], shoot(SCENE))


def test_the_bands_of_flickering_light_are_followed():
    def banded(phase):
        return 1 + 0.2 * np.sin(np.arange(len(SCENE)) / 22 + phase)[:, None, None]

    frames = [shoot(SCENE, i, gain=banded(1.9 * i)) for i in range(6)]
    truth = shoot(SCENE, gain=banded(0))
    assert error(merge(frames, 0), truth) < 0.4 * error(frames[0], truth)


def test_flicker_beside_a_clipped_sky_and_tags_that_drift():
    gains = np.where(np.arange(len(SCENE)) < 110, 99, 1)[:, None, None]
    frames = [
        replace(
            shoot(SCENE, i, gain=gains * (1.2 if i else 1)),
            metadata=Metadata(exposure_time=1 / (30 + i / 20), iso=800 + i),
        )
        for i in range(6)
    ]
    truth, ground = shoot(SCENE, gain=gains), np.s_[120:]
    assert error(merge(frames, 0), truth, ground) < 0.3 * error(frames[0], truth, ground)


@pytest.mark.parametrize("pattern", ["GRBG", "MONO", "RGB"])
@pytest.mark.parametrize("cluster", [np.s_[100, 200:203:2], np.s_[100:102, 200:202], np.s_[100:103:2, 201:204:2]])
def test_hot_pixels_vanish_where_the_view_moves(pattern, cluster):
    frames = [shoot(moved(SCENE // 2, 3 * i, 2 * i), i, pattern) for i in range(6)]
    clean = merge(frames, 0)
    for frame in frames:
        frame.mosaic[cluster] = 900
    assert abs(merge(frames, 0).mosaic - clean.mosaic).max() < 50


@pytest.mark.parametrize("step", [0, 3])
def test_a_star_stays(step):
    sky = np.full_like(SCENE, 40)
    sky[100:102, 200:203] = 240
    sky[150:] = SCENE[150:]
    frames = [shoot(moved(sky, step * i, 0), i) for i in range(6)]
    assert_allclose(merge(frames, 0).mosaic[100:102, 200:203], shoot(sky).mosaic[100:102, 200:203], rtol=0.15)


def test_the_sharpest_is_the_reference():
    pictures = [cv2.GaussianBlur(SCENE, None, sigma) for sigma in (0.9, 0.7, 0.1, 0.8)]
    assert "merged from 4 frames onto frame 2" in merge([shoot(p, i) for i, p in enumerate(pictures)]).notes


def test_a_stranger_is_left_out_and_named():
    frames = [shoot(SCENE, 0), shoot(texture(1), 1), shoot(SCENE, 2)]
    with pytest.warns(TurbocamWarning, match="frame 1 does not align"):
        merged = merge(frames, 0)
    assert_array_equal(merged.mosaic, merge(frames[::2], 0).mosaic)


@pytest.mark.parametrize(
    ("other", "words"),
    [(shoot(SCENE[:200]), "size"), (shoot(SCENE, 1, "BGGR"), "pattern"), (replace(shoot(SCENE), black=80), "black")],
)
def test_unlike_frames_are_refused(other, words):
    with pytest.raises(TurbocamError, match=f"frame 1: its {words}"):
        merge([shoot(SCENE, 0), other])


@pytest.mark.parametrize("count", [0, 1, 101])
def test_the_number_of_frames_is_bounded(count):
    with pytest.raises(TurbocamError, match="100 frames"):
        merge([shoot(SCENE[:8, :8])] * count)


@pytest.mark.parametrize("shape", [(2, 2), (7, 301), (65, 33)])
@pytest.mark.parametrize("level", [64, 500, 1023])
def test_flat_and_tiny_frames_stay_as_they_are(shape, level):
    flat = RawFrame(np.full(shape, level, np.uint16), "GBRG", black=64, white=1023)
    assert_allclose(merge([flat] * 3).mosaic, level, atol=0.6)


def test_memory_does_not_grow_with_the_frames(tmp_path):
    def peak(count):
        (tmp_path / "dump").write_bytes(b"".join(shoot(SCENE, i).mosaic.tobytes() for i in range(count)))
        tracemalloc.start()
        merge(tmp_path / "dump", size=(400, 272), packing="raw16", pattern="RGGB", black=64, white=1023)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(30)[0] < 1.5 * peak(4)[0]


def test_the_command_writes_a_picture_or_a_finer_dng(cli):
    frames = [shoot(moved(SCENE, i, -i), i) for i in range(4)]
    for i, frame in enumerate(frames):
        write_dng(f"{i}.dng", replace(frame, exposure=0))
    names = [f"{i}.dng" for i in range(4)]
    merged = merge(names, 1)
    cli("merge", *names, "-o", "out.png", "--reference", "1.dng")
    assert_array_equal(read_picture("out.png"), develop(merge(names, 1, full_colour=True)))
    cli("merge", *names, "-o", "out.dng", "--reference", 1)
    with rawpy.imread("out.dng") as theirs:
        light = (theirs.raw_image - np.mean(theirs.black_level_per_channel)) / (
            theirs.white_level - theirs.black_level_per_channel[0]
        )
    assert_allclose(light, (merged.mosaic - BLACK) / SPAN, atol=5e-5)
    assert_allclose(read_raw("out.dng").noise.shot, merged.noise.shot)
    assert "one of the inputs" in cli("merge", *names, "-o", "0.dng", "--force", code=1).err
