"""A sensor's noise: shot noise that grows with the signal, and read noise that does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks
from ._errors import TurbocamError


@dataclass(frozen=True)
class NoiseModel:
    """variance = shot * signal + read, with the signal in 0..1 between black and white.

    `shot` and `read` are floats, or one value each for red, green and blue. They describe the
    sensor's own counts, before lens shading and white balance, as a DNG's NoiseProfile does.
    Methods broadcast per-colour values along the last axis.

    >>> float(NoiseModel(shot=0.004, read=0.0005).variance(0.5))
    0.0025
    """

    shot: float | Sequence[float]
    read: float | Sequence[float]

    def __post_init__(self) -> None:
        for name in ("shot", "read"):
            given = getattr(self, name)
            values = _checks.several(f"{name} noise", given, 3, 0, 1)
            object.__setattr__(self, name, values if np.size(given) == 3 else values[0])

    def variance(self, signal: ArrayLike) -> NDArray[np.float64]:
        return np.multiply(self.shot, np.maximum(signal, 0.0)) + self.read


def as_noise_model(value: Any) -> NoiseModel:
    """A NoiseModel, or (shot, read)."""
    if isinstance(value, NoiseModel):
        return value
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise TurbocamError(f"noise must be a NoiseModel or (shot, read), not {_checks.brief(value)}")
    return NoiseModel(*value)
