"""Finished photographs with a known truth: noisy sensors behind many kinds of in-camera processing.

Nothing here uses turbocam's own pipeline, so that denoisers tuned on it meet other makers' habits.
"""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .._camera.tone import from_srgb
from .._frame.censored import censored_moments
from ._camera import Camera, colour_of_sites

Floats = NDArray[Any]  # float32, which OpenCV is quick on
Step = Callable[[Floats], Floats]

_CV_BAYER = {"RGGB": "BG", "GRBG": "GB", "GBRG": "GR", "BGGR": "RG"}  # OpenCV names the second row


def _blur(picture: Floats, sigma: float) -> Floats:
    return cv2.GaussianBlur(picture, (0, 0), sigma)


def scene(photo: NDArray[np.uint8], side: int, rng: np.random.Generator, zoom: float = 1.0) -> Floats:
    """A random square of a photograph, turned, enlarged and softened as by a lens, in linear light.

    Published pictures are more colourful and have deeper blacks than scenes, which is undone in part.
    """
    span = min(round(side / zoom), *photo.shape[:2])
    top, left = (rng.integers(length - span + 1) for length in photo.shape[:2])
    crop = np.rot90(photo[top : top + span, left : left + span], int(rng.integers(4)))[:, :: rng.choice([1, -1])]
    if rng.random() < 0.3:
        crop = crop[..., rng.permutation(3)]
    value: Floats = np.ascontiguousarray(crop, np.float32)
    if span != side:
        value = cv2.resize(value, (side, side), interpolation=cv2.INTER_CUBIC)
    value = _blur(value, rng.uniform(0.3, 0.8))
    grey, haze = value.mean(axis=2, keepdims=True), rng.uniform(0, 0.4) ** 2
    value = (grey + (value - grey) * rng.uniform(0.4, 1.1)) * ((1 - haze) / 255) + haze
    return from_srgb(value).astype(np.float32)


def _malvar(mosaic: Floats, colours: NDArray[np.intp]) -> Floats:
    """Malvar, He and Cutler 2004: bilinear, corrected by the curvature of the site's own colour."""
    cross, ring, corners = np.zeros((3, 5, 5), np.float32)
    cross[2, [1, 3]] = cross[[1, 3], 2] = ring[2, [0, 4]] = ring[[0, 4], 2] = corners[1::2, 1::2] = 1
    centre = np.pad([[1]], 2)
    along = 5 * centre - corners + np.outer(centre[2], [-1, 4, 0, 4, -1]) + np.outer([0.5, 0, 0, 0, 0.5], centre[2])
    masks = (4 * centre + 2 * cross - ring, 6 * centre + 2 * corners - 1.5 * ring, along, along.T)
    green, opposite, by_row, by_column = (cv2.filter2D(mosaic, -1, mask / 8) for mask in masks)

    def other(colour: int) -> Floats:
        at_green = np.where((colours == colour).any(axis=1, keepdims=True), by_row, by_column)
        return np.where(colours == colour, mosaic, np.where(colours == 1, at_green, opposite))

    return np.stack([other(0), np.where(colours == 1, mosaic, green), other(2)], axis=2)


def _directional(mosaic: Floats, colours: NDArray[np.intp]) -> Floats:
    """Hamilton and Adams' green along the smoother direction, then bilinear colour differences."""
    taps = np.array([[-0.25, 0.5, 0.5, 0.5, -0.25]])
    guesses = [cv2.filter2D(mosaic, -1, mask) for mask in (taps, taps.T)]
    signed = [np.where(colours == 1, mosaic - guess, guess - mosaic) for guess in guesses]
    rough = [cv2.blur(abs(cv2.Sobel(d, -1, 1 - i, i, ksize=1)), (5, 5)) for i, d in enumerate(signed)]
    green = np.where(colours == 1, mosaic, np.where(rough[0] < rough[1], *guesses))
    tent = np.array([0.5, 1, 0.5])
    red, blue = (green + cv2.sepFilter2D((mosaic - green) * (colours == c), -1, tent, tent) for c in (0, 2))
    return np.stack([red, green, blue], axis=2).astype(np.float32)


