"""Any layout gives the right result, and a good one is not copied."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import turbocam
from turbocam import TurbocamError, _native


def read_only(array):
    copy = array.copy()
    copy.flags.writeable = False
    return copy


def unaligned(array):
    moved = np.frombuffer(bytearray(array.nbytes + 1), array.dtype, offset=1).reshape(array.shape)
    moved[...] = array
    return moved


IN_PLACE = {
    "read-only": read_only,
    "padded rows": lambda a: np.hstack([a, a])[:, : a.shape[1]],
    "every other row": lambda a: a.repeat(2, axis=0)[::2],
    "bottom up": lambda a: a[::-1].copy()[::-1],
}
COPIED = {
    "columns first": np.asfortranarray,
    "every other column": lambda a: a.repeat(2, axis=1)[:, ::2],
    "other-endian": lambda a: a.astype(a.dtype.newbyteorder()),
    "unaligned": unaligned,
}


@pytest.mark.parametrize("name", IN_PLACE | COPIED)
def test_layouts_agree(frame, noisy, name):
    change, deep = (IN_PLACE | COPIED)[name], noisy * np.uint16(257)
    assert_array_equal(turbocam.develop(replace(frame, mosaic=change(frame.mosaic))), turbocam.develop(frame))
    result = turbocam.denoise(change(deep))
    assert result.dtype == change(deep).dtype
    assert_array_equal(result, turbocam.denoise(deep))


@pytest.mark.parametrize("dtype", ["int16", "int64", "uint32", "float32", "float64"])
def test_sample_types_agree(frame, dtype):
    assert_array_equal(turbocam.develop(replace(frame, mosaic=frame.mosaic.astype(dtype))), turbocam.develop(frame))


@pytest.mark.parametrize("name", IN_PLACE)
def test_good_layouts_are_not_copied(frame, name):
    pipeline, given = turbocam.Pipeline(), replace(frame, mosaic=IN_PLACE[name](frame.mosaic))
    out = pipeline.develop(given)
    tracemalloc.start()
    pipeline.develop(given, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < frame.mosaic.nbytes / 2


def test_a_broadcast_row_is_read_as_all_rows():
    picture = np.broadcast_to(np.arange(64, dtype=np.uint8), (48, 64))
    assert_array_equal(turbocam.denoise(picture), turbocam.denoise(picture.copy()))


def test_bad_outputs_are_refused(noisy):
    pipeline, own = turbocam.Pipeline(), noisy.copy()
    for out, cause in [
        (own, "overlaps"),
        (read_only(own), "read-only"),
        (own[1:], "shape"),
        (np.asfortranarray(own), "adjacent"),
    ]:
        with pytest.raises(TurbocamError, match=cause):
            pipeline.denoise(own, out=out)
    assert_array_equal(own, noisy)


def test_a_failing_kernel_raises_and_the_next_call_works(frame):
    small, large = np.zeros((1, 16, 16), np.int16), np.zeros((1, 32, 32), np.int16)
    with pytest.raises(TurbocamError, match="a kernel failed: Input buffer weights is accessed at 31"):
        _native.call_kernel("square", [(small, []), (large, [])])
    assert turbocam.develop(frame).any()


def test_large_results_share_no_memory_while_they_are_in_use(rng):
    picture = rng.integers(0, 256, (1500, 2000, 3), np.uint8)
    corner = turbocam.denoise(picture, "off")[:9, :9]
    others = [turbocam.denoise(255 - picture, "off") for _ in range(3)]
    assert not np.shares_memory(others[0], others[1])
    assert others[0].flags.carray
    del others
    assert_array_equal(turbocam.denoise(picture // 2, "off"), picture // 2)
    assert_array_equal(corner, picture[:9, :9])
