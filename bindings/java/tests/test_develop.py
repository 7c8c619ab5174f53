import platform
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from captures import HEIGHT, RAW10, RAW12, RAW_SENSOR, WIDTH, assert_same, calibrated, frame, mosaic, raw_image, request
from jvm import JavaError
from turbocam import Metadata, develop
from turbocam._camera import light
from turbocam.evaluation import psnr

STATIC = ["SENSOR_COLOR_TRANSFORM"]
LUT = np.random.default_rng(0).random((3, 3, 3, 3), np.float32)


@pytest.mark.parametrize("format", [RAW_SENSOR, RAW10, RAW12])
def test_each_format_gives_the_bits_of_the_python_package(java, format):
    reply = java("develop", **request(image=raw_image(mosaic(), format)))
    assert_same(reply, develop(frame()))
    assert reply["notes"] == []
    assert reply["space"].startswith("sRGB")


@pytest.mark.parametrize("format", [RAW10, RAW12])
@pytest.mark.parametrize("size", [(1, 4), (3, 8), (37, 20), (296, 520)])
def test_packed_frames_are_mirrored_and_measured_as_plain_ones(java, format, size):
    samples = np.minimum(np.ascontiguousarray(mosaic()[: size[0], : size[1]]), 800)  # a sensor that clips early
    plain, packed = (
        java("develop", **request(["SENSOR_NOISE", "SENSOR_NEUTRAL", "COLOR"], image=raw_image(samples, kind)))
        for kind in (RAW_SENSOR, format)
    )
    assert_array_equal(packed["picture"], plain["picture"])


@pytest.mark.parametrize(("arrangement", "pattern"), list(enumerate(["RGGB", "GRBG", "GBRG", "BGGR"])))
def test_four_gains_reach_their_own_sites(java, arrangement, pattern):
    """A RawFrame has one green gain, but a gain in its shading map is the same thing."""
    gains, greens = [2, 1, 1.25, 1.5], iter([1, 1.25])
    noise = {"R": [1e-3, 2e-5], "G": [2e-3, 3e-5], "B": [3e-3, 4e-5]}
    keys = request(
        ["STATISTICS"],
        camera={"SENSOR_INFO_COLOR_FILTER_ARRANGEMENT": arrangement},
        result={"COLOR_CORRECTION_GAINS": gains, "SENSOR_NOISE_PROFILE": [noise[site] for site in pattern]},
        options={"method": "OFF", "tone": "SRGB"},
    )
    shading = np.tile([next(greens) if site == "G" else 1 for site in pattern], (2, 2, 1))
    same = frame(pattern=pattern, white_balance=(2, 1, 1.5), shading=shading)
    picture, expected = java("develop", **keys)["picture"][..., :3], develop(same, denoise="off", tone="srgb")
    assert np.mean(np.abs(picture.astype(int) - expected) > 1) < 0.001  # defects are judged by the mean shading


@pytest.mark.parametrize(
    ("missing", "changes", "note"),
    [
        (["SENSOR_DYNAMIC_BLACK"], {"black": (60, 63, 65, 68)}, None),
        (["SENSOR_DYNAMIC_WHITE"], {"white": 1023}, None),
        (["STATISTICS"], {"shading": None}, "no lens shading map"),
        (["SENSOR_NOISE"], {"noise": None}, "no noise profile"),
        (["COLOR_CORRECTION_GAINS"], {"white_balance": (2, 1, 1.6)}, None),
        (["COLOR_CORRECTION_GAINS", "SENSOR_NEUTRAL", *STATIC], {"white_balance": None}, "no white balance"),
        (["COLOR_CORRECTION_TRANSFORM", *STATIC], {"matrix": None}, "no colour transform"),
        (["CONTROL_POST"], {"exposure": None}, None),
        (["JPEG_ORIENTATION"], {"orientation": 6}, None),
        (["JPEG_ORIENTATION", "SENSOR_ORIENTATION"], {}, None),
        (["SENSOR_INFO_PRE"], {}, None),
        (["SENSOR_EXPOSURE_TIME"], {"metadata": Metadata(iso=1600, f_number=1.75)}, None),
        (["SENSOR_SENSITIVITY"], {"metadata": Metadata(exposure_time=0.125, f_number=1.75)}, None),
        (["SENSOR_EXPOSURE_TIME", "SENSOR_SENSITIVITY", "LENS"], {"metadata": Metadata()}, None),
        (["LENS_APERTURE"], {"metadata": Metadata(iso=1600, exposure_time=0.125)}, None),
    ],
)
def test_each_optional_key_has_a_fallback(java, missing, changes, note):
    dim = mosaic(gain=0.1)  # so that the limit on the exposure shows
    reply = java("develop", **request(missing, image=raw_image(dim)))
    assert_same(reply, develop(frame(dim, **changes)))
    assert [note in text for text in reply["notes"]] == [True] * bool(note)


