"""A sensor's noise: shot noise that grows with the signal, and read noise that does not."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError
from .._runtime.input_file import Source, opened
from .._runtime.output_file import PathLike
from . import noise_file
from .censored import censored_moments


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
            values = checks.several(f"{name} noise", given, 3, 0, 1)
            object.__setattr__(self, name, values if np.size(given) == 3 else values[0])

    def variance(self, signal: ArrayLike) -> NDArray[np.float64]:
        return np.multiply(self.shot, np.maximum(signal, 0.0)) + self.read

    def clipped_mean(self, signal: ArrayLike, low: float = 0.0, high: float = 1.0) -> NDArray[np.float64]:
        """The mean of a signal's noisy samples, once clipped to low..high (Foi and others, 2008)."""
        return censored_moments(signal, np.sqrt(self.variance(signal)), low, high)[0]

    def unclip(self, mean: ArrayLike, low: float = 0.0, high: float = 1.0) -> NDArray[np.float64]:
        """The inverse of `clipped_mean`: the signal, within low..high, whose samples have this mean."""
        below = np.full(np.broadcast(mean, self.shot, self.read).shape, float(low))
        span = high - low
        for _ in range(30):  # bisection; the mean rises with the signal
            span /= 2
            below = np.where(self.clipped_mean(below + span, low, high) < np.asarray(mean), below + span, below)
        return below + span / 2

    def _as_photons(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The signal of one photon, and the read variance in photons. Pure read noise is a limit of these."""
        gain = np.maximum(self.shot, np.maximum(1e-5 * np.sqrt(self.read), 1e-15))
        return gain, self.read / gain**2

    def stabilise(self, samples: ArrayLike) -> NDArray[np.float64]:
        """The generalised Anscombe transform: the result's noise has a standard deviation near 1."""
        gain, read = self._as_photons()
        return 2 * np.sqrt(np.maximum(np.asarray(samples) / gain + 3 / 8 + read, 0))

    def unstabilise(self, mean: ArrayLike) -> NDArray[np.float64]:
        """The signal, from denoised output of `stabilise`.

        This is Makitalo and Foi's closed form of the unbiased inverse (2013). The algebraic inverse
        would come out a quarter of a photon too dark.
        """
        gain, read = self._as_photons()
        d, root = np.maximum(mean, np.sqrt(1.5)), np.sqrt(1.5)
        photons = d**2 / 4 + root / (4 * d) - 11 / (8 * d**2) + 5 * root / (8 * d**3) - 1 / 8 - read
        return np.asarray(gain * np.maximum(photons, 0))

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the model as JSON. The file appears whole or not at all."""
        noise_file.write(path, [{"iso": None, "shot": self.shot, "read": self.read}], overwrite)

    @classmethod
    def load(cls, source: Source, iso: float | None = None) -> "NoiseModel":
        """Read a file from `save` or `turbocam calibrate`. One with several ISOs needs `iso`."""
        with opened(source) as file:
            entries = noise_file.read(file)
            models = [cls(entry["shot"], entry["read"]) for entry in entries]
            if len(models) == 1:
                return models[0]
            if iso is None:
                listed = ", ".join(f"{entry['iso']:g}" for entry in entries)
                raise TurbocamError(f"the file has models for ISO {listed}, and the ISO to use is not known")
            return at_iso({entry["iso"]: model for entry, model in zip(entries, models, strict=True)}, iso)


def at_iso(models: Mapping[float, NoiseModel], iso: float) -> NoiseModel:
    """Shot noise is linear in the gain and read variance in its square, between ISOs and beyond them."""
    iso, known = checks.number("ISO", iso, 1), np.array(sorted(models), float)
    if iso in models:
        return models[iso]
    nearest = np.clip(iso, known[0], known[-1])

    def part(name: str, power: int) -> Any:
        table = np.array(np.broadcast_arrays(*(getattr(models[at], name) for at in known)))
        weights = [np.interp(nearest**power, known**power, row) for row in np.eye(len(known))]
        return np.minimum(weights @ table * (iso / nearest) ** power, 1).tolist()

    return NoiseModel(part("shot", 1), part("read", 2))


def as_noise_model(value: Any, iso: float | None = None) -> NoiseModel:
    """From a NoiseModel, (shot, read), or the path of a saved model."""
    if isinstance(value, NoiseModel):
        return value
    if isinstance(value, str | os.PathLike):
        return NoiseModel.load(value, iso)
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise TurbocamError(f"noise must be a NoiseModel, (shot, read) or a file, not {checks.brief(value)}")
    return NoiseModel(*value)
