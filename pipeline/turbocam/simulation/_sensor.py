"""A simulated sensor's noise: from light to counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._noise_model import NoiseModel, as_noise_model

DISTRIBUTIONS = ("poisson-gaussian", "poisson", "gaussian", "heteroscedastic", "poisson-mixture")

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
        serial: the seed of the fixed pattern and the bad pixels.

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "noise", as_noise_model(self.noise))
        object.__setattr__(self, "distribution", _checks.choice("distribution", self.distribution, DISTRIBUTIONS))
        _checks.integer("bits", self.bits, 8, 16)
        _checks.integer("black", self.black_level, 0, self.white_level - 1)
        _checks.integer("serial", self.serial)
        for name in ("row_noise", "fixed_pattern", "bad_pixels"):
            _checks.number(name, getattr(self, name), 0, 1)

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
        return NoiseModel(shot, np.minimum(np.add(read, self.row_noise**2 + self.fixed_pattern**2), 1).tolist())

    def _own_noise(self) -> tuple[Any, Any]:
        return (
            0.0 if self.distribution == "gaussian" else self.noise.shot,
            0.0 if self.distribution == "poisson" else self.noise.read,
        )

    def _add_noise(self, signal: NDArray[Any], colours: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
        shot, read = (np.broadcast_to(part, 3)[colours] for part in self._own_noise())
        if self.distribution in ("gaussian", "heteroscedastic"):
            return signal + rng.standard_normal(signal.shape) * np.sqrt(shot * signal + read)
        if self.distribution == "poisson-mixture":
            tail = rng.random(signal.shape) < _TAIL_SHARE
            shot = shot * np.where(tail, _TAIL_FACTOR, 1) / (1 + _TAIL_SHARE * (_TAIL_FACTOR - 1))
        gain = np.maximum(shot, 1e-12)
        return rng.poisson(signal / gain) * gain + rng.standard_normal(signal.shape) * np.sqrt(read)

    def _read_out(self, signal: NDArray[Any], colours: NDArray[Any], rng: np.random.Generator) -> NDArray[np.uint16]:
        """Counts for a signal in 0..1, of which `colours` gives each site's colour."""
        value = self._add_noise(np.maximum(signal, 0), colours, rng)
        value += self.row_noise * rng.standard_normal((len(signal), 1))
        if self.fixed_pattern:
            value += self.fixed_pattern * np.random.default_rng([self.serial, 0]).standard_normal(signal.shape)
        counts = np.rint(value * (self.white_level - self.black_level) + self.black_level)
        if self.bad_pixels:
            lot = np.random.default_rng([self.serial, 1]).random(signal.shape)
            counts[lot < self.bad_pixels] = 0
            counts[lot < self.bad_pixels / 2] = self.white_level
        return counts.clip(0, self.white_level).astype(np.uint16)
