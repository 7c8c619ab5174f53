"""Frames of 8-bit YUV 4:2:0 video, each held in one buffer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _checks, _native
from ._arrays import output
from ._engine import Engine
from ._errors import TurbocamError
from ._methods import Method, denoiser_of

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
    width, height = _checks.integers("size", size, ("width", "height"), low=1)
    _checks.frame_size(width, height)
    stride = _checks.integer("stride", width if stride is None else stride, width, (2**30 - 1) // height)
    luma, half = stride * height, (stride + 1) // 2
    if (format := _checks.choice("the format", format, FORMATS)) == "i420":
        return Layout(width, height, luma, luma + half * ((height + 1) // 2), stride, half, 1)
    return Layout(width, height, luma + (format == "nv21"), luma + (format == "nv12"), stride, 2 * half, 2)


def denoise_video_frame(
    engine: Engine, frame: Bytes, layout: Layout, denoiser: dict[str, Any], out: NDArray[np.uint8] | None = None
) -> NDArray[np.uint8]:
    data = np.frombuffer(frame, np.uint8) if isinstance(frame, bytes | bytearray | memoryview) else frame
    if not isinstance(data, np.ndarray) or data.dtype != np.uint8:
        raise TurbocamError(f"a video frame is bytes or an array of uint8, not {_checks.brief(frame)}")
    if data.size != layout.size:
        raise TurbocamError(f"a {layout.width}x{layout.height} frame takes {layout.size} bytes, not {data.size}")
    result = np.zeros(data.shape, np.uint8) if out is None else output(out, data.shape, data.dtype)
    engine.denoise_yuv(np.ascontiguousarray(data), layout, denoiser, result)
    return result


def denoise_yuv(
    frame: Bytes,
    size: tuple[int, int],
    format: str = "nv21",
    *,
    stride: int | None = None,
    method: str | Method = "turbo",
    strength: float = 1.0,
) -> NDArray[np.uint8]:
    """Denoise one frame of YUV 4:2:0 without going through RGB. For a sequence, use `Pipeline`.

    Args:
        frame: the luma rows and then the chroma, as bytes or a uint8 array of any shape.
        size: (width, height).
        format: "nv21", "nv12" or "i420".
        stride: bytes from one luma row to the next. Chroma rows have the same, or in I420 half.
        method, strength: as for `denoise`.

    Returns:
        A new array with the frame's shape and layout.
    """
    return denoise_video_frame(_native.Context(), frame, layout_of(size, format, stride), denoiser_of(method, strength))
