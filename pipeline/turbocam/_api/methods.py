"""The denoising methods. A method's name stands for the method with its default settings."""

import os
from dataclasses import dataclass
from typing import Any, ClassVar

from .._net import weights_file
from .._runtime import checks


@dataclass(frozen=True)
class Method:
    """Fields have the names that turbocam_denoiser gives them."""

    _code: ClassVar[int] = 0  # turbocam_method

    def _settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Turbo(Method):
    """The default: Turbo denoising on a pyramid, with a tuning that follows the noise level.

    Attributes:
        boost: give back the detail that the structure mask finds in the residual.
    """

    _code = 1

    boost: bool = True


@dataclass(frozen=True, kw_only=True)
class TurboPaper(Method):
    """Turbo denoising as Wong and Milanfar (ICIP 2016) give it: one scale, with their constants.

    Attributes:
        sigma_s: the spatial sigma in pixels, at most 8.
        sigma_r: the range sigma, where 255 spans black to white.
        noise_weight: lambda of their Eq. 13: the sigmas of noise that do not count as an edge.
        iterations: of the domain transform.
        boost: run the second stage.
    """

    _code = 2

    sigma_s: float = 2.5
    sigma_r: float = 6.5
    noise_weight: float = 1.0
    iterations: int = 3
    boost: bool = True

    def __post_init__(self) -> None:
        checks.number("sigma_s", self.sigma_s, 0.1, 8)
        checks.number("sigma_r", self.sigma_r, 0.01, 1e6)
        checks.number("noise_weight", self.noise_weight, 0, 100)
        checks.integer("iterations", self.iterations, 1, 8)


@dataclass(frozen=True, kw_only=True)
class Ala(Method):
    """Adaptive local averaging of luma, then an unsharp mask (Hartbauer, J. Imaging 2023).

    The method is patented: WO 2018/122008.

    Attributes:
        threshold: the standard deviation at which a window stops growing, where 255 spans black to
            white. None: twice the picture's noise plus 1/60 of its median.
        sharpen: the amount of the unsharp mask, 0 to 3.
    """

    _code = 3

    threshold: float | None = None
    sharpen: float = 0.6

    def __post_init__(self) -> None:
        checks.number("threshold", self.threshold or 0, 0, 255)
        checks.number("sharpen", self.sharpen, 0, 3)


@dataclass(frozen=True)
class Net(Method):
    """The learned denoiser: the best picture, in several times Turbo's time.

    Attributes:
        weights: a file from `turbocam train`. None: the weights that ship with turbocam.
    """

    _code = 4
    _shipped: ClassVar[str] = "net"

    weights: str | os.PathLike[str] | None = None

    def _settings(self) -> dict[str, Any]:
        own = self.weights
        return {"weights": weights_file.shipped(self._shipped) if own is None else weights_file.read(own)}


@dataclass(frozen=True)
class NetSmall(Net):
    """A network with a quarter of the work of `Net`, for most of its gain: quick enough for a phone's photographs."""

    _code = 5
    _shipped = "net-small"


METHODS: dict[str, type[Method]] = {
    "turbo": Turbo,
    "turbo-paper": TurboPaper,
    "ala": Ala,
    "net": Net,
    "net-small": NetSmall,
    "off": Method,
}


def denoiser_of(method: str | Method, strength: float = 1.0, sigma: float | None = None) -> dict[str, Any]:
    """The fields of turbocam_denoiser."""
    if not isinstance(method, Method):
        method = METHODS[checks.choice("the method", method, METHODS)]()
    strength = checks.number("strength", strength, 0, 100)
    given = {} if sigma is None else {"sigma": checks.number("sigma", sigma, 0)}
    return method._settings() | given | {"method": method._code if strength else 0, "strength": strength}
