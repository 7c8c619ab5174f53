"""Cameras that do not keep to the book."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from captures import HEIGHT, RAW10, RAW_SENSOR, SHADING, WIDTH, assert_same, frame, mosaic, raw_image, request
from turbocam import develop

IDENTITY = np.eye(3).ravel()
OPTIONAL = [
    *request()["result"],
    *("STATISTICS_FACES", "CONTROL_AE_REGIONS", "CONTROL_ZOOM_RATIO", "SCALER_CROP_REGION", "SENSOR_PIXEL_MODE"),
]


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("SENSOR_NOISE_PROFILE", [[4.0, 9.95]] * 4, "noiseProfile"),  # the emulator's, in counts
        ("STATISTICS_LENS_SHADING_CORRECTION_MAP", [1000 * SHADING.ravel(), 3, 5], "lensShadingCorrectionMap"),
        ("COLOR_CORRECTION_GAINS", [1] * 4, "placeholder"),
        ("COLOR_CORRECTION_GAINS", [2048, 1024, 1024, 1800], "gains"),
        ("COLOR_CORRECTION_TRANSFORM", IDENTITY, "placeholder"),
        ("COLOR_CORRECTION_TRANSFORM", 256 * IDENTITY, "transform"),
        ("SENSOR_DYNAMIC_BLACK_LEVEL", [0] * 4, "dynamicBlackLevel"),
        ("SENSOR_DYNAMIC_BLACK_LEVEL", [4096] * 4, "dynamicBlackLevel"),
        ("SENSOR_DYNAMIC_BLACK_LEVEL", ["NaN"] * 4, "dynamicBlackLevel"),
        ("SENSOR_DYNAMIC_WHITE_LEVEL", 5, "dynamicWhiteLevel"),
        ("SENSOR_DYNAMIC_WHITE_LEVEL", 4095, "dynamicWhiteLevel"),  # more than RAW10 holds
        ("CONTROL_POST_RAW_SENSITIVITY_BOOST", 2**31 - 1, "postRawSensitivityBoost"),
        ("CONTROL_ZOOM_RATIO", "NaN", "zoomRatio"),
        ("SCALER_CROP_REGION", [0, 0, 0, 0], "cropRegion"),
        ("SENSOR_SENSITIVITY", -1, "sensitivity"),
        ("LENS_APERTURE", "NaN", "aperture"),
    ],
)
def test_a_key_that_makes_no_sense_counts_as_missing_and_is_named(java, key, value, named):
    image = raw_image(mosaic(), RAW10)
    reply = java("develop", **request(result={key: value}, image=image))
    assert_array_equal(reply["picture"], java("develop", **request([key], image=image))["picture"])
    assert any(named in note for note in reply["notes"])


@pytest.mark.parametrize("key", [key for key in OPTIONAL if key != "SENSOR_NEUTRAL_COLOR_POINT"])
def test_a_key_that_throws_counts_as_missing_and_is_named(java, key):
    reply = java("develop", **request(result={key: "throws"}))
    assert_array_equal(reply["picture"], java("develop", **request([key]))["picture"])
    assert sum("cannot be read" in note for note in reply["notes"]) == 1


def test_placeholders_in_the_calibration_are_passed_over(java):
    forward = dict.fromkeys(["SENSOR_FORWARD_MATRIX1", "SENSOR_FORWARD_MATRIX2"], IDENTITY)
    odd, missing = request(["COLOR_CORRECTION"], forward), request(["COLOR_CORRECTION", "SENSOR_FORWARD"])
    assert_array_equal(java("develop", **odd)["picture"], java("develop", **missing)["picture"])


@pytest.mark.parametrize("format", [RAW_SENSOR, RAW10])
@pytest.mark.parametrize(
    ("side", "camera", "result"),
    [
        (2, {}, {"SENSOR_RAW_BINNING_FACTOR_USED": True}),
        (2, {"REQUEST_AVAILABLE_CAPABILITIES": [3, 17]}, {"SENSOR_PIXEL_MODE": 1}),
        (2, {"SENSOR_INFO_BINNING_FACTOR": [2, 2]}, {"SENSOR_PIXEL_MODE": 1}),
        (3, {"SENSOR_INFO_BINNING_FACTOR": [3, 3]}, {"SENSOR_PIXEL_MODE": 1}),
        (1, {"SENSOR_INFO_BINNING_FACTOR": [2, 2]}, {"SENSOR_PIXEL_MODE": 0}),
    ],
)
def test_pixels_under_one_filter_are_binned(java, format, side, camera, result):
    small = mosaic()[:96, :128]
    grouped = np.kron(small, np.ones((side, side), "u2")) + np.random.default_rng(0).integers(
        0, 9, (96 * side, 1), "u2"
    )
    keys = request(["SENSOR_INFO_PRE"], camera, result | {"SENSOR_DYNAMIC_BLACK_LEVEL": [64] * 4})
    reply = java("develop", **keys | {"image": raw_image(grouped, format)})
    means = grouped.reshape(96, side, 128, side).mean(axis=(1, 3), dtype=np.float32) if side > 1 else grouped
    noise = [(np.float32(part) / side**2).tolist() for part in (frame().noise.shot, frame().noise.read)]
    assert_same(reply, develop(frame(means, black=64, noise=noise)))
    assert any("binned" in note for note in reply["notes"]) == (side > 1)


MIDDLE = (WIDTH // 4, HEIGHT // 4, WIDTH // 2, HEIGHT // 2)


@pytest.mark.parametrize(
    ("result", "options", "crop"),
    [
        ({"CONTROL_ZOOM_RATIO": 2}, {}, MIDDLE),
        ({"CONTROL_ZOOM_RATIO": 0.6}, {}, None),
        ({"SCALER_CROP_REGION": [162, 74, 486, 222]}, {}, MIDDLE),
        ({"SCALER_CROP_REGION": [1, 1, WIDTH - 1, HEIGHT - 1]}, {}, None),
        ({"SCALER_CROP_REGION": [0, 74, WIDTH, 222], "CONTROL_ZOOM_RATIO": 2}, {}, (162, 111, 324, 74)),
        ({"SCALER_RAW_CROP_REGION": [162, 74, 486, 222], "CONTROL_ZOOM_RATIO": 2}, {}, None),
        ({"CONTROL_ZOOM_RATIO": 4}, {"zoom": 2}, MIDDLE),
    ],
)
def test_digital_zoom_is_applied(java, result, options, crop):
    assert_same(java("develop", **request(result=result, options=options)), develop(frame(crop=crop)))


@pytest.mark.parametrize(
    ("facing", "held", "orientation"), [(1, -1, 6), (1, 80, 3), (1, 270, 1), (0, 90, 1), (0, 350, 6)]
)
def test_how_the_device_was_held_beats_a_preset_orientation(java, facing, held, orientation):
    keys = request(camera={"LENS_FACING": facing}, options={"deviceOrientation": held})
    assert_same(java("develop", **keys), develop(frame(orientation=orientation)))


@pytest.mark.parametrize(
    ("capabilities", "pattern", "supported"), [([0, 3], 2, True), ([0], 2, False), ([3], 4, False)]
)
def test_which_cameras_are_supported(java, capabilities, pattern, supported):
    keys = {"REQUEST_AVAILABLE_CAPABILITIES": capabilities, "SENSOR_INFO_COLOR_FILTER_ARRANGEMENT": pattern}
    assert java("isSupported", characteristics=keys)["supported"] == supported
