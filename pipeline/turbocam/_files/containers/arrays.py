"""Files that hold a bare array of samples: .npy, PNG and PGM."""

import math
import re
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError
from ..._runtime.input_file import File, decoding

NPY_MAGIC = b"\x93NUMPY"
_GAP = rb"(?:\s|#[^\n]*\n)+"
PGM_HEADER = re.compile(rb"P([25])" + rb"%s(\d{1,9})" % _GAP * 3 + rb"\s")


def read_npy(file: File) -> NDArray[Any]:
    with decoding(".npy file"):
        stream, layout = file.rewound(), np.lib.format
        header = layout.read_array_header_1_0 if layout.read_magic(stream) == (1, 0) else layout.read_array_header_2_0
        shape, _, dtype = header(stream)
        if len(shape) not in (2, 3) or dtype.kind not in "uif":
            raise TurbocamError(f"an array of {dtype} with the shape {shape} is not a picture")
        checks.frame_size(shape[1], shape[0])
        if math.prod(shape) * dtype.itemsize > file.size - stream.tell():
            raise TurbocamError(f"the file is cut: it is too short for an array of the shape {shape}")
        return np.asarray(np.load(file.rewound(), allow_pickle=False))


def read_png(file: File) -> NDArray[Any]:
    import imagecodecs

    with decoding("PNG"):
        data = file.read()
        checks.frame_size(*struct.unpack_from(">2I", data, 16))
        if b"IEND" not in data:
            raise TurbocamError("the file is cut: the PNG has no end")
        return np.asarray(imagecodecs.png_decode(data))


def read_pgm(file: File) -> tuple[NDArray[Any], int]:
    """The samples as they are stored, and the largest value that the header allows."""
    header = PGM_HEADER.match(file.read(4096))
    if not header:
        raise TurbocamError("the PGM header is damaged")
    kind, width, height, most = map(int, header.groups())
    checks.frame_size(width, height)
    if not 0 < most < 65536:
        raise TurbocamError(f"a PGM's largest value is 1 to 65535, not {most}")
    with decoding("PGM"):
        body = file.read()[header.end() :]
        if kind == 2:
            return np.array(body.split(), np.uint16).reshape(height, width), most
        return np.frombuffer(body, "u1" if most < 256 else ">u2", width * height).reshape(height, width), most
