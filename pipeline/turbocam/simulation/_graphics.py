"""Pictures that no camera took: print, plots and screens. They are sharp, flat and free of noise."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

Canvas = NDArray[np.uint8]
_LETTERS = list("abcdefghijklmnopqrstuvwxyz    ABEHMRT0123456789.,:-")


def random_colour(rng: np.random.Generator) -> list[int]:
    """Mostly the colours that flat areas have: black, white, video's limits, greys and pure colours."""
    options = ([0] * 3, [255] * 3, [16] * 3, [235] * 3, [rng.integers(256)] * 3, 255 * rng.integers(2, size=3))
    return [int(value) for value in (*options, rng.integers(256, size=3))[rng.integers(7)]]


def _ink(paper: NDArray[np.uint8], rng: np.random.Generator) -> list[int]:
    if rng.random() < 0.25:
        return [int(value) for value in rng.integers(256, size=3)]
    shade = int(rng.integers(80) * (rng.random() < 0.5))
    return [shade if paper.mean() > 128 else 255 - shade] * 3


def write(canvas: Canvas, rng: np.random.Generator, top: int = 0, bottom: int | None = None) -> None:
    """Lines of words."""
    scale, ink = 2 ** rng.uniform(-1.7, 0.2), _ink(canvas[top, 0], rng)
    style, smooth = int(rng.choice([0, 0, 2, 3])), cv2.LINE_AA if rng.random() < 0.8 else cv2.LINE_8
    left, pitch = int(rng.integers(-20, 50)), int(scale * rng.uniform(26, 50))
    for row in range(top + int(24 * scale), bottom or len(canvas) + pitch, pitch):
        words = "".join(rng.choice(_LETTERS, int(len(canvas) / scale / rng.uniform(10, 22)) + 1))
        cv2.putText(canvas, words, (left, row), style, scale, ink, 1 + int(scale * rng.random() * 1.6), smooth)


def _plot(canvas: Canvas, rng: np.random.Generator) -> None:
    side, paper = len(canvas), canvas[0, 0].copy()
    rule = (paper + (np.array(_ink(paper, rng)) - paper) * rng.uniform(0.1, 0.7)).astype(np.uint8)
    canvas[:: rng.integers(8, 60)] = canvas[:, :: rng.integers(8, 60)] = rule
    for _ in range(rng.integers(1, 6)):
        heights = rng.uniform(0, side) + np.cumsum(rng.normal(0, rng.uniform(0.5, 5), side))
        points, colour = (
            np.stack([np.arange(side), heights], axis=1).astype(np.int32),
            rng.integers(220, size=3).tolist(),
        )
        if rng.random() < 0.7:
            cv2.polylines(canvas, [points], False, colour, int(rng.integers(1, 3)), cv2.LINE_AA)
        else:
            for x, y in (points + rng.normal(0, 15, points.shape)).astype(int).tolist():
                cv2.circle(canvas, (x, y), 2, colour, cv2.FILLED, cv2.LINE_AA)


def _screen(canvas: Canvas, rng: np.random.Generator) -> None:
    side = len(canvas)
    for _ in range(rng.integers(3, 9)):
        (left, right), (top, bottom) = np.sort(rng.integers(side, size=(2, 2)), axis=1).tolist()
        panel = np.empty((bottom + 1 - top, right + 1 - left, 3), np.uint8)
        panel[:] = np.linspace(
            shade := random_colour(rng), random_colour(rng) if rng.random() < 0.3 else shade, len(panel)
        )[:, None]
        write(panel, rng)
        canvas[top : bottom + 1, left : right + 1] = panel


def graphic(side: int, rng: np.random.Generator) -> Canvas:
    canvas = np.full((side, side, 3), [255] * 3 if rng.random() < 0.5 else random_colour(rng), np.uint8)
    kinds: list[Callable[[Canvas, np.random.Generator], None]] = [write, write, write, _plot, _screen]
    kinds[rng.integers(len(kinds))](canvas, rng)
    return canvas
