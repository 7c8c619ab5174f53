"""The kernels that read and write finished pictures, against their references. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

TYPES = {"u8": np.uint8, "u16": np.uint16, "f32": np.float32}


BT601 = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize(("layout", "channels"), [("grey", 1), ("rgb", 3), ("rgba", 4)])
def test_pictures_in_and_out(kernel, rng, layout, channels, kind):
    white = {"u8": 255, "u16": 60000, "f32": 0.01}[kind]
    picture, fit = (rng.uniform(0.1, 0.9, (16, 48, channels)) * white).astype(TYPES[kind]), (0, white, 0)
    yuv, out = np.empty((3, 16, 48), np.int16), np.empty_like(picture)
    kernel(f"{layout}_in_{kind}", picture.transpose(2, 0, 1), *fit, yuv)
    rgb = np.broadcast_to(picture[..., :3], (16, 48, 3)) / white
    assert_allclose(yuv, 8160 * np.einsum("ij,yxj->iyx", BT601, rgb), atol=4)

    kernel(f"{layout}_out_{kind}", yuv, picture.transpose(2, 0, 1), *fit, out.transpose(2, 0, 1))
    assert_array_equal(out, picture)
    yuv[0] += 320
    kernel(f"{layout}_out_{kind}", yuv, picture.transpose(2, 0, 1), *fit, out[:, :21].transpose(2, 0, 1))
    assert_allclose(out[:, :21, :3] / white, picture[:, :21, :3] / white + 320 / 8160, atol=1e-4)
    assert_array_equal(out[..., 3:], picture[..., 3:])


def test_a_bent_range(kernel, rng):
    def value(sample):
        return 100 + 5000 * (0.2 * sample + 0.8 * sample**2)

    samples, fit = rng.uniform(0, 0.9, (16, 48, 1)), (100, 5000, 0.8)
    picture, yuv = np.float32(value(samples)).transpose(2, 0, 1), np.empty((3, 16, 48), np.int16)
    kernel("grey_in_f32", picture, *fit, yuv)
    assert_allclose(yuv[0], 8160 * samples[..., 0], atol=0.6)
    yuv[0] += 408
    kernel("grey_out_f32", yuv, picture, *fit, (out := np.empty((16, 48, 1), np.float32)).transpose(2, 0, 1))
    assert_allclose(out, value(samples + 0.05), atol=0.1)
