"""Weights files: the layers and the float32 parameters of the two networks. See docs/formats.md."""

import struct
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source, opened
from .shape import MOST_LAYERS, VERSION_1, Layer, count_parameters

KINDS = ("raw", "picture")
SHIPPED = Path(__file__).with_name("net.weights")
FIRST_SHIPPED = Path(__file__).with_name("version-1.weights")  # checkpoints of version 1 name it by its hash

_MAGIC, _VERSION, _LARGEST = b"TCAMNET\0", 2, 1 << 29


class Weights(NamedTuple):
    layers: tuple[Layer, ...]
    values: NDArray[np.float32]


def read(source: Source) -> bytes:
    """A file's contents, checked."""
    with opened(source) as file:
        if file.read(len(_MAGIC)) != _MAGIC or file.size > _LARGEST:
            raise TurbocamError("not a turbocam weights file")
        contents = file.read()
        if not all(np.isfinite(network.values).all() for network in unpack(contents).values()):
            raise TurbocamError("the weights hold NaN or infinite values")
        return contents


@cache
def shipped() -> bytes:
    return read(SHIPPED)


def unpack(contents: bytes) -> dict[str, Weights]:
    position, damaged = len(_MAGIC), TurbocamError("the weights file is cut or damaged")

    def take(count: int | None) -> NDArray[np.uint32]:
        nonlocal position
        if count is None or (position := position + 4 * count) > len(contents):
            raise damaged
        return np.frombuffer(contents, "<u4", count, position - 4 * count)

    if (version := take(1)[0]) not in (1, _VERSION):
        raise TurbocamError(f"this turbocam reads weights up to version {_VERSION}, not {version}")
    layers, networks = VERSION_1, {}
    if version == 1 and take(1)[0] != count_parameters(layers):
        raise damaged
    for kind in KINDS:
        if version > 1:
            listed = take(4 * min(int(take(1)[0]), MOST_LAYERS + 1))
            layers = tuple(Layer(*row) for row in listed.reshape(-1, 4).tolist())
        networks[kind] = Weights(layers, take(count_parameters(layers)).view("<f4"))
    if position != len(contents):
        raise damaged
    return networks


def pack(networks: dict[str, Weights]) -> bytes:
    parts = [_MAGIC, struct.pack("<I", _VERSION)]
    for layers, values in (networks[kind] for kind in KINDS):
        parts += [struct.pack("<I", len(layers)), np.array(layers, "<u4").tobytes(), values.astype("<f4").tobytes()]
    return b"".join(parts)
