"""Finished photographs with a known truth: noisy sensors behind many kinds of in-camera processing.

Nothing here uses turbocam's own pipeline, so that denoisers tuned on it meet other makers' habits.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from .._camera.tone import from_srgb
from .._frame.censored import censored_moments
from ._camera import Camera, colour_of_sites
from ._delivery import delivered, random_codec
from ._demosaics import random_demosaic
from ._steps import Floats, Pair, Step, as_bytes, blur, grain, resized
from ._subjects import scene, sharp_picture, surface, weave

Photo = NDArray[np.uint8]


def _random_tone(rng: np.random.Generator) -> Step:
    """sRGB or a pure power, often under an S-curve that deepens the shadows."""
    contrast, power = rng.uniform(0, 1) * (rng.random() < 0.6), rng.random() < 0.3

    def tone(light: Floats) -> Floats:
        light = light.clip(0, 1)
        root = cv2.pow(light, 1 / 2.2 if power else 1 / 2.4)
        value = root if power else np.where(light <= 0.0031308, 12.92 * light, 1.055 * root - 0.055)
        return np.asarray(value + contrast * value * (1 - value) * (2 * value - 1), np.float32)

    return tone


def _in_camera(noisy: Floats, truth: Floats, rng: np.random.Generator) -> Pair:
    """Adaptive noise reduction, then sharpening. The truth is the mean of many such pictures.

    Flat areas come out smooth. Near edges the noise stays, and sways how much detail is let through.
    Fine colour is lost everywhere.
    """
    clean = cv2.cvtColor(truth, cv2.COLOR_RGB2YCrCb)
    error = cv2.cvtColor(noisy, cv2.COLOR_RGB2YCrCb) - clean
    error -= blur(error, 14)  # the tone curve's bias, which that mean shares
    luma, chroma = np.ascontiguousarray(error[..., 0]), blur(error, rng.uniform(0.5, 5)) * rng.uniform(1, 1.8)
    edges = blur(abs(cv2.Laplacian(blur(truth[..., 1], 1), -1)), 1.5) * 10 ** rng.uniform(1, 2.3)
    kept = np.minimum(rng.uniform(0.1, 0.9) ** 2 + edges, rng.uniform(1, 2))
    error = chroma + (error - chroma) * np.maximum(rng.uniform(0, 0.6) ** 2, edges.clip(0, 1) * rng.random())[..., None]
    clean[..., 1:] = blur(clean, rng.uniform(0.5, 2.5))[..., 1:]
    truth = cv2.cvtColor(clean, cv2.COLOR_YCrCb2RGB)
    sway = blur(grain(luma.shape, rng), 1.2) * rng.uniform(0, 2.5)
    error[..., 0] = kept * luma + (1 - kept).clip(0) * blur(luma, rng.uniform(0.6, 2.2))
    error[..., 0] += sway * (clean[..., 0] - blur(clean[..., 0], 1.2))
    noisy = cv2.cvtColor(clean + error, cv2.COLOR_YCrCb2RGB)
    amount, radius = rng.uniform(0, 1), rng.uniform(0.7, 1.5)
    return noisy + amount * (noisy - blur(noisy, radius)), truth + amount * (truth - blur(truth, radius))


def _lightly_processed(noisy: Floats, truth: Floats, rng: np.random.Generator) -> Pair:
    """As larger cameras do it: the grain of luma stays and is sharpened, and colour noise becomes blotches."""
    error = cv2.cvtColor(noisy, cv2.COLOR_RGB2YCrCb) - (clean := cv2.cvtColor(truth, cv2.COLOR_RGB2YCrCb))
    error -= blur(error, 10)
    luma, chroma = blur(np.ascontiguousarray(error[..., 0]), rng.uniform(0.4, 1)), blur(error, 2 ** rng.uniform(0, 2))
    error = (chroma + (error - chroma) * rng.uniform(0, 0.55) ** 2) * rng.uniform(0.7, 1.6)
    error[..., 0] = luma
    noisy = cv2.cvtColor(clean + error, cv2.COLOR_YCrCb2RGB)
    amount, radius = rng.uniform(0, 1.2), rng.uniform(0.8, 1.8)
    return noisy + amount * (noisy - blur(noisy, radius)), truth + amount * (truth - blur(truth, radius))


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


def _through_camera(light: Floats, shot: float, rng: np.random.Generator) -> Pair:
    camera = Camera.random(rng)
    colours = colour_of_sites(camera.pattern, light.shape)
    matrix, gains = np.array(camera.matrix, np.float32), np.array(camera.white_balance, np.float32)[colours]
    if rng.random() < 0.1:  # the camera's own colours, as in a linear DNG
        matrix = np.eye(3, dtype=np.float32)
    sensed = cv2.transform(light, np.linalg.inv(matrix))
    clean = np.take_along_axis(sensed, colours[..., None], axis=2)[..., 0].clip(0) / gains

    read = shot**2 * 10 ** rng.uniform(-1, 0.9)
    noise = grain(clean.shape, rng) * np.float32(np.sqrt(read))
    noise += grain((len(clean), 1), rng) * np.float32(np.sqrt(read) * rng.uniform(0, 0.4) ** 2)
    if shot > 4e-3:
        noise += (rng.poisson(clean / shot) * shot - clean).astype(np.float32)
    else:  # with more photons a Gaussian is as good, and quicker
        noise += grain(clean.shape, rng) * np.sqrt(clean * np.float32(shot))
    if rng.random() < 0.3:  # sensors that smooth or mend their own samples
        taps = np.array([1, 0, rng.uniform(4, 20), 0, 1])
        noise = np.asarray(cv2.sepFilter2D(noise, -1, taps / taps.sum(), taps / taps.sum()), np.float32)
    floor = 0 if rng.random() < 0.7 else -0.06  # most pipelines clip at black
    demosaic, tone = random_demosaic(camera.pattern, colours, rng), _random_tone(rng)

    def finish(mosaic: Floats) -> Floats:
        return tone(cv2.transform(demosaic(np.minimum(np.maximum(mosaic, floor) * gains, 1)), matrix))

    return finish(clean + noise), finish(_long_average(clean, shot, read, floor))


def _subject(photo: Photo, side: int, rng: np.random.Generator, sharp: float, most_zoom: float = 2.8) -> Floats:
    if rng.random() < sharp:
        return from_srgb(blur(sharp_picture(photo, side, rng), rng.uniform(0.2, 0.7))).astype(np.float32)
    light = scene(photo, side, rng, zoom=max(1, 2 ** rng.uniform(-0.3, most_zoom)))
    return (
        light * surface(side, rng) if (lot := rng.random()) < 0.25 else light * weave(side, rng) if lot < 0.4 else light
    )


def _lit(light: Floats, darkest: float, rng: np.random.Generator) -> Floats:
    """Under a tint, from `darkest` decades down to a little overexposed."""
    return light * np.float32(
        np.exp(rng.normal(0, 0.15, 3)) * min(rng.uniform(1, 1.4), 10 ** rng.uniform(darkest, 0.3))
    )


def _clean(photo: Photo, side: int, rng: np.random.Generator) -> Pair:
    picture = sharp_picture(photo, side, rng)
    if (lot := rng.random()) < 0.15:
        picture = random_codec(rng, 85)(picture)
    elif lot < 0.3:
        picture = _through_camera(from_srgb(picture).astype(np.float32), 1e-7, rng)[1]
    return picture, picture


def _added(photo: Photo, side: int, rng: np.random.Generator) -> Pair:
    """Gaussian noise: white, or of any coarseness, as from scanners, scalers and instruments."""
    truth = sharp_picture(photo, side, rng) if rng.random() < 0.75 else _random_tone(rng)(_subject(photo, side, rng, 0))
    noise = grain((side, side, 3 if rng.random() < 0.85 else 1), rng)
    if rng.random() < 0.25:
        noise = np.atleast_3d(blur(noise, 2 ** rng.uniform(-1.2, 0.6)))
        noise /= 1.5 * noise.std()
    if rng.random() < 0.2:
        noise = noise * np.sqrt(2 * truth + 0.05)
    return truth + noise * np.float32(10 ** rng.uniform(-2.1, -0.85)), truth


def _plain(photo: Photo, side: int, rng: np.random.Generator) -> Pair:
    if rng.random() < 0.45:  # a video camera's: bright, and sharp to the pixel
        return _through_camera(_lit(_subject(photo, side, rng, 1), -0.3, rng), 10 ** rng.uniform(-3.5, -1.9), rng)
    return _through_camera(_lit(_subject(photo, side, rng, 0.1), -1.5, rng), 10 ** rng.uniform(-3.7, -1.6), rng)


def _coloured(picture: Floats, colours: Floats) -> Floats:
    """The luma of one, and the chroma of the other."""
    return np.asarray(colours + cv2.cvtColor(picture - colours, cv2.COLOR_RGB2GRAY)[..., None])


def _processed(photo: Photo, side: int, rng: np.random.Generator) -> Pair:
    taken = round(side / 2 ** rng.uniform(-0.6, 1)) if rng.random() < 0.15 else side
    light = _lit(_subject(photo, taken, rng, 0.1, most_zoom=2), -0.7, rng)
    pair = _in_camera(*_through_camera(light, 10 ** rng.uniform(-3.6, -2.3), rng), rng)
    noisy, truth = (resized(picture, side) for picture in pair)
    if rng.random() < 0.9:  # a mean of many shots, between which the tripod shook: colour fringes cancel
        truth = _coloured(blur(truth, rng.uniform(0.3, 0.6)), blur(truth, rng.uniform(1, 2)))
    if rng.random() < 0.12:
        return noisy, truth
    # Mostly the truth's luma is compressed too: the task is to remove noise, not to guess at what JPEG took.
    compress = random_codec(rng)
    return compress(noisy), _coloured(compress(truth), truth) if rng.random() < 0.75 else truth


def _large_camera(photo: Photo, side: int, rng: np.random.Generator) -> Pair:
    light = _lit(_subject(photo, side, rng, 0.1, most_zoom=1.8), -0.7, rng)
    noisy, truth = _lightly_processed(*_through_camera(light, 10 ** rng.uniform(-3.4, -2.2), rng), rng)
    return random_codec(rng, 90)(noisy) if rng.random() < 0.6 else noisy, truth


_KINDS = {_clean: 0.12, _added: 0.11, _plain: 0.23, _processed: 0.42, _large_camera: 0.12}


def photograph(photo: Photo, side: int, rng: np.random.Generator) -> tuple[Photo, Floats]:
    """A noisy 8-bit picture of part of `photo`, and its truth in 0..1. Some are clean, in whole or in part."""
    shift = int(rng.integers(1, 8) * (rng.random() < 0.15))  # off the codec's grid
    pair = list(_KINDS)[rng.choice(len(_KINDS), p=list(_KINDS.values()))](photo, side + shift, rng)
    noisy, truth = delivered(
        (pair[0][shift:, shift:], pair[1][shift:, shift:]), lambda: sharp_picture(photo, side, rng), rng
    )
    rounded = as_bytes(noisy)
    return rounded, np.where(noisy == truth, rounded / np.float32(255), truth)
