"""Arrays as the kernels take them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .errors import TurbocamError

_MAX_ROW_STRIDE = 1 << 22
_LEAST_REUSED = 1 << 23  # bytes; the allocator sees to smaller results


def for_kernels(array: NDArray[Any]) -> NDArray[Any]:
    """uint8, uint16 or float32 with the pixels of a row adjacent: `array` itself, if it is so."""
    small = array.dtype.kind == "u" and array.itemsize <= 2
    dtype = array.dtype.newbyteorder("=") if small else np.dtype(np.float32)
    spaced = array[0].nbytes <= abs(array.strides[0]) <= _MAX_ROW_STRIDE
    if array.dtype == dtype and array.flags.aligned and array[0].flags.c_contiguous and spaced:
        return array
    return np.array(array, dtype, order="C")


def output(out: NDArray[Any] | None, shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """The caller's array, checked, or a new one."""
    if out is None:
        size = math.prod(shape) * dtype.itemsize
        return (
            np.empty(shape, dtype) if size < _LEAST_REUSED else _native.result_memory(size).view(dtype).reshape(shape)
        )
    if not isinstance(out, np.ndarray) or out.shape != shape or out.dtype != dtype:
        raise TurbocamError(f"out must be an array of {dtype} with the shape {shape}")
    return out
