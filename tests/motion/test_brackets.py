"""Frames of different exposure, of a scene whose light is known."""

from dataclasses import replace

import numpy as np
import pytest
import rawpy
from numpy.testing import assert_allclose, assert_array_equal

from turbocam import Metadata, RawFrame, TurbocamError, TurbocamWarning, develop, merge, read_raw, write_dng

from .scenes import moved, texture

SHOT, READ, BLACK, SPAN = 5e-4, 4e-6, 64, 959
LIGHT = np.float32((texture() / 255) ** 2 * np.geomspace(0.002, 1, 400)[:, None])
SHADOWS, LIGHTS = np.s_[30:-30, 30:130], np.s_[30:-30, 320:-20]


def sampled(light):
    ys, xs = np.indices(light.shape[:2])
    return light[ys, xs, ys % 2 + xs % 2]


def shoot(gain, light=LIGHT, *, shift=0, iso=1, tagged=True, black_error=0):
    """`iso` is the part of the gain that amplifies the photons' noise."""
    signal, shot = gain * sampled(moved(light, 3.3 * shift, -2.6 * shift, 0.2 * shift)).clip(0), SHOT * iso
    noisy = np.random.default_rng(round(gain * 7 + shift)).normal(signal, np.sqrt(shot * signal + READ))
    counts = np.rint(BLACK + black_error + SPAN * noisy).clip(0, 1023).astype(np.uint16)
    tags = Metadata(exposure_time=gain / iso / 1000, iso=100 * iso) if tagged else Metadata()
    return RawFrame(counts, "RGGB", black=BLACK, white=1023, noise=(shot, READ), white_balance=(1, 1, 1), metadata=tags)


def error(frame, part, light=LIGHT):
    return np.mean(((frame.mosaic[part].astype(float) - BLACK) / SPAN - sampled(light)[part]) ** 2)


@pytest.mark.parametrize("tagged", [True, False])
@pytest.mark.parametrize("gains", [(1, 4, 16), (16, 1, 4), (1, 16, 256), (3, 1)])
def test_shadows_get_cleaner_and_lights_stay(gains, tagged):
    frames = [shoot(gain, shift=0 if gain == 1 else i + 1, tagged=tagged) for i, gain in enumerate(gains)]
    merged, darkest = merge(frames), frames[gains.index(1)]
    assert f"onto frame {gains.index(1)}" in merged.notes[-1]
    assert error(merged, SHADOWS) < error(darkest, SHADOWS) / min(max(gains), 16)
    assert error(merged, LIGHTS) < 1.1 * error(darkest, LIGHTS)
    assert merged.noise_map[:, :12].mean() < merged.noise_map[:, -3:].mean() / 2


@pytest.mark.parametrize("stated", [3.2, 5, 40])
def test_wrong_tags_are_refined_from_the_pictures(stated):
    bright = replace(shoot(4, shift=1), metadata=Metadata(exposure_time=stated / 1000, iso=100))
    merged = merge([shoot(1), bright])
    assert "across 2.0 stops" in merged.notes[-1]


def test_each_frame_has_its_own_noise():
    by_time, by_iso = (merge([shoot(1), shoot(8, iso=iso, shift=1)]) for iso in (1, 8))
    middle = np.s_[30:-30, 200:260]
    assert error(by_time, middle) < error(by_iso, middle) / 1.5 < error(shoot(1), middle) / 3


def test_a_brighter_reference_gives_its_view_on_the_darkest_levels():
    merged = merge([shoot(1, shift=1), shoot(8)], reference=1)
    assert error(merged, LIGHTS) < 2 * error(shoot(1), LIGHTS)
    assert error(merged, SHADOWS) < error(shoot(1), SHADOWS) / 8


def test_what_moves_leaves_no_ghost():
    views = [LIGHT.copy() for _ in range(3)]
    for i, view in enumerate(views):
        view[100:150, 100 + 50 * i : 140 + 50 * i] = 0.05, 0.01, 0.002
    frames = [shoot(4**i, view) for i, view in enumerate(views)]
    swept = np.s_[100:150, 100:240]
    assert error(merge(frames), swept, views[0]) < error(frames[0], swept, views[0])


def test_a_wrong_black_level_is_taken_from_the_long_exposure():
    frames = [shoot(gain, black_error=np.tile([[2, 3], [0, -1]], (136, 200))) for gain in (1, 4, 16)]
    assert error(merge(frames), SHADOWS) < error(shoot(1), SHADOWS) / 16


