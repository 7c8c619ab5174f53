"""The denoising methods. A method's name stands for the method with its default settings."""

import os
from dataclasses import dataclass
from typing import Any, ClassVar

from .._net import weights_file
from .._runtime import checks
from .declared import Declared, Setting, documented, setting
from .own_code import Function

# What goes with any method.
STRENGTH = Setting(1.0, "A factor on the noise level that the denoiser assumes; 0 is off.", within=(0.0, 100.0))
SIGMA = Setting(
    None,
    "The noise's standard deviation, in the picture's own units.  [default: found from it]",
    check=lambda sigma: checks.number("sigma", sigma, 0),
)
STEADINESS = Setting(0.9, "The share of the last frame's estimates that is kept.", within=(0.0, 1.0))

_BOOST = "Give back the detail that the structure mask finds in the residual."


@dataclass(frozen=True)
class Method(Declared):
    """Fields have the names that turbocam_denoiser gives them."""

    _code: ClassVar[int] = 0  # turbocam_method

    def _settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@documented
@dataclass(frozen=True, kw_only=True)
class Turbo(Method):
    """The default: Turbo denoising on a pyramid, with a tuning that follows the noise level."""

    _code = 1

    boost: bool = setting(True, _BOOST)


@documented
@dataclass(frozen=True, kw_only=True)
class TurboPaper(Method):
    """Turbo denoising as Wong and Milanfar (ICIP 2016) give it: one scale, with their constants."""

    _code = 2

    sigma_s: float = setting(2.5, "The spatial sigma, in pixels.", within=(0.1, 8))
    sigma_r: float = setting(6.5, "The range sigma, where 255 spans black to white.", within=(0.01, 1e6))
    noise_weight: float = setting(
        1.0, "Lambda of their Eq. 13: the sigmas of noise that do not count as an edge.", within=(0.0, 100.0)
    )
    iterations: int = setting(3, "Of the domain transform.", within=(1, 8))
    boost: bool = setting(True, _BOOST)


@documented
@dataclass(frozen=True, kw_only=True)
class Ala(Method):
    """Adaptive local averaging of luma, then an unsharp mask (Hartbauer, J. Imaging 2023).

    The method is patented: WO 2018/122008.
    """

    _code = 3

    threshold: float | None = setting(
        None,
        "The standard deviation at which a window stops growing, where 255 spans black to white.",
        in_python="None: twice the picture's noise plus 1/60 of its median.",
        within=(0.0, 255.0),
    )
    sharpen: float = setting(0.6, "The amount of the unsharp mask.", within=(0.0, 3.0))


@documented
@dataclass(frozen=True)
class Net(Method):
    """The learned denoiser: the best picture, in several times Turbo's time."""

    _code = 4
    _shipped: ClassVar[str] = "net"

    weights: str | os.PathLike[str] | None = setting(
        None, "A file from `turbocam train`.", in_python="None: the weights that ship with turbocam."
    )

    def _settings(self) -> dict[str, Any]:
        own = self.weights
        return {"weights": weights_file.shipped(self._shipped) if own is None else weights_file.read(own)}


@documented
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
AnyMethod = str | Method | Function


def method_of(given: AnyMethod) -> Method | Function:
    if isinstance(given, Method) or (callable(given) and not isinstance(given, type)):
        return given
    return METHODS[checks.choice("the method", given, METHODS)]()


def denoiser_of(given: AnyMethod, strength: float = 1.0, sigma: float | None = None) -> dict[str, Any]:
    """The fields of turbocam_denoiser. With a user's own function, the core does not denoise."""
    method, strength = method_of(given), STRENGTH.checked("strength", strength)
    compiled = method if isinstance(method, Method) else Method()
    known = {} if sigma is None else {"sigma": SIGMA.checked("sigma", sigma)}
    return compiled._settings() | known | {"method": compiled._code if strength else 0, "strength": strength}
