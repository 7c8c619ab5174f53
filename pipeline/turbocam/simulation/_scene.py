"""Generated scenes, so that nothing needs a photograph."""

import cv2
import numpy as np
from numpy.typing import NDArray

from .._camera.tone import from_srgb, to_srgb
from .._runtime import checks

_OVERSAMPLING = 2

# sRGB values like those of the usual 24-patch chart's colour rows and grey row.
_PATCHES = [
    [(115, 82, 68), (194, 150, 130), (98, 122, 157), (87, 108, 67), (133, 128, 177), (103, 189, 170)],
    [(56, 61, 150), (70, 148, 73), (175, 54, 60), (231, 199, 31), (187, 86, 149), (8, 133, 161)],
    [(243, 243, 243), (200, 200, 200), (160, 160, 160), (122, 122, 122), (85, 85, 85), (52, 52, 52)],
]


def dead_leaves(width: int, height: int, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Overlapping discs whose radii follow a 1/r**3 law, as the objects in photographs do."""
    smallest, largest = 3.0, max(8.0, min(width, height) / 5)
    count = width * height // 90 + 1
    radii = (smallest**-2 + rng.random(count) * (largest**-2 - smallest**-2)) ** -0.5
    centres = rng.random((count, 2)) * (width, height)
    colours = np.clip(rng.uniform(35, 215, (count, 1)) * np.exp(rng.normal(0, 0.13, (count, 3))), 0, 255)
    canvas = np.full((height, width, 3), 118, np.uint8)
    for (x, y), radius, colour in zip(centres.astype(int).tolist(), radii, colours.tolist(), strict=True):
        cv2.circle(canvas, (x, y), round(radius), colour, cv2.FILLED)
    return canvas


def _draw_patches(area: NDArray[np.uint8]) -> None:
    area[:] = 30
    high, wide = area.shape[0] // 3, area.shape[1] // 6
    gap = wide // 12
    for i, row in enumerate(_PATCHES):
        for j, colour in enumerate(row):
            area[i * high + gap : (i + 1) * high - gap, j * wide + gap : (j + 1) * wide - gap] = colour


def _draw_star(area: NDArray[np.uint8]) -> None:
    y, x = np.indices(area.shape[:2]) - np.reshape(area.shape[:2], (2, 1, 1)) / 2
    spokes = np.where(np.sin(24 * np.arctan2(y, x)) > 0, 205, 45)
    area[:] = np.where(np.hypot(y, x) < 0.47 * min(area.shape[:2]), spokes, 125)[..., None]


def _draw_text(area: NDArray[np.uint8]) -> None:
    page = np.full(area.shape, (208, 202, 188), np.uint8)
    unit, y = len(area) / 330, 0.0
    lines = [
        "turbocam",
        "black, shade, balance",
        "demosaic, denoise, colour, tone",
        "0123456789 the quick brown fox jumps",
    ]
    for line, scale in zip(lines, (3.0, 1.6, 1.1, 0.9), strict=True):
        y += (30 * scale + 26) * unit
        thickness = max(1, round(2 * scale * unit))
        origin = (round(20 * unit), round(y - 12 * unit))
        cv2.putText(page, line, origin, cv2.FONT_HERSHEY_SIMPLEX, scale * unit, (35, 35, 45), thickness)
    area[:] = page


def chart(size: tuple[int, int] = (960, 640), *, seed: int = 0) -> NDArray[np.uint8]:
    """An sRGB test scene of (width, height): dead leaves, colour patches, text and a Siemens star."""
    width, height = checks.integers("size", size, ("width", "height"), low=32)
    checks.frame_size(width * _OVERSAMPLING, height * _OVERSAMPLING)
    wide, high = width * _OVERSAMPLING, height * _OVERSAMPLING
    canvas = dead_leaves(wide, high, np.random.default_rng(checks.integer("seed", seed, 0, 2**63)))
    _draw_star(canvas[: high // 2, : wide * 2 // 5])
    _draw_text(canvas[high // 2 : high * 3 // 4, : wide * 2 // 5])
    _draw_patches(canvas[high * 5 // 8 :, wide * 2 // 5 :])
    light = from_srgb(np.arange(256) / 255).astype(np.float32)[canvas]
    through_lens = cv2.resize(cv2.GaussianBlur(light, (0, 0), 1.2), (width, height), interpolation=cv2.INTER_AREA)
    return np.rint(255 * to_srgb(through_lens)).astype(np.uint8)
