"""The default look, on scenes whose light is known."""

import colorsys
import struct
from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import blob, dng, opcode_list
from lit import grey, mosaic, shot
from reference import camera
from turbocam import Metadata, Pipeline, RawFrame, TurbocamError, develop, read_raw, write_dng
from turbocam._camera.tone import from_srgb, to_srgb
from turbocam.evaluation import psnr
from turbocam.simulation import Sensor


def test_an_ordinary_scene_gets_a_little_brighter_and_a_dark_frame_is_brought_up(scene):
    ordinary, dark = (develop(shot(from_srgb(scene / 255) / by)) for by in (1, 16))
    assert 0 < ordinary.mean() - scene.mean() < 25
    assert abs(dark.mean() - scene.mean()) < 15


def test_flare_is_removed_and_fog_is_not(scene):
    light = from_srgb(scene / 255) * 0.6
    light[:40, :40] = 0
    clear, veiled = (develop(shot(light + veil)) for veil in (0, 0.02))
    assert veiled[8:32, 8:32].mean() < 15
    assert psnr(veiled, clear) > 30
    assert np.quantile(develop(shot(0.25 + light / 4)), 0.01) > 255 * to_srgb(0.25)


def test_snow_stays_bright(scene):
    light = 0.55 + from_srgb(scene / 255) / 4
    assert 255 * to_srgb(light).mean() < develop(shot(light)).mean() < 240


@pytest.mark.parametrize(("size", "sky"), [(12, 0), (40, 0), (40, 0.01), (70, 0.003)])
def test_a_small_bright_subject_keeps_its_detail(size, sky):
    y, x = np.mgrid[-250:250, -300:300]
    radius, seas = np.hypot(y, x), x > 0
    frame = shot(grey(np.where(radius < size, np.where(seas, 0.3, 0.5), sky)))
    plain, look = (
        np.diff([np.median(develop(frame, tone=tone)[(radius < size - 3) & part]) for part in (seas, ~seas)])
        for tone in ("srgb", "auto")
    )
    assert look > plain / 2


def test_baseline_exposure_is_a_hint(scene):
    frame = shot(from_srgb(scene / 255) / 2)
    none, hinted = (develop(replace(frame, exposure=stops)).mean() for stops in (0, 3))
    assert none <= hinted < develop(frame, exposure=3).mean() - 20


@pytest.mark.parametrize("method", ["turbo", "net-small", "net"])
@pytest.mark.parametrize("crop", [(101, 97, 150, 60), (0, 3, 33, 200)])
def test_a_crop_is_a_part_of_the_whole(frame, method, crop):
    left, top, width, height = crop
    whole, part = (develop(replace(frame, crop=c), denoise=method, tone="srgb") for c in (None, crop))
    steps = np.abs(part - whole[top : top + height, left : left + width].astype(int))
    assert np.quantile(steps, 0.999) <= 3
    assert steps.max() <= (4 if method == "turbo" else 8)  # a network's rounding can tip, in a colour's dark channel


def test_the_look_is_metered_on_the_crop(scene):
    light = from_srgb(scene / 255)
    bordered = shot(np.pad(light, [(0, 0), (0, 400), (0, 0)]), crop=(0, 0, 400, 272))
    assert psnr(develop(bordered), develop(shot(light))) > 33


def test_night_stays_night(scene):
    light = from_srgb(scene / 255) / 50
    by_day, by_night = (
        develop(shot(light, metadata=Metadata(iso=iso, exposure_time=t))) for iso, t in ((100, 0.002), (3200, 0.25))
    )
    assert by_night.mean() < 0.6 * by_day.mean()


def test_shadows_are_lifted_without_a_halo_and_noise_limits_that():
    light = np.full((320, 480, 3), 0.006)
    light[80:240, 160:320] = 0.5
    row = develop(shot(light))[140:180, :, 1].mean(axis=0)
    assert row[:150].min() > 2.5 * 255 * to_srgb(0.006)
    assert row[170:310].max() < 250
    assert max(np.ptp(row[:152]), np.ptp(row[168:312])) < 5
    assert develop(shot(light, Sensor.preset("GP", 6400)))[:, :150].mean() < row[:150].mean() / 2


def test_lifted_shadows_have_no_coloured_speckle_and_no_bands():
    light = np.linspace(0.003, 0.01, 480)[None, :, None] * np.ones((256, 1, 3))
    light[:32] = 0.8
    assert np.std(np.diff(develop(shot(light, Sensor((1e-4, 5e-7))))[64:].astype(int), axis=2)) < 2.2
    steps = RawFrame(np.rint(light[..., 0] * 1023).astype(np.uint16), "MONO", white=1023, noise=(0, 0))
    with_denoising, without = (
        np.diff(develop(steps, denoise=m)[200, :, 1].astype(int)).max() for m in ("turbo", "off")
    )
    assert with_denoising <= 0.6 * without


