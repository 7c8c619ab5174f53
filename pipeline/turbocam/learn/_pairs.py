"""Training examples from a user's real pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._api.develop import develop
from .._camera.capture import white_balance_of
from .._frame.raw_frame import BAYER, RawFrame
from .._frame.sites import red_corner
from .._noise.estimate import estimate_noise
from .._runtime.errors import TurbocamError, about
from ..evaluation import Case
from ._examples import SIDE, Example, Maker, picture_example, raw_example

_SMALLEST = 64
_PIXELS_PER_CROP = 400_000  # so that a large pair, which is slow to load, gives several crops


def _windows(noisy: Any, truth: Any, rng: np.random.Generator) -> Iterator[tuple[int, int, int, int]]:
    """Crops that start on even pixels and leave one to spare."""
    height, width = noisy.shape[:2]
    if noisy.shape != truth.shape or min(height, width) < _SMALLEST:
        raise TurbocamError(
            f"a pair must be of one size, at least {_SMALLEST} a side; not {noisy.shape} and {truth.shape}"
        )
    wide, high = (min(SIDE, (side - 1) // 8 * 8) for side in (width, height))
    for _ in range(1 + width * height // _PIXELS_PER_CROP):
        left, top = (int(rng.integers(room)) // 8 * 8 for room in (width - wide, height - high))  # JPEG's grid stays
        yield left, top, wide, high


def _from_frames(noisy: RawFrame, truth: RawFrame, rng: np.random.Generator) -> list[Example]:
    if noisy.pattern not in BAYER:
        raise TurbocamError("raw pairs must be Bayer mosaics")
    balance, (row, column) = white_balance_of(noisy), red_corner(noisy.pattern)
    noisy = replace(noisy, white_balance=balance, noise=noisy.noise or estimate_noise(noisy), orientation=1)
    truth = replace(noisy, mosaic=truth.mosaic, black=truth.black, white=truth.white, noise=(0, 0), crop=None)
    examples = []
    for left, top, wide, high in _windows(noisy.mosaic, truth.mosaic, rng):
        crop = (left + column, top + row, wide, high)
        target = (
            develop(replace(truth, crop=crop), denoise="off", tone="srgb", bits=16, skip=["defects", "lens"]) / 65535
        )
        examples.append(raw_example(replace(noisy, crop=crop), target))
    return examples


def _from_pictures(noisy: Any, truth: Any, rng: np.random.Generator) -> list[Example]:
    if any(picture.shape[2:] != (3,) or picture.dtype.name not in ("uint8", "uint16") for picture in (noisy, truth)):
        raise TurbocamError("pictures to train on must be RGB of 8 or 16 bits")
    crops = [np.s_[top : top + high, left : left + wide] for left, top, wide, high in _windows(noisy, truth, rng)]
    return [picture_example(noisy[crop], truth[crop] / np.iinfo(truth.dtype).max) for crop in crops]


def real_pairs(cases: Sequence[Case]) -> Maker:
    waiting: list[Example] = []

    def make(rng: np.random.Generator) -> Example:
        if not waiting:
            case = cases[int(rng.integers(len(cases)))]
            with about(case.name):
                noisy, truth = case.load()
                waiting.extend((_from_frames if case.raw else _from_pictures)(noisy, truth, rng))
        return waiting.pop()

    return make
