"""Examples for the noise perceptron: what it sees of a simulated picture, and what each answer would cost."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from turbocam import _native
from turbocam._settings.methods import denoiser_of
from turbocam.simulation._photograph import photograph

SIDE, CELLS, LEVELS = 224, 7, 5
WHITE = 8160
LEAST = 8.0  # samples: about what rounding to 8 bits leaves
STOPS = np.array([-2, -0.7, 0.1, 0.7, 1.4, 2.6, 4.8])  # by which Turbo is misled

Floats = NDArray[Any]
_TO_YUV = np.array([[0.299, 0.587, 0.114], [-0.1687, -0.3313, 0.5], [0.5, -0.4187, -0.0813]])
_ROUGHNESS = np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0]]) / 20**0.5  # 1 for white noise
_IN_RGB = np.array([1, 1.086, 0.825], np.float32)  # what a square error of Y, U and V comes to


def _halved(picture: Floats) -> Floats:
    return cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _by_cell(values: Floats) -> Floats:
    return cv2.resize(values, (CELLS, CELLS), interpolation=cv2.INTER_AREA)


def _levels(error: Floats) -> Floats:
    """(levels, planes, rows, columns): the standard deviation of white noise that is as rough."""
    found = []
    for level in range(LEVELS):
        squares = cv2.filter2D(error, -1, _ROUGHNESS) ** 2
        found.append(_by_cell(cv2.blur(squares, (3, 3)) if level > 2 else squares))
        error = _halved(error)
    return np.sqrt(np.moveaxis(np.array(found), 3, 1).clip(0))


def _costs(error: Floats) -> Floats:
    """(levels, planes, rows, columns): the mean square error in RGB that lies at each scale."""
    totals = []
    for _ in range(LEVELS):
        totals.append(_by_cell(cv2.multiply(error, error)))
        error = _halved(error)
    return np.moveaxis(np.maximum(-np.diff(totals, axis=0, append=0), 0) * _IN_RGB, 3, 1)


def example(photo: NDArray[np.uint8], rng: np.random.Generator) -> dict[str, Floats]:
    noisy, truth = photograph(photo, SIDE, rng)
    picture: Floats = noisy / np.float32(255) if rng.random() < 0.15 else noisy  # floats are fitted to their range
    features, _, _, (black, span, bend) = _native.picture_noise(picture)
    unit = 255 if picture is noisy else 1
    slope = np.sqrt((1 - bend) ** 2 + 4 * bend * np.maximum((truth * unit - black) / span, 0)) if bend else 1
    to_samples, target = np.float32(WHITE / span) / np.float32(slope), truth * unit

    def error(result: Floats) -> Floats:
        difference = cv2.subtract(result, target, dtype=cv2.CV_32F)
        return (
            cv2.transform(difference * to_samples, _TO_YUV) if bend else cv2.transform(difference, _TO_YUV * to_samples)
        )

    found = np.log2(np.hypot(_levels(error(picture)), LEAST / 4)).reshape(-1, CELLS, CELLS)
    base = np.log2(np.hypot(2**found, LEAST))
    context, denoiser, out, costs = _native.Context(), denoiser_of("turbo"), np.empty_like(picture), []
    for stops in STOPS:
        _native.assume_noise(context, np.concatenate([found, base + stops]).astype(np.float32))
        context.denoise(picture, denoiser, out)
        costs.append(_costs(error(out)).reshape(-1, CELLS, CELLS))
    arrays = {"features": features, "found": found, "base": base, "costs": np.sqrt(costs)}
    return {name: array.astype(np.float16) for name, array in arrays.items()}
