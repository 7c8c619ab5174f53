"""Other people's denoisers, all behind one signature: (picture, sigma) -> picture."""

import importlib
import importlib.util
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import TurbocamError
from .._settings.own_code import Denoiser, as_denoiser, function_named, white_of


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


PEERS: dict[str, Denoiser] = {"nlm": _nlm, "bilateral": _bilateral, "bm3d": _bm3d}


def installed(name: str) -> bool:
    return name != "bm3d" or importlib.util.find_spec("bm3d") is not None


def users_peer(name: str) -> Denoiser:
    """`module:function`. What it raises becomes a refusal, which can come back from a worker."""
    denoiser = as_denoiser(function_named(name), name)

    def peer(picture: NDArray[Any], sigma: float) -> NDArray[Any]:
        try:
            return denoiser(picture, sigma)
        except TurbocamError:
            raise
        except Exception as error:
            raise TurbocamError(f"{name} raised {type(error).__name__}: {error}") from error

    return peer
