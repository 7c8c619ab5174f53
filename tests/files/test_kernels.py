"""The kernels that unpack dumps, on bytes from the standards. With --device they run on a phone."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal


@pytest.mark.parametrize(
    ("bits", "packed", "samples"),
    [
        (10, [0x12, 0x34, 0x56, 0xFF, 0b11_10_01_00], [0x048, 0x0D1, 0x15A, 0x3FF]),
        ("10p", [0x48, 0b010001_00, 0b1010_0011, 0b11_010101, 0xFF], [0x048, 0x0D1, 0x15A, 0x3FF]),
        ("10packed", [0x12, 0b00_10_00_01, 0xFF], [0x049, 0x3FE]),
        ("12p", [0xBC, 0x3A, 0x12], [0xABC, 0x123]),
        ("12packed", [0xAB, 0x3C, 0x12], [0xABC, 0x123]),
        (12, [0xAB, 0x12, 0x3C], [0xABC, 0x123]),
        (14, [1, 2, 3, 4, 0b10_000001, 0b0011_1000, 0b111111_10], [65, 128 + 0b100010, 192 + 0b100011, 256 + 63]),
    ],
)
@pytest.mark.parametrize("groups", [1, 37])
def test_unpack(kernel, bits, packed, samples, groups):
    out = np.empty((2, groups * len(samples)), np.uint16)
    kernel(f"unpack_raw{bits}", np.tile(np.uint8(packed), (2, groups)), out)
    assert_array_equal(out, np.tile(samples, (2, groups)))
