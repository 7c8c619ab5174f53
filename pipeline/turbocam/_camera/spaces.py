"""The colour spaces that a picture can come out in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import checks

Point = tuple[float, float]  # CIE x and y
_D65, _D50 = (0.3127, 0.3290), (0.3457, 0.3585)
_SRGB_CURVE = (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)


@dataclass(frozen=True)
class Space:
    title: str
    primaries: tuple[Point, Point, Point]
    white: Point
    curve: tuple[float, ...]  # ICC's g, a, b, c, d: light is (a * value + b) ** g from d on, and c * value below

    def encoded(self, light: ArrayLike) -> NDArray[np.float64]:
        g, a, b, c, d = self.curve
        return np.where(np.less(light, c * d), np.divide(light, c or 1), (np.power(light, 1 / g) - b) / a)


# In the order of turbocam_space.
SPACES = {
    "srgb": Space("sRGB", ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06)), _D65, _SRGB_CURVE),
    "display-p3": Space("Display P3", ((0.68, 0.32), (0.265, 0.69), (0.15, 0.06)), _D65, _SRGB_CURVE),
    "adobe-rgb": Space(
        "Compatible with Adobe RGB (1998)", ((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)), _D65, (563 / 256, 1, 0, 0, 0)
    ),
    "prophoto": Space(
        "ProPhoto RGB", ((0.7347, 0.2653), (0.1596, 0.8404), (0.0366, 0.0001)), _D50, (1.8, 1, 0, 1 / 16, 1 / 32)
    ),
}


def space_named(name: object) -> str:
    return checks.choice("the space", name, SPACES)
