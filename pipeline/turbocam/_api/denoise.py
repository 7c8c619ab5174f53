"""Denoising without developing: a finished picture, or a mosaic."""

from dataclasses import replace
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._camera.capture import white_balance_of
from .._frame.raw_frame import RawFrame
from .._frame.sites import signal_of
from .._runtime import checks
from .._runtime.arrays import for_kernels, output
from .._runtime.errors import TurbocamError
from .._settings import own_code
from .._settings.develop import Settings
from .._settings.methods import SIGMA, STRENGTH, AnyMethod, Method, denoiser_of, method_of
from .development import Development
from .engine import Engine
from .own_denoiser import blind_sigma, by_site
from .own_stages import Passes


def as_picture(picture: ArrayLike) -> NDArray[Any]:
    """A finished picture, checked, in the form that the kernels take."""
    pixels = checks.samples("the picture", picture)
    if pixels.shape[2:] not in ((), (1,), (3,), (4,)):
        raise TurbocamError(f"a picture is grey, RGB or RGBA, with the channels last; not of the shape {pixels.shape}")
    if pixels.dtype.kind != "f" and pixels.dtype.name not in ("uint8", "uint16"):
        raise TurbocamError(f"a picture is of uint8, uint16 or floats, not {pixels.dtype.name}")
    return for_kernels(pixels)


def denoise_picture(
    engine: Engine, picture: ArrayLike, denoiser: dict[str, Any], out: NDArray[Any] | None = None
) -> NDArray[Any]:
    given = checks.samples("the picture", picture)
    out = output(out, given.shape, given.dtype)
    if given.shape[2:] == (2,):  # grey and alpha
        out[..., 0], out[..., 1] = denoise_picture(engine, given[..., 0], denoiser), given[..., 1]
        return out
    pixels = as_picture(given)
    if not denoiser["method"] or denoiser.get("sigma") == 0:
        out[...] = given
    elif pixels.dtype == given.dtype:
        engine.denoise(pixels, denoiser, out)
    else:
        converted = np.empty_like(pixels)
        engine.denoise(pixels, denoiser, converted)
        out[...] = converted
        if out.shape[2:] == (4,):
            out[..., 3] = given[..., 3]  # float64 alpha has been through float32
    return out


def white_noise(frame: RawFrame, sigma: float) -> tuple[float, float]:
    """(shot, read) for a standard deviation in the frame's counts."""
    span = frame.white - max(frame.black)
    return 0, (checks.number("sigma", sigma, 0, span) / span) ** 2


def denoise_with_own(
    function: own_code.Function,
    picture: ArrayLike,
    strength: float,
    sigma: float | None,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    given = checks.samples("the picture", picture)
    out = output(out, given.shape, given.dtype)
    out[...] = given
    channels = np.atleast_3d(given).shape[2]
    colours = np.s_[...] if given.ndim == 2 else np.s_[..., 0] if channels <= 2 else np.s_[..., :3]
    as_picture(given[colours])
    if strength and sigma != 0:
        noise = blind_sigma(given[colours]) if sigma is None else sigma
        out[colours] = own_code.in_type_of(given, own_code.as_denoiser(function)(given[colours], strength * noise))
    return out


def _clean_signal(frame: RawFrame, method: Method | own_code.Function, strength: float) -> NDArray[np.float32]:
    """The pipeline up to the denoiser, then each site's own colour."""
    if callable(method) and frame.pattern != "RGB":
        return by_site(own_code.as_denoiser(method), frame, strength) if strength else signal_of(frame)
    gains = np.array(white_balance_of(frame))
    undo_gains = np.diag(gains.min() / gains) if frame.pattern != "MONO" else None
    whole = replace(frame, white_balance=gains, matrix=undo_gains, hue_map=None, crop=None, orientation=1)
    skip = ["shading", "highlights", "greens", "fringes", "lens"]
    skip += ["defects", "streaks"] * (type(method) is Method or not strength)
    settings = Settings(denoise=method, strength=strength, skip=skip, until="matrix", tone="srgb")
    if callable(method):
        return Passes(whole, settings).picture()
    job = Development(whole, settings)
    job.shape = frame.mosaic.shape
    return job.run(_native.Context())


def _denoise_frame(frame: RawFrame, method: Method | own_code.Function, strength: float) -> RawFrame:
    counts = _clean_signal(frame, method, strength)
    counts *= frame.white - max(frame.black)
    step = 1 if frame.pattern == "RGB" else 2
    for i, j in np.ndindex(step, step):
        counts[i::step, j::step] += np.reshape(frame.black, (step, step, -1))[i, j].astype(np.float32)
    return replace(frame, mosaic=counts, noise=None, noise_map=None, masked=None)


@overload
def denoise(
    picture: RawFrame, method: AnyMethod = ..., *, strength: float = ..., sigma: float | None = ...
) -> RawFrame: ...
@overload
def denoise(
    picture: ArrayLike, method: AnyMethod = ..., *, strength: float = ..., sigma: float | None = ...
) -> NDArray[Any]: ...
def denoise(
    picture: RawFrame | ArrayLike, method: AnyMethod = "turbo", *, strength: float = 1.0, sigma: float | None = None
) -> Any:
    """Denoise a finished picture, whose noise is found from the picture itself.

    Args:
        picture: (height, width), or with 1 to 4 channels last; uint8, uint16 or floats, of any scale; or a
            Pillow image.
            Alpha is left as it is. Given a RawFrame, the result is a RawFrame with a clean float
            mosaic on the same levels.
        method: "turbo", "net-small", "net", "turbo-paper", "ala", or a method with settings, such as `Ala(sharpen=0)`.
            Or your own function of the picture, and of `sigma` if it has that parameter. Of a mosaic it gets each site.
        strength: a factor on the noise level that the denoiser assumes; 0 is off.
        sigma: the standard deviation of white noise in each channel, in the picture's own units, in
            place of what is found.

    Returns:
        A new array of the picture's shape and dtype.

    >>> noisy = np.random.default_rng(0).normal(0.5, 0.05, (64, 64, 3))
    >>> bool(denoise(noisy).std() < 0.02)
    True
    """
    own, strength, sigma = method_of(method), STRENGTH.checked("strength", strength), SIGMA.checked("sigma", sigma)
    if isinstance(picture, RawFrame):
        frame = picture if sigma is None else replace(picture, noise=white_noise(picture, sigma))
        return _denoise_frame(frame, own, strength)
    if callable(own):
        return denoise_with_own(own, picture, strength, sigma)
    return denoise_picture(_native.Context(), picture, denoiser_of(own, strength, sigma))
