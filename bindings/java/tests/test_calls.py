"""Progress, cancelling, memory, options and saving."""

import io
import json
import subprocess

import numpy as np
import pytest
from PIL import Image

import turbocam
from captures import CHARACTERISTICS, RESULT, assert_same, frame, mosaic, raw_image, request
from jvm import JavaError

LARGE = np.tile(mosaic(), (3, 2))
USUAL = turbocam.develop(frame())


@pytest.mark.parametrize("threads", [1, 3])
def test_progress_rises_to_1_on_the_callers_thread(java, threads):
    java("setThreads", count=threads)
    shares = java("develop", **request(["SENSOR_INFO_PRE"], image=raw_image(LARGE), listen={}))["shares"]
    java("setThreads", count=0)
    assert shares == sorted(shares)
    assert (shares[0] >= 0, shares[-1], shares.count(1)) == (True, 1, 1)
    assert threads > 1 or np.diff([0, *shares]).max() < 0.1


@pytest.mark.parametrize("share", [0, 0.2, 0.6])
@pytest.mark.parametrize(("then", "thrown"), [("cancel", "CancellationException"), ("throw", "from the listener")])
def test_a_call_can_be_stopped_and_the_next_is_as_usual(java, share, then, thrown):
    java("setThreads", count=1)
    with pytest.raises(JavaError, match=thrown):
        java("develop", **request(listen={"at": share, "then": then}))
    java("setThreads", count=0)
    java("cancel")  # between calls it does nothing
    assert_same(java("develop", **request()), USUAL)


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_burst_goes_on_after_a_cancelled_frame_and_after_trimming(java, share):
    def merged(interrupted):
        java("beginBurst", characteristics=CHARACTERISTICS)
        java("add", image=raw_image(mosaic()), result=RESULT)
        if interrupted:
            with pytest.raises(JavaError, match="Cancellation"):
                java("add", image=raw_image(mosaic(2)), result=RESULT, listen={"at": share, "then": "cancel"})
            java("trimMemory")
        assert java("add", image=raw_image(mosaic(1)), result=RESULT)["frames"] == 2
        return java("developBurst")

    java("setThreads", count=1)
    assert_same(merged(True), merged(False)["picture"][..., :3])
    java("setThreads", count=0)


def test_trimming_waits_for_the_call_under_way(java):
    assert_same(java("develop", **request(listen={"at": 0, "then": "trim"})), USUAL)
    assert_same(java("develop", **request()), USUAL)


def test_a_burst_is_closed_on_its_own_and_can_be_developed_twice(java):
    for _ in range(2):
        java("beginBurst", characteristics=CHARACTERISTICS)
        java("add", image=raw_image(mosaic()), result=request(["STATISTICS"])["result"])
    java("closeEarlierBurst")
    clean, noisy = java("developBurst"), java("developBurst", options={"method": "OFF"})
    assert noisy["picture"][:20, :20, 1].std() > 2 * clean["picture"][:20, :20, 1].std()
    assert "no lens shading" in clean["notes"][0]
    assert java("closeBurst")["notes"] == clean["notes"]
    with pytest.raises(JavaError, match="this burst is closed"):
        java("developBurst")
    with pytest.raises(JavaError, match="UnsupportedOperationException"):
        java("changeNotes")


def test_a_bitmap_is_reused_if_it_fits(java):
    java("develop", **request(options={"gainMap": 3, "brightness": 2}))
    reply = java("develop", **request(reuse=True))
    assert_same(reply, USUAL)
    assert (reply["reused"], "gains" in reply) == (True, False)
    for options in ({"scale": 0.5}, {"scale": 0.5, "space": "DISPLAY_P3"}):
        reply = java("develop", **request(reuse=True, options=options))
        assert (reply["reused"], "not reused" in reply["notes"][0]) == (False, True)


def test_each_setter_has_its_getter(java):
    given = {"method": "NET", "tone": "SRGB", "space": "ADOBE_RGB", "temporal": True, "mirrored": True, "rotation": 90}
    given |= dict.fromkeys(["strength", "sigma", "steadiness", "exposure", "brightness", "contrast", "scale"], 0.5)
    given |= {"saturation": 2, "sharpness": 3, "tint": 4, "zoom": 5, "noise": [0.25, 0.125], "whiteBalance": [2, 1, 3]}
    given |= {"subject": [0.5, 0.25, 0.125, 0.5], "matrix": [*range(9)], "lut": [*range(24)], "toneCurve": [0, 0, 1, 1]}
    found = java("getOptions", options=given)["options"]
    found = {name.removeprefix("get").removeprefix("is").lower(): value for name, value in found.items()}
    unset = {"autowhitebalance": False, "temperature": None, "deviceorientation": None, "gainmap": 0}
    assert found == {name.lower(): value for name, value in given.items()} | unset


def test_a_jpeg_gets_its_exif_data_and_ultra_hdr_stays_whole(java, need):
    need("exiftool")
    with pytest.raises(JavaError, match="no picture has been developed"):
        java("writeJpeg", compressed=b"")
    picture, gains = turbocam.develop_hdr(frame())
    turbocam.write_picture(stream := io.BytesIO(), picture, gain_map=gains, format="jpg")
    plain = stream.getvalue()
    if (start := plain.find(b"Exif\0\0") - 4) > 0:  # Android's encoder writes none
        plain = plain[: start + 4] + b"None" + plain[start + 8 :]
    java("develop", **request(result={"LENS_FOCAL_LENGTH": 4.5}))
    saved = java("writeJpeg", compressed=plain)["bytes"].tobytes()

    command = ["exiftool", "-json", "-n", "-a", "-G4", "-"]
    tags = json.loads(subprocess.run(command, input=saved, capture_output=True, check=True).stdout)[0]
    by_name = {name.rpartition(":")[2]: value for name, value in tags.items()}
    expected = {"ExposureTime": 0.125, "ISO": 1600, "FNumber": 1.75, "FocalLength": 4.5, "Orientation": 1}
    assert expected.items() <= by_name.items()
    assert "Warning" not in by_name
    assert sum(value for name, value in tags.items() if name.endswith("MPImageLength")) == len(saved)
    assert np.array_equal(*(np.asarray(Image.open(io.BytesIO(data))) for data in (saved, plain)))
