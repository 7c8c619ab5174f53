"""Clips with hard motion and a known truth, made from still pictures."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

from turbocam import develop
from turbocam.simulation import Sensor, expose

Picture = NDArray[np.uint8]
Floats = NDArray[np.float32]
Clip = Callable[[Picture, Picture, np.random.Generator], list[Picture]]

WIDTH, HEIGHT, FRAMES = 384, 288, 10
_Y, _X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def _seen(picture: Picture, x: Floats, y: Floats) -> Picture:
    """The picture at these places, which are counted from a window in its middle."""
    left, top = (picture.shape[1] - WIDTH) / 2, (picture.shape[0] - HEIGHT) / 2
    places = (x + left).astype(np.float32), (y + top).astype(np.float32)
    return np.asarray(cv2.remap(picture, *places, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT), np.uint8)


def _path(rng: np.random.Generator, speed: float) -> Floats:
    """Uneven steps of about so many pixels."""
    steps = speed * (rng.normal(0, 0.6, 2) + rng.normal(0, 0.5, (FRAMES, 2)))
    return (steps.cumsum(axis=0) - steps.sum(axis=0) / 2).astype(np.float32)


def _field(rng: np.random.Generator, cell: int) -> Floats:
    coarse = rng.normal(0, 1, (HEIGHT // cell + 1, WIDTH // cell + 1)).astype(np.float32)
    return np.asarray(cv2.resize(coarse, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC), np.float32)


def pan(speed: float) -> Clip:
    return lambda picture, _, rng: [_seen(picture, _X + x, _Y + y) for x, y in _path(rng, speed)]


def zoom(picture: Picture, _: Picture, rng: np.random.Generator) -> list[Picture]:
    sizes = np.exp(np.linspace(1, -1, FRAMES) * rng.uniform(0.15, 0.4)).astype(np.float32)
    return [_seen(picture, (_X - WIDTH / 2) * s + WIDTH / 2, (_Y - HEIGHT / 2) * s + HEIGHT / 2) for s in sizes]


def parallax(picture: Picture, _: Picture, rng: np.random.Generator) -> list[Picture]:
    """Ground that rushes by below, and stands still at the horizon."""
    nearness = (_Y / HEIGHT) ** 2 + 0.03 * _field(rng, 64)
    return [_seen(picture, _X + x * nearness, _Y + y * nearness / 4) for x, y in _path(rng, 25)]


def water(cell: int, swell: float) -> Clip:
    return lambda picture, _, rng: [
        _seen(picture, _X + swell * _field(rng, cell), _Y + swell * _field(rng, cell)) for _ in range(FRAMES)
    ]


def occlusion(picture: Picture, other: Picture, rng: np.random.Generator) -> list[Picture]:
    """Leaves that pass in front."""
    leaves = _field(rng, 24) > 0.3
    return [
        np.where(np.roll(leaves, (-round(y), -round(x)), (0, 1))[..., None], _seen(other, _X + x, _Y + y), behind)
        for (x, y), behind in zip(_path(rng, 14), pan(3)(picture, other, rng), strict=True)
    ]


def blur(picture: Picture, _: Picture, rng: np.random.Generator) -> list[Picture]:
    """Each frame is smeared along its own step."""
    path = _path(rng, 8)
    return [
        np.mean([_seen(picture, _X + x + t * dx, _Y + y + t * dy) for t in np.linspace(0, 0.5, 5)], 0).astype(np.uint8)
        for (x, y), (dx, dy) in zip(path, np.gradient(path, axis=0), strict=True)
    ]


def shimmer(picture: Picture, _: Picture, rng: np.random.Generator) -> list[Picture]:
    """A sensor that skips pixels, so that fine detail changes as the view moves."""
    twice = np.asarray(np.tile(picture, (2, 2, 1)), np.uint8)
    return [_seen(twice, 2 * _X + x - WIDTH / 2, 2 * _Y + y - HEIGHT / 2) for x, y in _path(rng, 12)]


MOTIONS: dict[str, Clip] = {
    "slow pan": pan(1.5),
    "fast pan": pan(30),
    "zoom": zoom,
    "parallax": parallax,
    "waves": water(32, 3),
    "ripples": water(8, 1.2),
    "occlusion": occlusion,
    "blur": blur,
    "shimmer": shimmer,
}
NOISES = ("faint", "white", "camera")


def filmed(pictures: list[Picture], noise: str) -> tuple[list[Picture], list[Picture]]:
    """Noisy frames and their truths, in I420."""
    if noise == "camera":
        noisy, clean = (
            [develop(expose(p, sensor, seed=i), denoise="off", tone="srgb") for i, p in enumerate(pictures)]
            for sensor in (Sensor.preset("GP", 800), Sensor((1e-9, 0)))
        )
    else:
        rng, sigma = np.random.default_rng(0), 5 if noise == "faint" else 15
        noisy, clean = [np.rint(rng.normal(p, sigma)).clip(0, 255).astype(np.uint8) for p in pictures], pictures

    def as_i420(frames: list[Picture]) -> list[Picture]:
        return [np.asarray(cv2.cvtColor(frame, cv2.COLOR_RGB2YUV_I420), np.uint8) for frame in frames]

    return as_i420(noisy), as_i420(clean)
