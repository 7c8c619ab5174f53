"""The look's meter: what it must get right, and that no input has a cliff."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dng_files import dng, shorts
from lit import grey, mosaic, shot
from turbocam import Metadata, TurbocamError, develop, merge, read_raw, write_dng
from turbocam._camera.tone import from_srgb
from turbocam.simulation import Sensor

LUMA = np.array([0.2126, 0.7152, 0.0722])
NOISE = (1e-5, 1e-8)


def shown(light, **fields):
    return develop(mosaic(light, noise=NOISE, **fields)) @ LUMA


@pytest.fixture(params=range(3))
def room(request, scene):
    """Seeded variants of a scene, from two to four stops under the sensor's white."""
    rng = np.random.default_rng(request.param)
    light = np.roll(from_srgb(scene / 255), rng.integers(272, size=2), (0, 1)) ** rng.uniform(0.8, 1.3)
    return light * 2 ** rng.uniform(-4, -2)


def with_lamp(light, radius, level, place=(70, 200)):
    """The scene, and where it is far enough from the lamp to be judged."""
    distance = np.hypot(*(np.indices(light.shape[:2]) - np.reshape(place, (2, 1, 1))))
    return light + np.clip(radius - distance, 0, 1)[..., None] * (level - light), distance > radius + 8


def largest_step(scenes):
    """Of the mean level, from each (light, what is judged) to the next, in the part that both judge."""
    pictures = [(shown(light), judged) for light, judged in scenes]
    return max(
        abs((a - b)[mine & theirs].mean()) for (a, mine), (b, theirs) in zip(pictures, pictures[1:], strict=False)
    )


@pytest.mark.parametrize("level", [0.8, 30])
def test_a_small_lamp_leaves_the_rest_as_bright(room, level):
    light, rest = with_lamp(room, 6, level)
    assert shown(light)[rest].mean() > 0.92 * shown(room)[rest].mean()


@pytest.mark.parametrize("level", [0.7, 30])
def test_a_growing_lamp_has_no_cliff(room, level):
    """Each is 15% wider than the last, up to a third of the frame."""
    assert largest_step(with_lamp(room, radius, level) for radius in 2 * 1.15 ** np.arange(30)) < 14


@pytest.mark.parametrize("radius", [6, 25, 70])
def test_a_brightening_lamp_has_no_cliff(room, radius):
    """By thirds of a stop, through the sensor's clipping. A third of a stop moves mid-grey by 14 levels."""
    assert largest_step(with_lamp(room, radius, 2**stops) for stops in np.arange(-5, 3, 1 / 3)) < (
        14 if radius > 50 else 6
    )


@pytest.mark.parametrize("radius", [8, 50])
def test_a_lamp_that_comes_into_view_has_no_cliff(room, radius):
    assert largest_step(with_lamp(room, radius, 0.8, (100, x)) for x in range(-60, 220, 8)) < (10 if radius > 20 else 3)


def test_more_light_is_never_a_darker_picture_and_has_no_cliff(room):
    means = [shown(room / room.max() * 2**stops).mean() for stops in np.arange(-9, 2, 1 / 4)]
    assert -1 < np.diff(means).min() <= np.diff(means).max() < 12


@pytest.mark.parametrize("stray", [0, 1e-3])
@pytest.mark.parametrize("shape", ["bars", "circle"])
def test_what_is_unlit_does_not_count_at_any_width(room, shape, stray):
    distance = np.hypot(*np.mgrid[-136:136, -200:200])
    lit = distance < 134 if shape == "circle" else distance >= 0
    inside = room * lit[..., None]
    means = [
        shown(np.pad(inside, ((0, 0), (width, width), (0, 0))) + stray * room.mean())[:, width:][:, :400][lit].mean()
        for width in (0, 2, 8, 24, 60, 130, 300)
    ]
    assert abs(np.diff(means)).max() < 6
    assert_allclose(means, shown(room)[lit].mean(), atol=12)


def backlit(scene, left):
    light = np.full((400, 720, 3), (0.6, 0.7, 0.85))
    light[128:, left : left + 272] = from_srgb(scene[:, :272] / 255) / from_srgb(scene[:, :272] / 255).mean() * 0.04
    return light, np.s_[128:, left : left + 272]


