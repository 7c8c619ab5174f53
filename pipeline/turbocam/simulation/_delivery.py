"""What happens to a picture after the camera: codecs, video's range, bars, labels and collages."""

from collections.abc import Callable

import cv2
import numpy as np

from ._graphics import graphic, random_colour, write
from ._steps import Floats, Pair, Step, as_bytes, as_floats


def random_codec(rng: np.random.Generator, least: int = 60) -> Step:
    """JPEG, or now and then VP8: a video codec, with its prediction and its deblocking."""
    quality = int(rng.triangular(least, max(75, least), 100))
    sampling = cv2.IMWRITE_JPEG_SAMPLING_FACTOR_420 if rng.random() < 0.8 else cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
    suffix, settings = ".jpg", [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling]
    if rng.random() < 0.1:
        suffix, settings = ".webp", [cv2.IMWRITE_WEBP_QUALITY, quality]

    def compress(picture: Floats) -> Floats:
        decoded = cv2.imdecode(cv2.imencode(suffix, as_bytes(picture)[..., ::-1], settings)[1], cv2.IMREAD_COLOR)
        return as_floats(np.asarray(decoded)[..., ::-1])

    return compress


def _overlay(side: int, clean: Callable[[], Floats], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A picture without noise, and the mask of where it lies."""
    layer, mask = as_floats(np.full((side, side, 3), random_colour(rng))), np.zeros((side, side), np.uint8)
    kind, reach = rng.choice(["bars", "part", "part", "label", "words"]), int(side * rng.uniform(0.05, 0.7))
    if kind == "bars":
        mask[: reach // 2] = mask[-reach // 2 :] = 255
    elif kind == "part":
        mask[side - (reach if rng.random() < 0.6 else reach // 32 * 32) :] = 255
        if (lot := rng.random()) < 0.7:
            layer = as_floats(graphic(side, rng)) if lot < 0.5 else clean()
    elif kind == "label":
        top, left = rng.integers(-8, side - 16, 2).clip(0)
        mask[top : top + rng.integers(12, 48), left : left + rng.integers(40, 140)] = 255
    else:
        write(mask, rng, top := int(rng.integers(side - 40)), top + 40)
    return layer, as_floats(np.rot90(mask, int(rng.integers(4) * (kind != "words"))))[..., None]


def delivered(pair: Pair, clean: Callable[[], Floats], rng: np.random.Generator) -> Pair:
    """The same changes to both pictures of a pair. `clean` makes another picture, without noise."""
    if rng.random() < 0.25:
        layer, mask = _overlay(len(pair[0]), clean, rng)
        pair = pair[0] + (layer - pair[0]) * mask, pair[1] + (layer - pair[1]) * mask
    weights = np.eye(3, 4)
    if rng.random() < 0.08:
        weights[:, :3] = [0.299, 0.587, 0.114] if rng.random() < 0.5 else [0, 1, 0]
    if rng.random() < 0.15:
        weights = weights * 219 / 255 + [0, 0, 0, 16 / 255]
    noisy, truth = (cv2.transform(np.ascontiguousarray(p.clip(0, 1), np.float32), weights) for p in pair)
    return noisy, truth
