"""Other people's denoisers, all behind one signature: (picture, sigma) -> picture."""

import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError

Peer = Callable[[NDArray[Any], float], NDArray[Any]]


def white_of(picture: NDArray[Any]) -> float:
    return 1.0 if picture.dtype.kind == "f" else float(np.iinfo(picture.dtype).max)


def _nlm(picture: NDArray[Any], sigma: float) -> NDArray[Any]:
    if picture.dtype == np.uint8 and picture.ndim == 3:
        bgr = np.ascontiguousarray(picture[..., ::-1])
        return cv2.fastNlMeansDenoisingColored(bgr, None, 0.8 * sigma, 1.6 * sigma)[..., ::-1]
    low, scale = float(picture.min()), 65535 / max(float(np.ptp(picture)), 1e-9)
    deep = np.rint((picture - low) * scale).astype(np.uint16)
    return cv2.fastNlMeansDenoising(deep, [sigma * scale], None, 7, 21, cv2.NORM_L1) / scale + low


def _bilateral(picture: NDArray[Any], sigma: float) -> NDArray[Any]:
    pixels = picture if picture.dtype == np.uint8 else picture.astype(np.float32)
    return cv2.bilateralFilter(pixels, 9, sigma * (6 if picture.ndim == 3 else 3), 2.5)


def _bm3d(picture: NDArray[Any], sigma: float) -> NDArray[Any]:
    bm3d, white = importlib.import_module("bm3d"), white_of(picture)
    return np.asarray((bm3d.bm3d_rgb if picture.ndim == 3 else bm3d.bm3d)(picture / white, sigma / white) * white)


PEERS: dict[str, Peer] = {"nlm": _nlm, "bilateral": _bilateral, "bm3d": _bm3d}


def installed(name: str) -> bool:
    return name != "bm3d" or importlib.util.find_spec("bm3d") is not None


def users_peer(name: str) -> Peer:
    """`module:function`, where the module may lie in the current folder. It gets `sigma` if it takes it."""
    module, _, attribute = name.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise TurbocamError(f"cannot load {name}: {type(error).__name__}: {error}") from error
    try:
        takes_sigma = "sigma" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        takes_sigma = False

    def peer(picture: NDArray[Any], sigma: float) -> NDArray[Any]:
        try:
            result = np.asarray(function(picture.copy(), **({"sigma": sigma} if takes_sigma else {})))
        except Exception as error:
            raise TurbocamError(f"{name} raised {type(error).__name__}: {error}") from error
        if result.shape != picture.shape or result.dtype.kind not in "uif" or not np.isfinite(result).all():
            raise TurbocamError(f"{name} must return finite numbers of the shape {picture.shape}, as it was given")
        in_unit_range = result.dtype.kind == "f" and result.max() <= 1.5 and picture.max() > 8
        return result * white_of(picture) if in_unit_range else result

    return peer