def test_what_the_sensor_held_comes_back():
    ramp = np.linspace(0.5, 0.95, 64)[None, :, None] * np.ones((32, 1, 3))
    frame = mosaic(ramp, shading=[[2.0]])
    assert_allclose(develop(frame, tone="linear", exposure=-1)[:, 4:-4] / 255, ramp[:, 4:-4], atol=0.01)
    for tone in ("auto", "phone"):
        shown = develop(mosaic(ramp), tone=tone, exposure=2.5, bits=16)[16, 4:-4:8, 1]
        assert np.diff(shown.astype(int)).min() > 50


@pytest.mark.parametrize("pattern", ["RGGB", "RGB"])
def test_one_clipped_colour_is_rebuilt_and_three_are_white(pattern):
    def shown(colour):
        frame = mosaic(light := np.full((32, 32, 3), colour))
        frame = (
            frame
            if pattern == "RGGB"
            else replace(frame, mosaic=(light / (2, 1, 1.5)).clip(0, 1), pattern="RGB", black=0)
        )
        return develop(frame, exposure=-2, until="exposure")[16, 16] * 4

    assert_allclose(shown((1.2, 1.3, 1.4)), (1.2, 1.3, 1.4), atol=0.02)
    assert_allclose(shown((9.0, 9.0, 9.0)), 2, atol=0.02)


@pytest.mark.parametrize("colour", [(1, 0.3, 0.05), (0.1, 0.4, 1), (1, 0.5, -0.15)])
def test_hue_holds_up_to_white_and_outside_the_gamut(colour):
    matrix = np.array([[1.5, -0.25, -0.25], [-0.25, 1.5, -0.25], [-0.25, -0.25, 1.5]])
    light = np.linspace(0.05, 1, 64)[None, :, None] * np.linalg.solve(matrix, colour) * np.ones((8, 1, 1))
    frame = RawFrame(light, white_balance=(1, 1, 1), matrix=matrix, noise=(0, 0))
    shown = develop(frame, exposure=1.5, skip="local_tone", bits=16)[4] / 65535
    lit = np.linspace(0, 1, 9999)
    values = to_srgb(lit * (lit + 0.004) / (lit + 0.008) * 1.008 / 1.004)
    linear = np.interp(shown, values + 0.33 * values * (1 - values) * (2 * values - 1), lit)
    hues, own = np.array([colorsys.rgb_to_hsv(*pixel)[0] for pixel in linear]), colorsys.rgb_to_hsv(*colour)[0]
    until_it_fades = 44 if own < 1 / 6 else 64  # a warm colour then turns towards yellow
    assert_allclose(hues[:until_it_fades], own, atol=0.003)
    assert own - 0.003 < hues.min() <= hues.max() < max(own + 0.003, 1 / 6)
    assert shown.min() > 0


@pytest.mark.parametrize("method", ["turbo", "net-small", "net", "off"])
def test_sharpness_steepens_edges_and_not_noise(scene, method):
    frame = shot(from_srgb(cv2.GaussianBlur(scene, (0, 0), 0.6) / 255), Sensor.preset("GP", 100))
    soft, usual, sharp = (develop(frame, denoise=method, sharpness=s)[..., 1].astype(float) for s in (0, 1, 3))
    assert np.diff(soft).std() * 1.03 < np.diff(usual).std() < np.diff(sharp).std()
    assert usual[250:266, 250:274].std() < soft[250:266, 250:274].std() + 0.8
    assert_array_equal(develop(frame, denoise=method, skip="sharpen")[..., 1], soft)
    assert_array_equal(
        develop(frame, denoise=method, tone="srgb", sharpness=3), develop(frame, denoise=method, tone="srgb")
    )
    with pytest.raises(TurbocamError, match="sharpness"):
        develop(frame, sharpness=-1)


def test_the_new_stages_can_be_taken(scene):
    frame = shot(from_srgb(scene / 255) * np.geomspace(0.002, 0.25, 400)[:, None])
    plain, exposed, lit = (develop(frame, denoise="off", until=stage) for stage in ("matrix", "exposure", "local_tone"))
    assert_allclose(exposed, plain * exposed.sum() / plain.sum(), rtol=0.01, atol=0.01)
    assert exposed.sum() > 3 * plain.sum()
    assert lit[:, :40].sum() / exposed[:, :40].sum() > 1.3 * lit[:, -40:].sum() / exposed[:, -40:].sum()


