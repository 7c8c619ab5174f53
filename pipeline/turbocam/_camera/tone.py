"""Tone curves, from linear light in 0..1 to display values in 0..1."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError

Tone = str | ArrayLike | Callable[[NDArray[np.float64]], ArrayLike]


def to_srgb(light: ArrayLike) -> NDArray[Any]:
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def from_srgb(value: ArrayLike) -> NDArray[Any]:
    value = np.clip(value, 0, 1)
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def phone(light: NDArray[np.float64], stops: float = 0) -> NDArray[np.float64]:
    """Mid-tones up by about two thirds of a stop, and by `stops`, under a soft shoulder; then a gentle S."""
    gain = 1.9 * 2**stops
    value = to_srgb(gain * light / (1 + (gain - 1) * light))
    return value + 0.35 * value * (1 - value) * (2 * value - 1)


NAMED: dict[str, Callable[[NDArray[np.float64]], ArrayLike] | None] = {
    "auto": None,  # turbocam.h has these two built in
    "srgb": None,
    "phone": phone,
    "linear": lambda light: light,
}


def _sampled(curve: Callable[[NDArray[np.float64]], ArrayLike]) -> NDArray[np.float64]:
    light = np.linspace(0, 1, 1025) ** 2  # dense in the shadows, where curves bend most
    values = checks.numbers("the tone curve", curve(light.copy()))
    if values.shape != light.shape:
        raise TurbocamError("a tone function must return one value for each that it is given")
    return np.stack([light, values.clip(0, 1)], axis=1)


@cache
def _named(name: str) -> NDArray[np.float32] | None:
    return _sampled(curve).astype(np.float32) if (curve := NAMED[name]) else None


def tone_points(tone: Tone) -> NDArray[np.float32] | None:
    """(in, out) pairs for turbocam.h."""
    if isinstance(tone, str):
        return _named(checks.choice("tone", tone, NAMED))
    points = _sampled(tone) if callable(tone) else checks.numbers("the tone curve", tone, 0, 1)
    if points.ndim == 1:
        points = np.stack([np.linspace(0, 1, points.size), points], axis=1)
    if points.shape[1:] != (2,) or len(points) < 2:
        raise TurbocamError("a tone curve is a name, a function, a table, or two or more (in, out) pairs")
    return np.ascontiguousarray(points, np.float32)
