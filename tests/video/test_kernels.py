"""The kernels that read and write video, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal


@pytest.mark.parametrize(("name", "channels"), [("video", 1), ("video_pairs", 2), ("video_spaced", 1)])
def test_video_in_and_out(kernel, rng, name, channels):
    video, out = rng.integers(0, 256, (2, 4, 45, 1 + (name != "video")), np.uint8)[..., :channels].transpose(0, 3, 1, 2)
    samples = np.empty(video.shape, np.int16)
    kernel(f"{name}_in", video, 128, samples)
    assert_array_equal(samples, (video.astype(int) - 128) * 32)
    kernel(f"{name}_out", samples + np.int16(40), 128, out)
    assert_array_equal(out, np.minimum(video.astype(int) + 1, 255))


@pytest.mark.parametrize(("name", "channels", "padding"), [("deep_video", 1, 0), ("deep_video_pairs", 2, 6)])
def test_deep_video_in_and_out(kernel, rng, name, channels, padding):
    levels, out = rng.integers(0, 1024, (2, 4, 45, channels), np.uint16).transpose(0, 3, 1, 2)
    samples, video = np.empty(levels.shape, np.int16), out
    video[:] = levels << padding
    kernel(f"{name}_in", video, 4096, 10, padding, samples)
    assert_array_equal(samples, levels.astype(int) * 8 - 4096)
    kernel(f"{name}_out", samples + np.int16(10), 4096, 10, padding, out)
    assert_array_equal(out, np.minimum(levels + 1, 1023) << padding)