@pytest.mark.parametrize("method", ["off", "turbo", "turbo-paper", "ala", "net"])
def test_the_warp_is_the_specifications(tmp_path, method):
    terms, centre = (
        np.array([[1.02, -0.1, 0.02, 0, 0.004, 0], [1, -0.1, 0.02, 0, 0, 0], [0.98, -0.1, 0, 0.01, 0, -0.004]]),
        (0.45, 0.55),
    )

    def light(x, y):
        return 0.3 + 0.1 * np.sin(x / 9) + 0.1 * np.cos(y / 7)

    y, x = np.indices((300, 620))
    flat = {50721: None, 50728: None, 33421: None, 33422: None, 50714: None, 50717: None}
    opcode = opcode_list((1, struct.pack(">I20d", 3, *terms.ravel(), *centre)))
    with pytest.warns(UserWarning, match="no (white balance|colour matrix)"):
        frame = read_raw(
            dng(np.float32(np.dstack([light(x, y)] * 3)), flat | {51022: opcode}, photometric=34892),
            crop=(5, 3, 600, 290),
        )
    write_dng(tmp_path / "a.dng", frame)
    assert_array_equal(read_raw(tmp_path / "a.dng").warp[0], terms)

    middle, radius = np.multiply(centre, (620, 300)) - 0.5, np.hypot(0.55 * 620, 0.55 * 300)
    dx, dy = ((p[3:293, 5:605, None] - at) / radius for p, at in zip((x, y), middle, strict=True))
    k, r2 = terms.T, dx**2 + dy**2
    f = k[0] + k[1] * r2 + k[2] * r2**2 + k[3] * r2**3
    from_x, from_y = (
        dx * f + k[4] * 2 * dx * dy + k[5] * (r2 + 2 * dx**2),
        dy * f + k[5] * 2 * dx * dy + k[4] * (r2 + 2 * dy**2),
    )
    found = develop(frame, denoise=method, until="lens", noise=(1e-7, 0), sharpness=0)
    assert_allclose(
        found[9:-9, 9:-9],
        light(middle[0] + radius * from_x, middle[1] + radius * from_y)[9:-9, 9:-9],
        atol=0.04 if method in ("ala", "turbo-paper") else 0.005,
    )


@pytest.mark.parametrize(("order", "second"), [("<", False), (">", False), ("<", True)])
def test_a_gain_table_takes_the_place_of_the_local_tone(tmp_path, order, second):
    """Four at black on the left, falling to one at white; half of that on the right."""
    gains = np.linspace(4, 1, 65)[:64] * np.array([1, 0.5])[:, None] * np.ones((2, 1, 1))
    head = struct.pack(f"{order}2I4dI5f", 2, 2, 1, 1, 0, 0, 64, 0, 0.5, 0, 0, 0.5)
    body = (
        struct.pack("<I3f", 1, 2, 0, 4) + np.rint(gains / 4 * 65535).astype("<u2").tobytes()
        if second
        else gains.astype(f"{order}f4").tobytes()
    )
    counts = np.rint(64 + 959 * 0.3 * np.array([0.5, 1, 0.625])[camera.colours("GRBG", (48, 64))]).astype(np.uint16)
    write_dng(tmp_path / "a.dng", read_raw(dng(counts, {52544 if second else 52525: blob(head + body)})))
    expected = 0.3 * (4 - 3 * 0.3 ** (2 if second else 1)) * (1 - 0.5 * (np.arange(64) + 0.5) / 64)
    assert_allclose(develop(tmp_path / "a.dng", until="local_tone")[24, :, 1], expected, rtol=0.01)


def test_video_does_not_pump(scene):
    def flicker(steadiness):
        pipeline, means = Pipeline(steadiness=steadiness), []
        for lamp in [0.02, 0.9] * 4:
            light = from_srgb(scene / 255) / 10
            light[:50, :50] = lamp
            means.append(pipeline.develop(shot(light))[150:, 200:].mean())
        return abs(np.diff(means)).mean()

    assert flicker(0.9) < flicker(0) / 4


@pytest.mark.parametrize("value", [0, 1e-7, 0.18, 1])
@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (70, 70)])
def test_flat_frames_stay_flat(value, shape):
    picture = develop(RawFrame(np.full(shape, value, np.float32), "RGGB"))
    assert np.ptp(picture) <= 1
    assert int(picture[0, 0, 0]) == pytest.approx({0: 0, 1e-7: 0, 0.18: 138, 1: 255}[value], abs=6)