def test_a_backlit_thing_is_seen_and_so_is_the_sky(scene):
    light, thing = backlit(scene, 224)
    picture = develop(mosaic(light, noise=NOISE)).astype(float)
    assert (picture[thing] @ LUMA).mean() > 70
    assert np.ptp(picture[:100].mean(axis=(0, 1))) > 10  # still blue


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_subject_is_a_part_of_the_upright_crop(scene, orientation):
    light, thing = backlit(scene, 0)
    marked = np.zeros_like(light)
    marked[thing] = 1
    fields = {"noise": NOISE, "orientation": orientation, "crop": (0, 8, 700, 392)}
    mask = develop(mosaic(marked, **fields), tone="linear", denoise="off")[..., 1] > 127
    (top, bottom), (left, right) = (np.flatnonzero(mask.any(axis))[[0, -1]] + (0, 1) for axis in (1, 0))
    subject = np.array([left, top, right - left, bottom - top]) / (mask.shape[::-1] * 2)
    picture = develop(mosaic(light, **fields), subject=subject)
    assert_array_equal(picture, develop(mosaic(light, subject_area=(0, 128, 272, 272), **fields)))
    assert 90 < (picture[mask] @ LUMA).mean() < 170


def test_a_bright_subject_is_not_washed_out(scene):
    light = from_srgb(scene / 255) / 30
    light[100:160, 100:180] = 0.4
    assert shown(light, subject_area=(104, 104, 72, 52))[110:150, 110:170].mean() < 190


@pytest.mark.parametrize("subject", [(0, 0, 1), (0.5, 0, 0.6, 1), (0, 0, 0, 1), (10, 10, 50, 50), "face"])
def test_a_subject_that_is_no_part_of_the_picture_is_refused(frame, subject):
    with pytest.raises(TurbocamError, match="the subject"):
        develop(frame, subject=subject)


@pytest.mark.parametrize(
    ("stated", "area"),
    [
        ((30, 20, 10, 8), (25, 16, 10, 8)),
        ((30, 20, 10), (25, 15, 10, 10)),
        ((62, 2, 8, 8), (58, 0, 6, 6)),
        ((99, 9), None),
    ],
)
def test_exifs_subject_area_is_read_and_written(tmp_path, stated, area):
    frame = read_raw(dng(np.full((48, 64), 300, np.uint16), {37396: shorts(*stated)}))
    assert frame.subject_area == area
    write_dng(tmp_path / "a.dng", replace(frame, crop=(4, 0, 60, 48)))
    assert read_raw(tmp_path / "a.dng").subject_area == area


def page(paper, ink):
    mask = np.zeros((300, 400), np.uint8)
    for line in range(9):
        cv2.putText(mask, "the quick brown fox jumps over it", (12, 30 + 30 * line), 0, 0.7, 255, 1, cv2.LINE_AA)
    return grey(paper + (ink - paper) * cv2.GaussianBlur(mask / 255, (0, 0), 0.7))


@pytest.mark.parametrize("paper", [0.05, 0.15, 0.3, 0.6])
def test_paper_is_white_and_its_print_dark(paper):
    picture = shown(page(paper, paper / 14))
    assert np.median(picture) > 195
    assert np.percentile(picture, 1) < 100


@pytest.mark.parametrize(("ground", "text"), [(0.6, 0.02), (0.02, 0.6)])
def test_a_screen_in_a_dim_room_keeps_its_text(scene, ground, text):
    light = cv2.resize(from_srgb(scene / 255), (1200, 816)) / 40
    light[250:550, 400:800] = page(ground, text)
    picture, plain = (develop(mosaic(light, noise=NOISE), tone=tone)[260:540, 410:790] for tone in ("auto", "srgb"))
    assert picture.std() > 0.6 * plain.std()


@pytest.mark.parametrize("known", [{"exposure_time": 20}, {"iso": 12800}, {"iso": 1600, "f_number": 1}])
def test_any_one_setting_can_say_that_it_was_night(scene, known):
    light = from_srgb(scene / 255) / 50
    assert shown(light, metadata=Metadata(**known)).mean() < 0.6 * shown(light).mean()


def test_a_bracket_is_as_bright_as_its_metered_frame_also_as_a_dng(tmp_path, scene):
    light = from_srgb(scene / 255) * 0.5
    light[:30, :30] = 12
    frames = [
        mosaic(light * 4.0**step, noise=NOISE, metadata=Metadata(iso=100, exposure_time=4.0**step / 100))
        for step in (-2, -1, 0, 1)
    ]
    merged = merge(frames)
    assert merged.exposure == pytest.approx(4, abs=0.05)
    write_dng(tmp_path / "a.dng", merged)
    assert_allclose(
        [develop(source).mean() for source in (merged, tmp_path / "a.dng")], develop(frames[2]).mean(), atol=10
    )


@pytest.mark.parametrize(("iso", "limited"), [(50, False), (6400, True)])
def test_info_says_where_noise_limits_the_exposure(cli, scene, iso, limited):
    write_dng("a.dng", shot(from_srgb(scene / 255) / 8, Sensor.preset("GP", iso), exposure=0))
    assert ("noise limits the exposure" in cli("info", "a.dng").out) == limited
