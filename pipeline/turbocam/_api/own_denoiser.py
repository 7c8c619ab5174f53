"""Giving a denoiser that is not ours a picture or a mosaic, and the sigma of its noise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._camera.capture import white_balance_of
from .._frame.raw_frame import RawFrame
from .._frame.sites import signal_of, site_models, sites
from .._noise import blind
from .._noise.estimate import estimate_noise
from .._runtime.arrays import for_kernels
from .._settings.own_code import Denoiser, white_of

_LEAST_SIGMA = 1e-6


def blind_sigma(picture: NDArray[Any]) -> float:
    """Of white noise as strong as the picture's at half size, where a demosaic has not thinned it."""
    white = white_of(picture)
    brightness = (np.clip(32 * np.median(picture[::4, ::4]) // white, 0, 31) + 0.5) / 32 * white
    found = blind.measure(for_kernels(picture)).at(np.array([brightness]))[1, 0]
    return 2.5 * max(float(np.linalg.norm(found)), 1e-3 * white)


def sigma_after_demosaic(frame: RawFrame, picture: NDArray[np.float32]) -> float:
    """The root of the mean variance of the white-balanced samples that this light was made from."""
    balance = np.array(white_balance_of(frame))
    gains = balance / balance.min() * (1 if frame.shading is None else frame.shading.mean())
    variance = gains**2 * frame.noise.variance(picture[::4, ::4].clip(0).mean(axis=(0, 1)) / gains)
    left = 1 if frame.noise_map is None else frame.noise_map.mean()
    return max(float(np.sqrt(left * variance.mean())), _LEAST_SIGMA)


def by_site(denoiser: Denoiser, frame: RawFrame, factor: float, stabilised: bool = False) -> NDArray[np.float32]:
    """Each site of the cell as a grey picture of its own, as SIDD and DND do. Returns the signal, with white at 1."""
    signal, noise = signal_of(frame), frame.noise or estimate_noise(frame)
    for plane, model in zip(sites(signal), site_models(noise, frame.pattern), strict=True):
        if not plane.size:
            continue
        if stabilised:
            low, high = model.stabilise([0.0, 1.0])
            even = ((model.stabilise(plane) - low) / (high - low)).astype(np.float32)
            plane[:] = model.unstabilise(denoiser(even, factor / (high - low)).astype(float) * (high - low) + low)
        else:
            sigma = max(float(model.variance(plane).mean()) ** 0.5, _LEAST_SIGMA)
            plane[:] = denoiser(np.ascontiguousarray(plane), factor * sigma)
    return signal
