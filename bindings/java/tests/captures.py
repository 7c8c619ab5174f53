"""One made-up capture, described twice: as Camera2 would, and as a RawFrame."""

from dataclasses import replace

import numpy as np

from turbocam import Metadata, RawFrame
from turbocam._camera import light
from turbocam._frame.colour_profile import Calibration, ColourProfile

RAW_SENSOR, RAW10, RAW12, YUV_420_888 = 32, 37, 38, 35
WIDTH, HEIGHT = 648, 296  # several tiles

SHADING = (1 + np.random.default_rng(1).random((3, 5, 4)) / 2).astype(np.float32)  # R, even G, odd G, B
TRANSFORM = [1.625, -0.5, -0.125, -0.25, 1.3125, -0.0625, 0.03125, -0.53125, 1.5]
COLOUR = np.array([[1014, -380, -70, -380, 1300, 90, -40, 200, 740], [760, -170, -90, -430, 1290, 170, -110, 290, 540]])
FORWARD = np.array([[620, 210, 157, 230, 800, -6, 20, -330, 1155], [650, 200, 137, 270, 830, -76, 30, -220, 1035]])
UNIT = np.array([[1040, 0, 0, 0, 1024, 0, 0, 0, 1000], [1050, 0, 0, 0, 1024, 0, 0, 0, 990]])
COLOUR, FORWARD, UNIT = COLOUR / 1024, FORWARD / 1024, UNIT / 1024

CHARACTERISTICS = {
    "SENSOR_INFO_COLOR_FILTER_ARRANGEMENT": 2,
    "SENSOR_BLACK_LEVEL_PATTERN": [60, 63, 65, 68],
    "SENSOR_INFO_WHITE_LEVEL": 1023,
    "SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE": [0, 0, WIDTH, HEIGHT],
    "SENSOR_ORIENTATION": 90,
    "SENSOR_REFERENCE_ILLUMINANT1": 17,
    "SENSOR_REFERENCE_ILLUMINANT2": 21,
    **{f"SENSOR_COLOR_TRANSFORM{i + 1}": COLOUR[i] for i in (0, 1)},
    **{f"SENSOR_FORWARD_MATRIX{i + 1}": FORWARD[i] for i in (0, 1)},
    **{f"SENSOR_CALIBRATION_TRANSFORM{i + 1}": UNIT[i] for i in (0, 1)},
}
RESULT = {
    "SENSOR_DYNAMIC_BLACK_LEVEL": [58.5, 62, 66.25, 70],
    "SENSOR_DYNAMIC_WHITE_LEVEL": 1000,
    "COLOR_CORRECTION_GAINS": [1.75, 1, 1, 2.125],
    "COLOR_CORRECTION_TRANSFORM": TRANSFORM,
    "SENSOR_NEUTRAL_COLOR_POINT": [0.5, 1, 0.625],
    "STATISTICS_LENS_SHADING_CORRECTION_MAP": [SHADING.ravel(), *SHADING.shape[:2]],
    "SENSOR_NOISE_PROFILE": [[2e-3, 3e-5], [3e-3, 4e-5], [1e-3, 2e-5], [2e-3, 3e-5]],
    "CONTROL_POST_RAW_SENSITIVITY_BOOST": 200,
    "JPEG_ORIENTATION": 0,
    "SENSOR_EXPOSURE_TIME": 125_000_000,
    "SENSOR_SENSITIVITY": 1600,
    "LENS_APERTURE": 1.75,
}


def mosaic(seed=0, gain=1.0, shift=0):
    """Coloured blocks and a lamp, with noise and a hot pixel."""
    y, x = np.mgrid[:HEIGHT, shift : WIDTH + shift]
    blocks = np.random.default_rng(9).uniform(0.5, 1, (16, 32, 4)) * np.random.default_rng(8).uniform(
        0.02, 0.3, (16, 32, 1)
    )
    scene = (
        blocks[y // 24, x // 24, np.array([[0, 1], [2, 0]])[y % 2, x % 2]]
        * np.array([[1, 0.5], [0.6, 1]])[y % 2, x % 2]
    )
    scene = gain * np.where(np.hypot(x - 500, y - 100) < 50, 3, scene)
    noisy = np.random.default_rng(seed).normal(scene, np.sqrt(2e-3 * scene + 3e-5))
    noisy[40, 41] = 1
    return np.clip(64 + 936 * noisy, 0, 1000).round().astype(np.uint16)


def frame(samples=None, **changes):
    own = RawFrame(
        mosaic() if samples is None else samples,
        "GBRG",
        black=(58.5, 62, 66.25, 70),
        white=1000,
        white_balance=(1.75, 1, 2.125),
        matrix=TRANSFORM,
        shading=SHADING[..., [1, 3, 0, 2]],
        noise=([1e-3, 2e-3, 3e-3], [2e-5, 3e-5, 4e-5]),
        exposure=1,
        metadata=Metadata(iso=1600, exposure_time=0.125, f_number=1.75),
    )
    return replace(own, **changes)


def calibrated(own, forward=True):
    """With the static calibration, and the matrix that it gives."""
    both = tuple(
        Calibration(
            COLOUR[i].reshape(3, 3), kelvin, FORWARD[i].reshape(3, 3) if forward else None, UNIT[i].reshape(3, 3)
        )
        for i, kelvin in enumerate((2850, 6500))
    )
    return light.under_gains(replace(own, calibration=ColourProfile(both, own.matrix)), own.white_balance)


def raw_image(samples, format=RAW_SENSOR, padding=24):
    """The last row has no padding, as on a phone."""
    height, width = samples.shape
    if format == RAW_SENSOR:
        rows = samples.view(np.uint8)
    else:
        size, spare = (4, 2) if format == RAW10 else (2, 4)
        groups = samples.reshape(height, -1, size)
        low = ((groups % 2**spare) << spare * np.arange(size)).sum(axis=2, keepdims=True)
        rows = np.concatenate([groups >> spare, low], axis=2).reshape(height, -1).astype(np.uint8)
    padded = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    size = padded.size - padding
    plane = {"offset": 0, "size": size, "getRowStride": padded.shape[1], "getPixelStride": 0}
    return {"getFormat": format, "getWidth": width, "getHeight": height, "bytes": padded.tobytes(), "planes": [plane]}


def request(without=(), camera=None, result=None, **others):
    """The arguments of `develop`, with some keys left out or changed."""

    def kept(keys):
        return {name: value for name, value in keys.items() if not name.startswith(tuple(without))}

    keys = {"characteristics": kept(CHARACTERISTICS | (camera or {})), "result": kept(RESULT | (result or {}))}
    return keys | {"image": raw_image(mosaic())} | others


def assert_same(reply, expected, levels=0):
    picture = reply["picture"]
    assert picture.shape[:2] == expected.shape[:2]
    assert (picture[..., 3] == 255).all()
    assert np.abs(picture[..., :3].astype(int) - expected).max() <= levels
