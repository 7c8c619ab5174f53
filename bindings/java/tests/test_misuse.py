import pytest

import turbocam
from captures import RAW10, assert_same, frame, mosaic, raw_image, request
from jvm import JavaError

IMAGE = raw_image(mosaic())
PLANE = IMAGE["planes"][0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (request(image=None), "NullPointerException: image"),
        (request() | {"result": None}, "NullPointerException: result"),
        (request() | {"characteristics": None}, "NullPointerException: characteristics"),
        (request(options={"method": None}), "NullPointerException: method"),
        (request(image=IMAGE | {"getFormat": 256}), "RAW_SENSOR, RAW10 or RAW12, not 256"),
        (request(image=IMAGE | {"getWidth": 0}), "no pixels"),
        (request(image=IMAGE | {"getWidth": 2**31 - 1}), "row stride"),
        (request(image=IMAGE | {"getHeight": 2**31 - 1}), "its rows take"),
        (request(image=IMAGE | {"onHeap": True}), "direct buffer"),
        (request(image=IMAGE | {"planes": [PLANE | {"size": PLANE["size"] - 1}]}), "its rows take"),
        (request(image=IMAGE | {"planes": [PLANE | {"getRowStride": -1320}]}), "row stride"),
        (request(image=raw_image(mosaic(), padding=3)), "aligned"),
        (request(image=raw_image(mosaic(), RAW10) | {"getWidth": 646}), "multiple of 4"),
        (request(["SENSOR_INFO_COLOR"]), "no SENSOR_INFO_COLOR_FILTER_ARRANGEMENT"),
        (request(camera={"SENSOR_INFO_COLOR_FILTER_ARRANGEMENT": 4}), "Bayer, MONO or NIR, not 4"),
        (request(["SENSOR_DYNAMIC", "SENSOR_BLACK"]), "SENSOR_BLACK_LEVEL_PATTERN"),
        (request(["SENSOR_DYNAMIC", "SENSOR_INFO_WHITE"]), "SENSOR_INFO_WHITE_LEVEL"),
        (request(["SENSOR_DYNAMIC"], {"SENSOR_INFO_WHITE_LEVEL": 5}), "IllegalArgumentException: black must be below"),
        (request([], {"SENSOR_INFO_BINNING_FACTOR": [2, 1]}, {"SENSOR_PIXEL_MODE": 1}), "only squares"),
        (request(camera={"SENSOR_INFO_COLOR_FILTER_ARRANGEMENT": 5}, options={"tint": 5}), "monochrome"),
        (request(options={"scale": 2}), "scale must be within"),
        (request(options={"rotation": 45}), "multiple of 90"),
        (request(options={"lut": [0] * 25}), "not 25"),
        (request(options={"matrix": [1] * 8}), "9 numbers"),
        (request(options={"toneCurve": [1, 1, 0, 0]}), "IllegalArgumentException: .*(ascend|rise)"),
        (request(options={"gainMap": 3, "tone": "SRGB"}), "needs Tone.AUTO"),
        (request(options={"temperature": 5000, "autoWhiteBalance": []}), "not both"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_its_cause_and_leaves_the_object_usable(java, keys, cause):
    with pytest.raises(JavaError, match=cause):
        java("develop", **keys)
    assert_same(java("develop", **request()), turbocam.develop(frame()))


def test_a_closed_object_says_so_and_closes_twice(java):
    java("close")
    java("close")
    with pytest.raises(JavaError, match="IllegalStateException: this Turbocam is closed"):
        java("develop", **request())


def test_a_second_thread_is_refused_and_the_first_finishes(java):
    reply = java("develop", **request(meanwhile="call"))
    assert 'IllegalStateException: this Turbocam is in use by the thread "main"' in reply["meanwhile"]
    assert_same(reply, turbocam.develop(frame()))


def test_closing_during_a_call_waits_for_its_end(java):
    reply = java("develop", **request(meanwhile="close"))
    assert reply["meanwhile"] == "null"
    assert_same(reply, turbocam.develop(frame()))
    with pytest.raises(JavaError, match="closed"):
        java("develop", **request())
