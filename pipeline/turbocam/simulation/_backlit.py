"""A generated scene with a wide range: a dim room in front of a bright window."""

import numpy as np
from numpy.typing import NDArray

from .._camera.tone import from_srgb, to_srgb
from ._scene import chart


def backlit(size: tuple[int, int]) -> NDArray[np.float64]:
    """sRGB in 0..1, exposed for the window."""
    width, height = size
    light = from_srgb(chart(size) / 255) / 28
    top, left = height // 12, width * 11 // 20
    window = light[top : height * 7 // 12, left : width * 19 // 20]
    y, x = np.meshgrid(*(np.linspace(0, 1, side) for side in window.shape[:2]), indexing="ij")
    sky = np.array([0.25, 0.45, 0.9]) + y[..., None] * [0.65, 0.45, 0.05]
    hills = y > 0.72 + 0.08 * np.sin(7 * x) + 0.03 * np.sin(19 * x)
    view = np.where(hills[..., None], window * [25, 45, 12], sky)
    window[...] = np.where(((abs(x - 0.5) < 0.008) | (abs(y - 0.4) < 0.01))[..., None], 0.004, view)
    return np.asarray(to_srgb(light))