@pytest.mark.parametrize("forward", [True, False])
def test_the_static_calibration_stands_in_for_the_transform(java, forward):
    reply = java("develop", **request(["COLOR_CORRECTION_TRANSFORM", *["SENSOR_FORWARD"] * (not forward)]))
    assert_same(reply, develop(calibrated(frame(), forward)), levels=1)


def test_keys_of_zeros_count_as_missing(java):
    zeros = {
        "COLOR_CORRECTION_GAINS": [0] * 4,
        "COLOR_CORRECTION_TRANSFORM": [0] * 9,
        "SENSOR_NOISE_PROFILE": [[0, 0]] * 4,
    }
    assert_array_equal(
        java("develop", **request(result=zeros))["picture"], java("develop", **request(zeros))["picture"]
    )


@pytest.mark.parametrize("format", [RAW_SENSOR, RAW10])
@pytest.mark.parametrize(("left", "top"), [(8, 4), (11, 5)])
@pytest.mark.parametrize("key", ["SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE", "SENSOR_INFO_ACTIVE_ARRAY_SIZE"])
def test_only_the_active_array_is_developed(java, format, left, top, key):
    keys = request(["SENSOR_INFO_PRE"], image=raw_image(mosaic(), format))
    keys["characteristics"][key] = [left, top, 601, 283]
    expected = develop(frame(mosaic()[4:283, 8:601], crop=(left - 8, top - 4, 601 - left, 283 - top)))
    assert_same(java("develop", **keys), expected)


