"""A simulated sensor's noise: from light to counts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._frame.noise_model import NoiseModel, as_noise_model, at_iso
from .._runtime import checks

DISTRIBUTIONS = ("poisson-gaussian", "poisson", "gaussian", "heteroscedastic", "poisson-mixture")

# (shot, read) by ISO, as each phone reports them: medians of the green channel's values in the
# Smartphone Image Denoising Dataset (Abdelhamed, Lin and Brown, CVPR 2018). The iPhone's hardly
# change, as its higher ISOs are digital gain.
PHONES: dict[str, dict[float, tuple[float, float]]] = {
    "GP": {50: (1.18e-4, 2.0e-6), 100: (2.28e-4, 2.12e-6), 200: (4.48e-4, 2.61e-6), 400: (8.86e-4, 4.57e-6),
           800: (1.76e-3, 1.24e-5), 1600: (3.52e-3, 4.48e-5), 3200: (7.03e-3, 1.79e-4), 6400: (1.41e-2, 7.17e-4),
           10000: (2.19e-2, 1.75e-3)},
    "IP": {100: (6.28e-4, 2.06e-6), 200: (6.54e-4, 3.21e-6), 800: (6.68e-4, 3.18e-6), 2000: (6.62e-4, 3.23e-6)},
    "S6": {100: (4.79e-4, 0), 200: (8.97e-4, 0), 400: (1.77e-3, 0), 800: (3.70e-3, 0), 1600: (8.21e-3, 0),
           3200: (1.99e-2, 0)},
    "N6": {100: (4.73e-4, 2.77e-6), 400: (1.76e-3, 1.30e-5), 800: (3.48e-3, 5.21e-5), 1600: (6.91e-3, 2.08e-4),
           3200: (1.38e-2, 8.33e-4)},
    "G4": {100: (7.39e-4, 0), 200: (1.11e-3, 0), 400: (1.86e-3, 0), 800: (3.36e-3, 6.31e-5)},
}  # fmt: skip

# Of the Poisson mixture: this share of the samples has this many times the others' variance.
_TAIL_SHARE, _TAIL_FACTOR = 0.05, 6.0


@dataclass(frozen=True)
class Sensor:
    """How a sensor turns light into counts. Counts are clipped to 0..2**bits - 1.

    Attributes:
        noise: a NoiseModel or (shot, read).
        distribution: how that variance is drawn.
            "poisson-gaussian": photons are counted, and Gaussian read noise is added.
            "poisson": photons alone; `read` is not used.
            "gaussian": read noise alone; `shot` is not used.
            "heteroscedastic": one Gaussian with the model's variance.
            "poisson-mixture": as the first, with heavy tails: 5% of the samples count photons at six
            times the gain of the others (after Zhang and Hirakawa 2017).
        bits: of the converter, 8 to 16.
        black: the count of no light. None: 1/16 of the range. With 0, half the noise of black is clipped.
        row_noise: standard deviation of an offset that each row gets anew in every frame.
        fixed_pattern: standard deviation of an offset that each pixel keeps from frame to frame.
        bad_pixels: the share of pixels that are stuck, half at white and half at 0.
        serial: the seed of the column noise, the fixed pattern and the bad pixels.
        sampler: a function (signal, colours, rng) that returns noise to add, in place of
            `distribution`; `NoiseFlow.sensor` makes one.
        column_noise: standard deviation of an offset that each column keeps from frame to frame.

    Offsets are on the model's scale, where white is 1.
    """

    noise: Any
    distribution: str = "poisson-gaussian"
    bits: int = 10
    black: int | None = None
    row_noise: float = 0.0
    fixed_pattern: float = 0.0
    bad_pixels: float = 0.0
    serial: int = 0
    sampler: Callable[[NDArray[Any], NDArray[Any], np.random.Generator], NDArray[Any]] | None = None
    column_noise: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "noise", as_noise_model(self.noise))
        object.__setattr__(self, "distribution", checks.choice("distribution", self.distribution, DISTRIBUTIONS))
        checks.integer("bits", self.bits, 8, 16)
        checks.integer("black", self.black_level, 0, self.white_level - 1)
        checks.integer("serial", self.serial)
        for name in ("row_noise", "column_noise", "fixed_pattern", "bad_pixels"):
            checks.number(name, getattr(self, name), 0, 1)

    @classmethod
    def preset(cls, phone: str, iso: float) -> "Sensor":
        """One of SIDD's phones: "GP" Pixel, "IP" iPhone 7, "S6" Galaxy S6 Edge, "N6" Nexus 6, "G4" LG G4."""
        table = PHONES[checks.choice("the phone", phone, PHONES)]
        return cls(at_iso({at: NoiseModel(*noise) for at, noise in table.items()}, iso))

    @property
    def black_level(self) -> int:
        return 2 ** (self.bits - 4) if self.black is None else self.black

    @property
    def white_level(self) -> int:
        return int(2**self.bits - 1)

    @property
    def model(self) -> NoiseModel:
        """The variance of a count in all, as the sensor's maker would report it."""
        shot, read = self._own_noise()
        return NoiseModel(
            shot, np.minimum(np.add(read, self.row_noise**2 + self.column_noise**2 + self.fixed_pattern**2), 1).tolist()
        )

    def _own_noise(self) -> tuple[Any, Any]:
        return (
            0.0 if self.distribution == "gaussian" else self.noise.shot,
            0.0 if self.distribution == "poisson" else self.noise.read,
        )

    def _add_noise(self, signal: NDArray[Any], colours: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
        if self.sampler:
            return signal + self.sampler(signal, colours, rng)
        shot, read = (np.broadcast_to(part, 3)[colours] for part in self._own_noise())
        if self.distribution in ("gaussian", "heteroscedastic"):
            return signal + rng.standard_normal(signal.shape) * np.sqrt(shot * signal + read)
        if self.distribution == "poisson-mixture":
            tail = rng.random(signal.shape) < _TAIL_SHARE
            shot = shot * np.where(tail, _TAIL_FACTOR, 1) / (1 + _TAIL_SHARE * (_TAIL_FACTOR - 1))
        gain = np.maximum(shot, 1e-12)
        counted = np.where(shot > 0, rng.poisson(signal / gain) * gain, signal)
        return counted + rng.standard_normal(signal.shape) * np.sqrt(read)

    def _read_out(self, signal: NDArray[Any], colours: NDArray[Any], rng: np.random.Generator) -> NDArray[np.uint16]:
        """Counts for a signal in 0..1, of which `colours` gives each site's colour."""
        value = self._add_noise(np.maximum(signal, 0), colours, rng)
        value += self.row_noise * rng.standard_normal((len(signal), 1))
        if self.column_noise:
            value += self.column_noise * np.random.default_rng([self.serial, 2]).standard_normal(signal.shape[1])
        if self.fixed_pattern:
            value += self.fixed_pattern * np.random.default_rng([self.serial, 0]).standard_normal(signal.shape)
        counts = np.rint(value * (self.white_level - self.black_level) + self.black_level)
        if self.bad_pixels:
            lot = np.random.default_rng([self.serial, 1]).random(signal.shape)
            counts[lot < self.bad_pixels] = 0
            counts[lot < self.bad_pixels / 2] = self.white_level
        return counts.clip(0, self.white_level).astype(np.uint16)