def _random_demosaic(pattern: str, colours: NDArray[np.intp], rng: np.random.Generator) -> Step:
    kind = rng.choice(["malvar", "directional", "", "_EA"], p=[0.4, 0.35, 0.15, 0.1])
    if kind in ("malvar", "directional"):
        return lambda mosaic: (_malvar if kind == "malvar" else _directional)(mosaic, colours)
    code = getattr(cv2, f"COLOR_Bayer{_CV_BAYER[pattern]}2RGB{kind}")
    return lambda mosaic: (
        cv2.cvtColor((mosaic * 32768 + 16384).clip(0, 65535).astype(np.uint16), code) / np.float32(32768) - 0.5
    )


def _random_tone(rng: np.random.Generator) -> Step:
    """sRGB or a pure power, often under an S-curve that deepens the shadows."""
    contrast, power = rng.uniform(0, 1) * (rng.random() < 0.6), rng.random() < 0.3

    def tone(light: Floats) -> Floats:
        light = light.clip(0, 1)
        root = cv2.pow(light, 1 / 2.2 if power else 1 / 2.4)
        value = root if power else np.where(light <= 0.0031308, 12.92 * light, 1.055 * root - 0.055)
        return np.asarray(value + contrast * value * (1 - value) * (2 * value - 1), np.float32)

    return tone