def test_an_image_that_is_the_active_array_is_not_cut_again(java):
    keys = request(camera={"SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE": [8, 8, WIDTH + 8, HEIGHT + 8]})
    assert_same(java("develop", **keys), develop(frame()))


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_the_picture_is_turned_clockwise_and_then_mirrored(java, degrees, mirrored):
    turned = np.rot90(develop(frame()), -degrees // 90)[:, :: -1 if mirrored else 1]
    assert_same(
        java("develop", **request(result={"JPEG_ORIENTATION": degrees}, options={"mirrored": mirrored})), turned
    )
    assert_same(java("develop", **request(options={"rotation": degrees - 360, "mirrored": mirrored})), turned)


@pytest.mark.parametrize("arrangement", [5, 6])
def test_a_monochrome_camera_ignores_the_colour_keys(java, arrangement):
    keys = request(
        ["STATISTICS"],
        camera={"SENSOR_INFO_COLOR_FILTER_ARRANGEMENT": arrangement},
        result={"SENSOR_NOISE_PROFILE": [[2e-3, 3e-5]]},
    )
    grey = frame(pattern="MONO", white_balance=None, matrix=None, shading=None, noise=(2e-3, 3e-5))
    assert_same(java("develop", **keys), develop(grey))


@pytest.mark.parametrize(
    ("options", "same"),
    [
        ({"method": "OFF"}, {"denoise": "off"}),
        ({"method": "TURBO_PAPER", "strength": 1.5}, {"denoise": turbocam.TurboPaper(), "strength": 1.5}),
        ({"strength": 0}, {"strength": 0}),
        ({"tone": "SRGB"}, {"tone": "srgb"}),
        ({"tone": "LINEAR", "exposure": 0.5}, {"tone": [[0, 0], [1, 1]], "exposure": 0.5}),
        ({"toneCurve": [0, 0, 0.25, 0.6, 1, 1]}, {"tone": [[0, 0], [0.25, 0.6], [1, 1]]}),
        ({"exposure": 1.5, "sharpness": 2}, {"exposure": 1.5, "sharpness": 2}),
        ({"brightness": -1, "contrast": 1.25, "saturation": 0.5},) * 2,
        ({"scale": 0.5},) * 2,
        ({"scale": 0.7},) * 2,
        ({"space": "DISPLAY_P3"}, {"space": "display-p3"}),
        ({"space": "ADOBE_RGB"}, {"space": "adobe-rgb"}),
        ({"noise": [4e-3, 1e-4]},) * 2,
        ({"whiteBalance": [2, 1, 1.5]}, {"white_balance": (2, 1, 1.5)}),
        ({"autoWhiteBalance": []}, {"white_balance": "auto"}),
        ({"matrix": np.eye(3).ravel()},) * 2,
        ({"lut": LUT.ravel()}, {"lut": LUT}),
        ({"lut": 2 * LUT.ravel() - 0.5}, {"lut": 2 * LUT - 0.5}),
    ],
    ids=lambda options: "-".join(options),
)
def test_the_options_are_those_of_develop(java, options, same):
    reply = java("develop", **request(STATIC, options=options))
    assert_same(reply, develop(frame(), **same))
    assert reply["space"].startswith({"display-p3": "Display P3", "adobe-rgb": "Adobe"}.get(same.get("space"), "sRGB"))


def assert_same_network(reply, method):
    """The two sides may differ in whether they have dot products."""
    expected = develop(frame(), denoise=method)
    assert psnr(reply["picture"][..., :3], expected) > 45 > psnr(develop(frame()), expected)


@pytest.mark.parametrize(("name", "method"), [("NET", "net"), ("NET_SMALL", "net-small")])
def test_the_networks_come_with_their_weights(java, name, method):
    assert_same_network(java("develop", **request(options={"method": name})), method)


@pytest.mark.parametrize("options", [{"temperature": 3400}, {"temperature": 6000, "tint": -20}, {"tint": 30}])
def test_a_temperature_goes_through_the_static_calibration(java, options):
    assert_same(java("develop", **request(options=options)), develop(calibrated(frame()), **options), levels=1)


def test_a_white_balance_of_ones_own_gets_its_matrix(java):
    expected = develop(light.under_gains(calibrated(frame()), (1.25, 1, 2.5)))
    assert_same(java("develop", **request(options={"whiteBalance": [1.25, 1, 2.5]})), expected, levels=1)


def test_a_temperature_without_a_calibration_is_noted(java):
    reply = java("develop", **request(STATIC, options={"temperature": 4000}))
    with pytest.warns(turbocam.TurbocamWarning):
        expected = develop(frame(), temperature=4000)
    assert_same(reply, expected, levels=2)  # the two languages round the gains differently
    assert (reply["picture"][..., :3] != expected).mean() < 0.01
    assert "daylight" in reply["notes"][0]


LAMP, CORNER, EVERYTHING = [460, 60, 540, 140], [0, 200, 40, 240], [0, 0, WIDTH, HEIGHT]


@pytest.mark.parametrize(
    ("keys", "area"),
    [
        ({"STATISTICS_FACES": [CORNER, LAMP], "CONTROL_AE_REGIONS": [[*CORNER, 900]]}, (460, 60, 80, 80)),
        ({"STATISTICS_FACES": [], "CONTROL_AE_REGIONS": [[*CORNER, 5], [*LAMP, 900]]}, (460, 60, 80, 80)),
        ({"STATISTICS_FACES": [[596, 0, 648, 100]], "CONTROL_ZOOM_RATIO": 2}, (460, 74, 26, 50)),
        ({"STATISTICS_FACES": [[900, 0, 990, 90]], "CONTROL_AE_REGIONS": [[*LAMP, 0], [*EVERYTHING, 1]]}, None),
    ],
)
def test_faces_and_metering_regions_name_the_subject(java, keys, area):
    expected = develop(frame(subject_area=area))
    assert_same(java("develop", **request(result=keys, options={"zoom": 1})), expected)
    assert (area is None) == np.array_equal(expected, develop(frame()))


@pytest.mark.parametrize(("degrees", "mirrored", "orientation"), [(0, False, 1), (90, False, 6), (270, True, 7)])
def test_the_callers_subject_wins_and_is_of_the_upright_picture(java, degrees, mirrored, orientation):
    subject = (0.625, 0.125, 0.25, 0.25)
    options = {"subject": subject, "rotation": degrees, "mirrored": mirrored}
    reply = java("develop", **request(result={"STATISTICS_FACES": [CORNER]}, options=options))
    assert_same(reply, develop(frame(orientation=orientation), subject=subject))


def test_a_found_white_balance_stays_near_the_calibrations_lights(java):
    green = mosaic()
    green[::2, 1::2] = green[1::2, ::2] = 80
    reply = java("develop", **request(image=raw_image(green), options={"autoWhiteBalance": []}))
    assert_same(reply, develop(calibrated(frame(green)), white_balance="auto"), levels=1)


def test_a_sodium_lamp_gets_a_matrix(java):
    gains = (0.8, 1, 9)
    reply = java("develop", **request(["SENSOR_FORWARD"], options={"whiteBalance": gains}))
    assert_same(reply, develop(light.under_gains(calibrated(frame(), forward=False), gains)), levels=1)


def test_the_gain_map(java):
    reply = java("develop", **request(options={"gainMap": 2.5}))
    picture, gains = turbocam.develop_hdr(frame(), headroom=2.5)
    assert_same(reply, picture)
    assert_array_equal(reply["gains"][..., 0], gains.pixels)
    assert gains.ratio_max > 1
    ones, zeros = ("RatioMin", "Gamma", "DisplayRatioSdr"), ("EpsilonSdr", "EpsilonHdr")
    told = (
        dict.fromkeys(ones, 1)
        | dict.fromkeys(zeros, 0)
        | dict.fromkeys(("RatioMax", "DisplayRatioHdr"), gains.ratio_max)
    )
    assert {name: reply["gainMap"][f"nSet{name}"] for name in told} == pytest.approx(told)


def test_the_maximum_resolution_has_its_own_active_array(java):
    keys = request(
        camera={"SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE_MAXIMUM_RESOLUTION": [0, 0, 400, 200]},
        result={"SENSOR_PIXEL_MODE": 1, "SENSOR_RAW_BINNING_FACTOR_USED": False},
    )
    assert_same(java("develop", **keys), develop(frame(mosaic()[:200, :400])))


def test_android_8_has_all_that_the_library_asks_of_it(start_jvm, host_library):
    with start_jvm(host_library, 26) as java:
        reply = java("develop", **request(options={"gainMap": 3, "space": "DISPLAY_P3"}))
        assert_same(reply, develop(frame(), space="display-p3"))
        assert reply["notes"] == ["the gain map is left out: it needs Android 14"]
        bitmap = {"width": 8, "height": 8, "config": "ARGB_8888", "bytes": bytes([255] * 256)}
        assert (java("denoiseBitmap", **bitmap)["picture"] == 255).all()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the library is for x86_64")
def test_the_shipped_library_with_its_own_threads_and_exceptions(start_jvm, android_library):
    with start_jvm(android_library, 34) as java:
        java("setThreads", count=3)
        reply = java("develop", **request(["SENSOR_NOISE"], image=raw_image(mosaic(), RAW10)))
        assert_same(reply, develop(replace(frame(), noise=None)))
        assert_same_network(java("develop", **request(options={"method": "NET"})), "net")
        with pytest.raises(JavaError, match="IllegalArgumentException: black must be below white"):
            java("develop", **request(["SENSOR_DYNAMIC"], {"SENSOR_INFO_WHITE_LEVEL": 5}))
        java("close")
