"""Denoising one frame of video."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._runtime import checks
from .._runtime.arrays import output
from .._runtime.errors import TurbocamError
from .._settings.methods import Method, denoiser_of
from .._video.yuv import Bytes, Layout, layout_of
from .engine import Engine


def require_compiled(method: object) -> None:
    if callable(method):
        raise TurbocamError("a denoiser of your own gets pictures and raw frames, not YUV video")


def denoise_video_frame(
    engine: Engine, frame: Bytes, layout: Layout, denoiser: dict[str, Any], out: NDArray[Any] | None = None
) -> NDArray[Any]:
    data = np.frombuffer(frame, np.uint8) if isinstance(frame, bytes | bytearray | memoryview) else frame
    if not isinstance(data, np.ndarray) or data.dtype not in (np.uint8, np.uint16 if layout.bits > 8 else np.uint8):
        raise TurbocamError(
            f"a video frame is bytes or an array of uint8, or of uint16 if deep; not {checks.brief(frame)}"
        )
    if data.nbytes != layout.size:
        raise TurbocamError(f"a {layout.width}x{layout.height} frame takes {layout.size} bytes, not {data.nbytes}")
    result = np.zeros(data.shape, data.dtype) if out is None else output(out, data.shape, data.dtype)
    if not result.flags.c_contiguous:
        raise TurbocamError("out must be one dense buffer")
    engine.denoise_yuv(np.ascontiguousarray(data).view(np.uint8), layout, denoiser, result.view(np.uint8))
    return result


def denoise_yuv(
    frame: Bytes,
    size: tuple[int, int],
    format: str = "nv21",
    *,
    stride: int | None = None,
    method: str | Method = "turbo",
    strength: float = 1.0,
    sigma: float | None = None,
) -> NDArray[Any]:
    """Denoise one frame of YUV 4:2:0 without going through RGB. For a sequence, use `Pipeline`.

    Args:
        frame: the luma rows and then the chroma, as bytes or a uint8 array of any shape.
        size: (width, height).
        format: "nv21", "nv12" or "i420"; or of 10 bits, which may be uint16 too, "i010" or "p010".
            ffmpeg's names for these serve as well.
        stride: bytes from one luma row to the next. Chroma rows have the same, or in I420 half.
        method, strength, sigma: as for `denoise`.

    Returns:
        A new array with the frame's shape and layout.
    """
    require_compiled(method)
    return denoise_video_frame(
        _native.Context(), frame, layout_of(size, format, stride), denoiser_of(method, strength, sigma)
    )
