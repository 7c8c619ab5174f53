"""A user's own function: finding it by name, calling it, and checking what it returns."""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import checks
from .._runtime.errors import TurbocamError

Function = Callable[..., Any]
Denoiser = Callable[[NDArray[Any], float], NDArray[Any]]  # of a picture and its sigma


def function_named(name: str, folder: Path | None = None) -> Function:
    """`module:function`, where the module may lie in that folder, or else the current one."""
    module, _, attribute = name.partition(":")
    if not (module and attribute):
        raise TurbocamError(f"a function is named as module:function, not {checks.brief(name)}")
    if (place := str(folder or Path.cwd())) not in sys.path:
        sys.path.append(place)
    importlib.invalidate_caches()
    try:
        function: Any = functools.reduce(getattr, attribute.split("."), importlib.import_module(module))
    except Exception as error:
        raise TurbocamError(f"cannot load {name}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise TurbocamError(f"{name} is not a function, but {checks.brief(function)}")
    return function  # type: ignore[no-any-return, unused-ignore]


def name_of(function: Function) -> str:
    if isinstance(function, functools.partial):
        return name_of(function.func)
    named = function if hasattr(function, "__name__") else type(function)
    return f"{getattr(named, '__module__', None) or 'own'}:{named.__name__}"


def white_of(picture: NDArray[Any]) -> float:
    return 1.0 if picture.dtype.kind == "f" else float(np.iinfo(picture.dtype).max)


def checked_result(name: str, returned: Any, given: NDArray[Any], shapes: Collection[tuple[int, ...]]) -> NDArray[Any]:
    try:
        result = np.asarray(returned)
    except (ValueError, TypeError, RuntimeError) as error:
        raise TurbocamError(f"{name} returned something that is no array: {error}") from None
    floats = given.dtype.kind == "f"
    if result.dtype.kind not in ("f" if floats else "uif"):
        found = result.dtype.name if result.ndim else checks.brief(returned)
        raise TurbocamError(f"{name} must return an array of {'floats' if floats else 'numbers'}, not {found}")
    if result.shape not in shapes:
        raise TurbocamError(f"{name} must return the shape {' or '.join(map(str, shapes))}, not {result.shape}")
    if not max(-float(result.min()), float(result.max())) < 1e30:
        raise TurbocamError(f"{name} returned NaN or infinite values")
    return result


def in_type_of(given: NDArray[Any], result: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers are rounded and clipped."""
    if given.dtype.kind != "f" and result.dtype != given.dtype:
        result = np.rint(result.astype(np.float64).clip(0, white_of(given)))
    return result.astype(given.dtype, copy=False)


def as_denoiser(function: Function, name: str | None = None) -> Denoiser:
    """It gets `sigma` if it has that parameter. Given whole numbers, it may return floats in 0..1."""
    try:
        takes_sigma = "sigma" in inspect.signature(getattr(function, "forward", function)).parameters
    except (TypeError, ValueError):
        takes_sigma = False

    def denoiser(picture: NDArray[Any], sigma: float) -> NDArray[Any]:
        returned = function(picture.copy(), **({"sigma": sigma} if takes_sigma else {}))
        result = checked_result(name or name_of(function), returned, picture, [picture.shape])
        in_unit_range = result.dtype.kind == "f" and result.max() <= 1.5 and picture.max() > 8
        return result * white_of(picture) if in_unit_range else result

    return denoiser
