"""The kernels that read and write video, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal


@pytest.mark.parametrize(("name", "channels"), [("video", 1), ("video_pairs", 2)])
def test_video_in_and_out(kernel, rng, name, channels):
    video = rng.integers(0, 256, (4, 45, channels), np.uint8).transpose(2, 0, 1)
    samples, out = np.empty(video.shape, np.int16), np.empty((4, 45, channels), np.uint8).transpose(2, 0, 1)
    kernel(f"{name}_in", video, 128, samples)
    assert_array_equal(samples, (video.astype(int) - 128) * 32)
    kernel(f"{name}_out", samples + np.int16(40), 128, out)
    assert_array_equal(out, np.minimum(video.astype(int) + 1, 255))


@pytest.mark.parametrize(
    ("bits", "packed", "samples"),
    [
        (10, [0x12, 0x34, 0x56, 0xFF, 0b11_10_01_00], [0x048, 0x0D1, 0x15A, 0x3FF]),
        (12, [0xAB, 0x12, 0x3C], [0xABC, 0x123]),
        (14, [1, 2, 3, 4, 0b10_000001, 0b0011_1000, 0b111111_10], [65, 128 + 0b100010, 192 + 0b100011, 256 + 63]),
    ],
)
@pytest.mark.parametrize("groups", [1, 37])
def test_unpack(kernel, bits, packed, samples, groups):
    out = np.empty((2, groups * len(samples)), np.uint16)
    kernel(f"unpack_raw{bits}", np.tile(np.uint8(packed), (2, groups)), out)
    assert_array_equal(out, np.tile(samples, (2, groups)))