def test_an_iterator_gives_the_same_and_a_late_dark_frame_is_named():
    frames = [shoot(gain) for gain in (4, 16, 8, 2, 1)]
    assert_array_equal(merge(iter(frames)).mosaic, merge(frames).mosaic)
    with pytest.warns(TurbocamWarning, match="frame 3 is darker"):
        merge(iter([shoot(4), shoot(4, shift=1), shoot(4, shift=2), shoot(1)]))


def test_more_than_eight_stops_are_refused():
    with pytest.raises(TurbocamError, match="frame 1: it is 10.0 stops"):
        merge([shoot(1), shoot(1024)])


def test_the_look_lifts_further_and_a_dng_keeps_the_depth(tmp_path):
    frames = [replace(shoot(gain), noise=(8 * SHOT, 50 * READ)) for gain in (1, 16, 256)]
    merged = replace(merge(frames), exposure=0)
    assert develop(merged)[SHADOWS].mean() > 1.2 * develop(frames[0])[SHADOWS].mean()
    merged = replace(merge([shoot(gain) for gain in (1, 16, 256)]), exposure=0)
    write_dng(tmp_path / "a.dng", merged)
    stored = read_raw(tmp_path / "a.dng")
    assert_allclose(stored.mosaic, (merged.mosaic - BLACK) / SPAN, atol=2e-7)
    assert_allclose(stored.noise_map, merged.noise_map, rtol=0.01)
    assert abs(develop(stored) - develop(merged).astype(int)).mean() < 0.5
    with rawpy.imread(str(tmp_path / "a.dng")) as theirs:
        assert_allclose(theirs.raw_image / theirs.white_level, stored.mosaic.clip(0), atol=1e-3)


def test_progress_is_shown_on_request(capfd):
    merge([shoot(1), shoot(4)], progress=True)
    assert "merging" in capfd.readouterr().err


def test_a_real_bracket_shows_the_room_and_the_view(data):
    picture = develop(merge(sorted((data / "bursts/bracket").iterdir()), pattern="RGGB", black=1)).astype(float)
    room, view, panes = picture[750:950, 50:400], picture[470:560, 950:1080], picture[660:690, 850:1050]
    assert room.mean() > 70
    assert view.std() > 20
    assert 190 < panes.mean() < 250
    assert panes[..., 1].mean() > panes[..., ::2].mean() - 2  # not pink


def mu_law(light):
    return np.log1p(500 * light.clip(0, 1)) / np.log1p(500)


@pytest.mark.parametrize("full_colour", [False, True])
@pytest.mark.parametrize("edge", range(124, 132))
def test_a_wall_beside_a_window_has_no_speckles_wherever_that_lies(edge, full_colour):
    light = np.full((192, 256, 3), 0.004, np.float32)
    light[:, edge:] = 0.5
    frames = [shoot(gain, light) for gain in (1, 4, 16)]
    merged, alone = (
        develop(frame, tone=mu_law)[:, edge - 6 : edge - 2].std(axis=0).mean()
        for frame in (merge(frames, full_colour=full_colour), frames[0])
    )
    assert merged < 1.3 * alone


def test_a_faint_thing_that_moves_in_deep_shadow_leaves_no_ghost():
    views = [np.full((192, 256, 3), 0.002, np.float32) for _ in range(3)]
    for view, left in zip(views, (30, 100, 170), strict=True):
        view[60:130, left : left + 60] += 0.001
    merged = merge([shoot(gain, view) for gain, view in zip((1, 4, 16), views, strict=True)])
    light = develop(merged, until="denoise")
    assert_allclose(
        [light[70:120, left : left + 40].mean() for left in (40, 110, 180)], [3e-3, 2e-3, 2e-3], atol=2.5e-4
    )


@pytest.mark.parametrize("full_colour", [False, True])
def test_a_band_in_the_darkest_frames_black_is_removed(full_colour):
    light, band = np.float32((texture() / 255) ** 2 * 0.03), np.zeros((272, 1))
    band[100:160] = -2.5
    frames = [shoot(1, light, black_error=band), shoot(4, light, shift=1), shoot(16, light, shift=2)]
    off = develop(merge(frames, full_colour=full_colour), until="denoise") - light
    assert abs(off[110:150].mean() - off[20:80].mean()) < 0.3 / SPAN