def _in_camera(noisy: Floats, truth: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Adaptive noise reduction, then sharpening. The truth is the mean of many such pictures.

    Flat areas come out smooth. Near edges the noise stays, and sways how much detail is let through.
    """
    clean = cv2.cvtColor(truth, cv2.COLOR_RGB2YCrCb)
    error = cv2.cvtColor(noisy, cv2.COLOR_RGB2YCrCb) - clean
    error -= _blur(error, 10)  # the tone curve's bias, which that mean shares
    luma, chroma = np.ascontiguousarray(error[..., 0]), _blur(error, rng.uniform(0.5, 5))
    edges = _blur(abs(cv2.Laplacian(_blur(truth[..., 1], 1), -1)), 1.5) * 10 ** rng.uniform(1, 2.3)
    kept = np.minimum(rng.uniform(0.1, 0.9) ** 2 + edges, rng.uniform(1, 2))
    error = chroma + (error - chroma) * rng.uniform(0, 0.6) ** 2
    sway = _blur(np.asarray(rng.standard_normal(luma.shape, np.float32)), 1.2) * rng.uniform(0, 2.5)
    error[..., 0] = kept * luma + (1 - kept).clip(0) * _blur(luma, rng.uniform(0.6, 2.2))
    error[..., 0] += sway * (clean[..., 0] - _blur(clean[..., 0], 1.2))
    noisy = cv2.cvtColor(clean + error, cv2.COLOR_YCrCb2RGB)
    amount, radius = rng.uniform(0, 1), rng.uniform(0.7, 1.5)
    return noisy + amount * (noisy - _blur(noisy, radius)), truth + amount * (truth - _blur(truth, radius))


def _as_bytes(picture: Floats) -> NDArray[np.uint8]:
    return np.rint(255 * picture.clip(0, 1)).astype(np.uint8)


def _random_jpeg(rng: np.random.Generator) -> Callable[[NDArray[np.uint8]], NDArray[np.uint8]]:
    sampling = cv2.IMWRITE_JPEG_SAMPLING_FACTOR_420 if rng.random() < 0.8 else cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
    settings = [cv2.IMWRITE_JPEG_QUALITY, int(rng.triangular(60, 75, 100)), cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling]

    def compress(picture: NDArray[np.uint8]) -> NDArray[np.uint8]:
        decoded = cv2.imdecode(cv2.imencode(".jpg", picture[..., ::-1], settings)[1], cv2.IMREAD_COLOR)
        return np.ascontiguousarray(np.asarray(decoded)[..., ::-1], np.uint8)

    return compress


def _long_average(signal: Floats, shot: float, read: float, floor: float) -> Floats:
    """The mean of many frames that are clipped at `floor`. It is what a real pair's truth shows.

    No denoiser can tell from a finished picture how far clipping has lifted its shadows.
    """
    levels = np.linspace(0, 1, 48) ** 2 * 20 * shot
    photons = np.arange(64)
    chance = np.cumprod(
        np.where(photons > 0, levels[:, None] / shot / photons.clip(1), np.exp(-levels[:, None] / shot)), axis=1
    )
    lift = chance @ (censored_moments(photons * shot, np.sqrt(read), floor, np.inf)[0] - photons * shot)
    return signal + np.interp(signal, levels, lift, right=0).astype(np.float32)


def _through_camera(light: Floats, shot: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    camera = Camera.random(rng)
    colours = colour_of_sites(camera.pattern, light.shape)
    matrix, gains = np.array(camera.matrix, np.float32), np.array(camera.white_balance, np.float32)[colours]
    sensed = cv2.transform(light, np.linalg.inv(matrix))
    clean = np.take_along_axis(sensed, colours[..., None], axis=2)[..., 0].clip(0) / gains

    read = shot**2 * 10 ** rng.uniform(-1, 0.9)
    grain = rng.standard_normal(clean.shape, np.float32) * np.float32(np.sqrt(read))
    grain += rng.standard_normal((len(clean), 1), np.float32) * np.float32(np.sqrt(read) * rng.uniform(0, 0.4) ** 2)
    grain += (rng.poisson(clean / shot) * shot - clean).astype(np.float32)
    if rng.random() < 0.3:  # sensors that smooth or mend their own samples
        taps = np.array([1, 0, rng.uniform(4, 20), 0, 1])
        grain = np.asarray(cv2.sepFilter2D(grain, -1, taps / taps.sum(), taps / taps.sum()), np.float32)
    floor = 0 if rng.random() < 0.7 else -0.06  # most pipelines clip at black
    demosaic, tone = _random_demosaic(camera.pattern, colours, rng), _random_tone(rng)

    def finish(mosaic: Floats) -> Floats:
        return tone(cv2.transform(demosaic(np.minimum(np.maximum(mosaic, floor) * gains, 1)), matrix))

    return finish(clean + grain), finish(_long_average(clean, shot, read, floor))


def photograph(photo: NDArray[np.uint8], side: int, rng: np.random.Generator) -> tuple[NDArray[np.uint8], Floats]:
    """A noisy 8-bit photograph of part of `photo`, and its truth in 0..1. One in twelve is clean."""
    kind = rng.choice(["plain", "processed", "white", "clean"], p=np.array([3.2, 7.3, 0.5, 1]) / 12)
    if kind == "clean":
        top, left = (rng.integers(length - side + 1) for length in photo.shape[:2])
        clean = np.ascontiguousarray(photo[top : top + side, left : left + side])
        return clean, clean / np.float32(255)

    shrink = rng.uniform(0.6, 1.3) if kind == "processed" and rng.random() < 0.15 else 1
    light = scene(photo, round(side / shrink), rng, zoom=max(1, 2 ** rng.uniform(-0.3, 2.8)))
    if kind == "white":
        truth = _random_tone(rng)(light)
        grain = rng.standard_normal((side, side, rng.choice([1, 3])), np.float32)
        return _as_bytes(truth + grain * np.float32(10 ** rng.uniform(-2, -0.9))), truth

    light *= np.exp(rng.normal(0, 0.15, 3)) * min(1, 10 ** rng.uniform(-1.5 if kind == "plain" else -1, 0.3))
    shot = 10 ** rng.uniform(-3.7, -1.6) if kind == "plain" else 10 ** rng.uniform(-3.6, -2)
    noisy, truth = _through_camera(light, shot, rng)
    if kind == "plain":
        return _as_bytes(noisy), truth
    noisy, truth = _in_camera(noisy, truth, rng)
    if shrink != 1:
        noisy, truth = (cv2.resize(p, (side, side), interpolation=cv2.INTER_CUBIC) for p in (noisy, truth))
    if rng.random() < 0.12:
        return _as_bytes(noisy), truth.clip(0, 1)
    # Mostly the truth is compressed too: the task is to remove noise, not to guess at what JPEG took.
    compress = _random_jpeg(rng)
    return compress(_as_bytes(noisy)), compress(_as_bytes(truth)) / 255 if rng.random() < 0.75 else truth.clip(0, 1)
