from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from captures import CHARACTERISTICS, RAW10, RESULT, YUV_420_888, assert_same, frame, mosaic, raw_image, request
from jvm import JavaError

WIDTH, HEIGHT = 200, 120


def exposed(gain):
    return RESULT | {"SENSOR_EXPOSURE_TIME": int(RESULT["SENSOR_EXPOSURE_TIME"] * gain)}


@pytest.mark.parametrize(("begin", "gains"), [("beginBurst", [1, 1, 1]), ("beginBracket", [1, 2, 8])])
def test_a_merge_gives_the_bits_of_the_python_package(java, begin, gains):
    mosaics = [mosaic(i, gain / 2, 2 * i) for i, gain in enumerate(gains)]
    java(begin, characteristics=CHARACTERISTICS)
    for count, (samples, gain) in enumerate(zip(mosaics, gains, strict=True), 1):
        reply = java("add", image=raw_image(samples, RAW10), result=exposed(gain))
        assert (reply["merged"], reply["frames"]) == (True, count)
        java("develop", **request())  # a preview in between does no harm
    reply = java("developBurst")

    frames = [
        frame(samples, metadata=replace(frame().metadata, exposure_time=0.125 * gain))
        for samples, gain in zip(mosaics, gains, strict=True)
    ]
    assert_same(reply, turbocam.develop(turbocam.merge(frames, reference=0, full_colour=True)))
    assert_array_equal(java("developBurst")["picture"], reply["picture"])


def test_a_frame_of_something_else_is_left_out_by_name(java):
    java("beginBurst", characteristics=CHARACTERISTICS)
    java("add", image=raw_image(mosaic()), result=RESULT)
    reply = java("add", image=raw_image(np.full_like(mosaic(), 700)), result=RESULT)
    assert (reply["merged"], reply["frames"]) == (False, 1)
    assert "does not align" in reply["notes"][0]


def test_a_burst_that_is_misused_says_how_and_goes_on(java):
    def refused(cause, call, **arguments):
        with pytest.raises(JavaError, match=cause):
            java(call, **arguments)

    image = raw_image(mosaic())
    java("beginBurst", characteristics=CHARACTERISTICS)
    refused("IllegalStateException: .*no frames", "developBurst")
    java("add", image=image, result=RESULT)
    refused(r"\+2.0 stops .*beginBracket", "add", image=image, result=exposed(4))
    refused("IllegalArgumentException", "add", image=raw_image(mosaic()[:100]), result=RESULT)
    assert java("add", image=raw_image(mosaic(1)), result=RESULT)["frames"] == 2
    java("developBurst")
    refused("has been developed", "add", image=image, result=RESULT)
    java("beginBracket", characteristics=CHARACTERISTICS)
    refused("another burst", "developEarlierBurst")
    refused("SENSOR_EXPOSURE_TIME", "add", image=image, result=request(["SENSOR_EXPOSURE"])["result"])
    java("add", image=image, result=RESULT)
    refused("darkest", "add", image=image, result=exposed(0.25))
    refused("8 is the most", "add", image=image, result=exposed(1000))
    java("close")
    refused("closed", "developBurst")


def nv21(seed):
    clean = np.resize(np.repeat([60, 120, 180, 128], WIDTH // 4), (HEIGHT * 3 // 2, WIDTH))
    return np.random.default_rng(seed).normal(clean, 8).clip(0, 255).astype(np.uint8)


def yuv_image(dense, layout):
    luma, v, u = dense[:HEIGHT], dense[HEIGHT:, ::2], dense[HEIGHT:, 1::2]
    pairs = {"nv21": [dense[HEIGHT:]], "nv12": [np.dstack([u, v]).reshape(-1, WIDTH)], "i420": [u, v]}[layout]
    padded = [np.pad(plane, ((0, 0), (0, 8))) for plane in (luma, *pairs)]
    start, stride, step = padded[0].size, padded[1].shape[1], 1 if layout == "i420" else 2
    offsets = {"nv21": (1, 0), "nv12": (0, 1), "i420": (0, padded[1].size)}[layout]
    chroma = {
        "size": stride * (HEIGHT // 2 - 1) + (WIDTH // 2 - 1) * step + 1,
        "getRowStride": stride,
        "getPixelStride": step,
    }
    planes = [{"offset": 0, "size": start - 8, "getRowStride": WIDTH + 8, "getPixelStride": 1}]
    planes += [chroma | {"offset": start + offset} for offset in offsets]
    data = b"".join(plane.tobytes() for plane in padded)
    return {"getFormat": YUV_420_888, "getWidth": WIDTH, "getHeight": HEIGHT, "bytes": data, "planes": planes}


@pytest.mark.parametrize("layout", ["nv21", "nv12", "i420"])
@pytest.mark.parametrize("temporal", [False, True])
def test_video_gives_the_bits_of_a_pipeline(java, layout, temporal):
    pipeline, options = turbocam.Pipeline(temporal=temporal), {"steadiness": 0.9, "temporal": temporal}
    for seed in range(3):
        reply = java("denoiseToNv21", image=yuv_image(nv21(seed), layout), room=nv21(0).size, options=options)
        assert_array_equal(reply["bytes"], pipeline.denoise_yuv(nv21(seed), (WIDTH, HEIGHT)).ravel())


def test_video_into_another_image(java):
    out = yuv_image(np.zeros_like(nv21(0)), "i420")
    reply = java("denoiseToImage", image=yuv_image(nv21(0), "nv12"), out=out, options={"sigma": 8})
    expected = turbocam.denoise_yuv(nv21(0), (WIDTH, HEIGHT), sigma=8)
    assert reply["bytes"].tobytes() == yuv_image(expected, "i420")["bytes"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"room": 35999}, "room for 35999 bytes, and the frame takes 36000"),
        ({"readOnly": True}, "read-only"),
        ({"image": raw_image(mosaic())}, "must be YUV_420_888"),
        ({"image": yuv_image(nv21(0), "nv21") | {"getHeight": HEIGHT + 2}}, "Y holds"),
    ],
)
def test_bad_video_is_refused(java, changes, cause):
    with pytest.raises(JavaError, match=f"IllegalArgumentException: .*{cause}"):
        java("denoiseToNv21", **{"image": yuv_image(nv21(0), "nv21"), "room": 36000} | changes)


def test_a_bitmap_is_denoised_and_keeps_its_space(java):
    noisy = np.dstack([nv21(seed) for seed in range(4)])
    bitmap = {"width": WIDTH, "height": len(noisy), "config": "ARGB_8888", "bytes": noisy.tobytes()}
    reply = java("denoiseBitmap", **bitmap)
    assert_array_equal(reply["picture"], turbocam.denoise(noisy))
    assert reply["space"] == "Display P3"
    with pytest.raises(JavaError, match="must be ARGB_8888, not HARDWARE"):
        java("denoiseBitmap", **bitmap | {"config": "HARDWARE"})
