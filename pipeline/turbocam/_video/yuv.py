"""Frames of 8-bit YUV 4:2:0 video, each held in one buffer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks

FORMATS = ("nv21", "nv12", "i420")
Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]


class Layout(NamedTuple):
    """Offsets and strides, in bytes."""

    width: int
    height: int
    u: int
    v: int
    y_stride: int
    uv_stride: int
    uv_pixel_stride: int

    @property
    def size(self) -> int:
        return self.y_stride * self.height + self.uv_stride * ((self.height + 1) // 2) * 2 // self.uv_pixel_stride


def layout_of(size: Any, format: str, stride: int | None) -> Layout:
    width, height = checks.integers("size", size, ("width", "height"), low=1)
    checks.frame_size(width, height)
    stride = checks.integer("stride", width if stride is None else stride, width, (2**30 - 1) // height)
    luma, half = stride * height, (stride + 1) // 2
    if (format := checks.choice("the format", format, FORMATS)) == "i420":
        return Layout(width, height, luma, luma + half * ((height + 1) // 2), stride, half, 1)
    return Layout(width, height, luma + (format == "nv21"), luma + (format == "nv12"), stride, 2 * half, 2)
