"""Small steps that the simulated cameras and scenes share."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # float32, which OpenCV is quick on
Step = Callable[[Floats], Floats]
Pair = tuple[Floats, Floats]  # a noisy picture and its truth, in 0..1


def blur(picture: Floats, sigma: float) -> Floats:
    return cv2.GaussianBlur(picture, (0, 0), sigma)


def grain(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    return np.asarray(rng.standard_normal(shape, np.float32))


def as_bytes(picture: Floats) -> NDArray[np.uint8]:
    return np.rint(255 * picture.clip(0, 1)).astype(np.uint8)


def as_floats(picture: NDArray[Any]) -> Floats:
    return picture / np.float32(255)


def resized(picture: Floats, side: int, how: int = cv2.INTER_CUBIC) -> Floats:
    return picture if len(picture) == side else cv2.resize(picture, (side, side), interpolation=how)


def square_of(photo: NDArray[np.uint8], span: int, rng: np.random.Generator) -> NDArray[np.uint8]:
    """A random square of at most `span`, turned at random, and now and then in other colours."""
    span = min(span, *photo.shape[:2])
    top, left = (rng.integers(length - span + 1) for length in photo.shape[:2])
    crop = np.rot90(photo[top : top + span, left : left + span], int(rng.integers(4)))[:, :: rng.choice([1, -1])]
    return np.ascontiguousarray(crop[..., rng.permutation(3)] if rng.random() < 0.3 else crop)
