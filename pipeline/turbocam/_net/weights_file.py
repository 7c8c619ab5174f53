"""Weights files: the layers and the parameters of the two networks. See docs/formats.md."""

import struct
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source, opened
from . import integers
from .shape import ANSWERS, MOST_LAYERS, VERSION_1, Kind, Layer, count_parameters

KINDS = ("raw", "picture")
SHIPPED = {method: Path(__file__).with_name(f"{method}.weights") for method in ("net", "net-small")}
FIRST_SHIPPED = Path(__file__).with_name("version-1.weights")  # checkpoints of version 1 name it by its hash

_MAGIC, _VERSION, _LARGEST = b"TCAMNET\0", 3, 1 << 29


class Weights(NamedTuple):
    layers: tuple[Layer, ...]
    values: NDArray[np.float32]
    bits: int = 32  # 8 for a network that runs in integers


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
def shipped(method: str = "net") -> bytes:
    return read(SHIPPED[method])


class _Cursor:
    def __init__(self, contents: bytes) -> None:
        self._contents, self._position = contents, len(_MAGIC)

    def take(self, count: int, dtype: str = "<u4") -> NDArray[Any]:
        start = self._position
        self._position += count * np.dtype(dtype).itemsize
        _require(self._position <= len(self._contents))
        return np.frombuffer(self._contents, dtype, count, start)

    def number(self) -> int:
        return int(self.take(1)[0])

    def at_end(self) -> bool:
        return self._position == len(self._contents)


def _require(sound: object) -> None:
    if not sound:
        raise TurbocamError("the weights file is cut or damaged")


def _integer_matrix(cursor: _Cursor, matrix: integers.Matrix) -> integers.IntegerMatrix:
    weights = cursor.take(matrix.terms * matrix.outputs, "i1").reshape(matrix.terms, matrix.outputs)
    biases, shifts = cursor.take(matrix.outputs, "<i4"), cursor.take(matrix.outputs)
    _require(np.abs(biases, dtype=np.int64).max() <= integers.LARGEST_BIAS and shifts.max() <= integers.LARGEST_SHIFT)
    return integers.IntegerMatrix(weights, biases, shifts)


def _network(cursor: _Cursor, version: int) -> Weights:
    bits, layers = cursor.number() if version >= 3 else 32, VERSION_1
    if version >= 2:
        listed = cursor.take(4 * min(cursor.number(), MOST_LAYERS + 1))
        layers = tuple(Layer(*row) for row in listed.reshape(-1, 4).tolist())
    count = count_parameters(layers) or 0
    _require(count and bits in (8, 32))
    if bits == 32:
        return Weights(layers, cursor.take(count, "<f4"))
    _require(layers[-1] == Layer(Kind.POINTWISE, ANSWERS))
    stored = [_integer_matrix(cursor, matrix) for matrix in integers.matrices(layers)]
    return Weights(layers, integers.to_floats(layers, stored), bits)


def unpack(contents: bytes) -> dict[str, Weights]:
    cursor = _Cursor(contents)
    if not 1 <= (version := cursor.number()) <= _VERSION:
        raise TurbocamError(f"this turbocam reads weights up to version {_VERSION}, not {version}")
    _require(version > 1 or cursor.number() == count_parameters(VERSION_1))
    networks = {kind: _network(cursor, version) for kind in KINDS}
    _require(cursor.at_end())
    return networks


def pack(networks: dict[str, Weights]) -> bytes:
    parts = [_MAGIC, struct.pack("<I", _VERSION)]
    for layers, values, bits in (networks[kind] for kind in KINDS):
        parts += [struct.pack("<II", bits, len(layers)), np.array(layers, "<u4").tobytes()]
        if bits == 32:
            parts.append(values.astype("<f4").tobytes())
            continue
        for weights, biases, shifts in integers.to_integers(layers, values):
            parts += [weights.tobytes(), biases.astype("<i4").tobytes(), shifts.astype("<u4").tobytes()]
    return b"".join(parts)
