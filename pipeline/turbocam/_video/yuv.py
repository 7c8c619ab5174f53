"""Frames of YUV 4:2:0 video, each held in one buffer."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._runtime import checks

# By ffmpeg's names too.
ALIASES = {"yuv420p": "i420", "yuvj420p": "i420", "yuv420p10le": "i010", "yuv420p10": "i010", "p010le": "p010"}
FORMATS = ("nv21", "nv12", "i420", "i010", "p010", *ALIASES)
Bytes = bytes | bytearray | memoryview | NDArray[Any]


class Layout(NamedTuple):
    """Offsets and row strides are in bytes."""

    width: int
    height: int
    u: int
    v: int
    y_stride: int
    uv_stride: int
    uv_pixel_stride: int
    bits: int = 8
    padding: int = 0

    @property
    def size(self) -> int:
        return self.y_stride * self.height + self.uv_stride * ((self.height + 1) // 2) * 2 // self.uv_pixel_stride


def layout_of(size: Any, format: str, stride: int | None) -> Layout:
    width, height = checks.integers("size", size, ("width", "height"), low=1)
    checks.frame_size(width, height)
    format = checks.choice("the format", format, FORMATS)
    format = ALIASES.get(format, format)
    word, depth = {"i010": (2, (10, 0)), "p010": (2, (10, 6))}.get(format, (1, (8, 0)))
    stride = checks.integer("stride", word * width if stride is None else stride, word * width, (2**30 - 1) // height)
    luma, half = stride * height, (stride // word + 1) // 2 * word
    if format in ("i420", "i010"):
        return Layout(width, height, luma, luma + half * ((height + 1) // 2), stride, half, 1, *depth)
    return Layout(
        width, height, luma + (format == "nv21"), luma + word * (format != "nv21"), stride, 2 * half, 2, *depth
    )
