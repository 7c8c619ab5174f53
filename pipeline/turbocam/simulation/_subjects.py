"""What is in front of a simulated camera."""

import cv2
import numpy as np
from numpy.typing import NDArray

from .._camera.tone import from_srgb
from ._graphics import graphic
from ._steps import Floats, as_floats, blur, grain, resized, square_of


def scene(photo: NDArray[np.uint8], side: int, rng: np.random.Generator, zoom: float = 1.0) -> Floats:
    """A random square of a photograph, turned, enlarged and softened as by a lens, in linear light.

    Published pictures are more colourful and have deeper blacks than scenes, which is undone in part.
    """
    value = resized(
        square_of(photo, round(side / zoom), rng).astype(np.float32),
        side,
        cv2.INTER_CUBIC if zoom >= 1 else cv2.INTER_AREA,
    )
    value = blur(value, rng.uniform(0.3, 0.8))
    grey, haze = cv2.transform(value, np.full((1, 3), 1 / 3))[..., None], rng.uniform(0, 0.4) ** 2
    value = (grey + (value - grey) * rng.uniform(0.4, 1.1)) * ((1 - haze) / 255) + haze
    return from_srgb(value).astype(np.float32)


def sharp_picture(photo: NDArray[np.uint8], side: int, rng: np.random.Generator) -> Floats:
    """A clean finished picture in 0..1: as published, or reduced until it is dense with texture, or a graphic."""
    if rng.random() < 0.14:
        return as_floats(graphic(side, rng))
    span = round(side * max(1, 2 ** rng.uniform(-0.7, 1.7)))
    crops = [square_of(photo, span, rng) for _ in range(rng.integers(1, 4))]
    busiest = max(crops, key=lambda crop: np.quantile(cv2.absdiff(crop[:-1:4, ::4], crop[1::4, ::4]), 0.4))
    picture = as_floats(resized(busiest, side, cv2.INTER_AREA))
    if (lot := rng.random()) < 0.25:
        picture = picture + rng.uniform(0, 1.2) * (picture - blur(picture, rng.uniform(0.7, 2)))
    elif lot < 0.6:
        picture = blur(picture, rng.uniform(0.4, 0.9))
    if rng.random() < 0.12:  # the faint grain of film or of a surface, which belongs to the picture
        picture = picture + blur(grain((side, side), rng), rng.uniform(0.5, 1))[..., None] * rng.uniform(0.003, 0.012)
    return picture.clip(0, 1)


def surface(side: int, rng: np.random.Generator) -> Floats:
    """A factor on light: the fine, colourless texture of cloth, leather or stone, over part of the picture."""
    rough = grain((side, side), rng)
    rough = cv2.GaussianBlur(rough, (0, 0), across := rng.uniform(0.7, 1.6), sigmaY=across * 2 ** rng.uniform(0, 1.5))
    rough -= blur(rough, rng.uniform(1.5, 4))
    where = (resized(grain((3, 3), rng), side) * rng.uniform(1, 6) + 0.5).clip(0, 1)
    texture = np.rot90(rough * where, int(rng.integers(2))) * np.float32(10 ** rng.uniform(-1.5, -0.6) / rough.std())
    return np.asarray(np.exp(texture))[..., None]


def weave(side: int, rng: np.random.Generator) -> Floats:
    """A factor on light: a regular pattern over part of the picture, as of a mesh, a fabric or a screen."""
    y, x = np.indices((side, side), np.float32) + [resized(grain((4, 4), rng), side) * rng.uniform(0, 3) for _ in "yx"]
    turn, period, waves = rng.uniform(0, np.pi), 2 ** rng.uniform(1.6, 3.6), np.zeros((side, side), np.float32)
    for _ in range(rng.integers(1, 4)):
        waves += np.cos((x * np.cos(turn) + y * np.sin(turn)) * (2 * np.pi / period))
        turn, period = turn + rng.uniform(0.9, 1.7), max(3, period * rng.uniform(0.7, 1.4))
    where = (resized(grain((3, 3), rng), side) * rng.uniform(3, 30) + 0.5).clip(0, 1)
    return np.asarray(np.exp(waves * where * 10 ** rng.uniform(-1.3, -0.1)), np.float32)[..., None]
