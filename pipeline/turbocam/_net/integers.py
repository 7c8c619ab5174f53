"""A network's parameters as integers. See docs/formats.md.

Every map of activations is counted in steps of 1/32, in one byte: 0 to 255 after a ReLU, and else -128 to 127.
Each output channel scales its weights by the largest power of two that keeps them in a byte. So a layer is

    output = saturate(round((bias + sum(weight * input)) / 2**shift) + skip)

with no multiplication after the sum. Only the last layer differs: it gives 16 bits, in steps of 1/256.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .shape import FEATURES, TAPS, Kind, Layer

STEPS, ANSWER_STEPS = 32, 256  # to an activation of 1, and to an answer of 1
LARGEST_WEIGHT, LARGEST_SHIFT, LARGEST_BIAS = 127, 15, 2**30  # with these, no sum leaves 32 bits


class Matrix(NamedTuple):
    """A layer is one matrix product, or two if it is of the kind UP."""

    terms: int
    outputs: int
    steps: int  # of its outputs


class IntegerMatrix(NamedTuple):
    weights: NDArray[np.int8]  # (terms, outputs)
    biases: NDArray[np.int32]
    shifts: NDArray[np.int32]


def matrices(layers: Sequence[Layer]) -> Iterator[Matrix]:
    inputs = FEATURES
    for number, layer in enumerate(layers, 1):
        parts, steps = 2 if layer.kind == Kind.UP else 1, ANSWER_STEPS if number == len(layers) else STEPS
        yield from [Matrix(TAPS[layer.kind] * inputs, parts * layer.channels, steps)] * parts
        inputs = layer.channels


def to_integers(layers: Sequence[Layer], values: NDArray[np.float32]) -> Iterator[IntegerMatrix]:
    for terms, outputs, steps in matrices(layers):
        own, values = np.split(values, [(terms + 1) * outputs])
        rows = own.reshape(terms + 1, outputs).astype(float)
        weights, biases = rows[:-1] * steps / STEPS, rows[-1] * steps
        largest = np.maximum(np.abs(weights).max(axis=0), 1e-9)
        shifts = np.floor(np.log2(LARGEST_WEIGHT / largest)).clip(0, LARGEST_SHIFT)
        yield IntegerMatrix(
            np.rint(weights * 2**shifts).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT).astype(np.int8),
            np.rint(biases * 2**shifts).clip(-LARGEST_BIAS, LARGEST_BIAS).astype(np.int32),
            shifts.astype(np.int32),
        )


def to_floats(layers: Sequence[Layer], stored: Sequence[IntegerMatrix]) -> NDArray[np.float32]:
    rows = [
        np.vstack([own.weights * float(STEPS), own.biases]) / (matrix.steps * 2.0**own.shifts)
        for matrix, own in zip(matrices(layers), stored, strict=True)
    ]
    return np.concatenate([row.ravel() for row in rows], dtype=np.float32)
