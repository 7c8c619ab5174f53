"""Training examples: the network's input as the kernels make it, with the picture that it should give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._api.development import Development
from .._camera.tone import from_srgb, to_srgb
from .._frame.noise_model import NoiseModel
from .._frame.raw_frame import RawFrame
from .._settings.develop import Settings
from .._settings.methods import denoiser_of
from ..simulation import Camera, Sensor, expose, ideal
from ..simulation._photograph import photograph
from ..simulation._scene import chart, dead_leaves
from ..simulation._steps import as_bytes, blur, grain
from ..simulation._subjects import scene, sharp_picture

SIDE = 256
Photo = NDArray[np.uint8]
Floats = NDArray[np.float32]

_YUV_TO_CAMERA = np.array([[1, 1, -1], [1, 0, 1], [1, -1, -1]])
_BT601_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344, -0.714], [1, 1.772, 0]])


@dataclass(frozen=True)
class Example:
    """An sRGB picture is to_rgb @ yuv, or for a raw frame srgb(matrix @ (that**2 - offset)).

    `features` holds the 33 planes of kernels/net/features.py. Turbo's result `smooth` and `truth` are in `cells`.
    """

    features: NDArray[np.float16]
    smooth: NDArray[np.int16]
    truth: NDArray[np.float16]
    to_rgb: Floats
    offset: float = 0.0
    matrix: Floats | None = None
    new_to_teachers: bool = False  # released networks have not met its kind, so it is learned from the truth


Maker = Callable[[np.random.Generator], Example]


def cells(planes: NDArray[Any]) -> NDArray[Any]:
    """(plane, site, y, x) of the 2x2 cells, as the network sees them."""
    count, height, width = planes.shape
    sites = planes.reshape(count, height // 2, 2, width // 2, 2).transpose(0, 2, 4, 1, 3)
    return sites.reshape(count, 4, height // 2, width // 2)


def _recorded(
    shape: tuple[int, ...], run: Callable[[_native.Context], Any], corner: tuple[int, int] = (0, 0)
) -> tuple[NDArray[np.float16], NDArray[np.int16]]:
    """The network's input for a picture of that shape, which starts at an even `corner` of what the kernels see."""
    left, top = corner
    height, width = top + shape[0], left + shape[1]
    features, smooth = np.empty((33, height // 2, width // 2), np.float32), np.empty((3, height, width), np.int16)
    context = _native.Context()
    _native.record_net_input(context, features, smooth)
    run(context)
    return features[:, top // 2 :, left // 2 :].astype(np.float16), cells(smooth[:, top:, left:])


def _planes(picture: NDArray[Any]) -> NDArray[np.float16]:
    return cells(picture.transpose(2, 0, 1)).astype(np.float16)


def raw_example(frame: RawFrame, truth: NDArray[Any], lift: float = 1, headroom: bool = False) -> Example:
    """From an RGGB frame with even sides, and the sRGB picture in 0..1 that it should give under a gain of `lift`.

    With `headroom` the samples leave room above white, as they do for the default look.
    """
    job = Development(frame, Settings(tone="srgb", skip="lens", upright=False, exposure=-1.3 * headroom))
    _, offset, scale = _native.describe(job.raw, job.capture)
    matrix = (lift * np.reshape(job.capture.matrix, (3, 3))).astype(np.float32)
    to_rgb = (_YUV_TO_CAMERA / scale).astype(np.float32)
    recorded = _recorded(job.shape, job.run, _native.crop_corner(job.raw, job.capture))
    return Example(*recorded, _planes(truth), to_rgb, offset, matrix)


def picture_example(noisy: NDArray[Any], truth: NDArray[Any], sigma: float | None = None) -> Example:
    """From an RGB picture of uint8 or uint16 with even sides, and its truth in 0..1."""
    pixels, denoiser = np.ascontiguousarray(noisy), denoiser_of("turbo", sigma=sigma)
    recorded = _recorded(pixels.shape, lambda context: context.denoise(pixels, denoiser, np.empty_like(pixels)))
    if pixels.itemsize > 1:  # the truth goes onto the scale that is fitted to a deep picture
        black, span, bend = _native.picture_noise(pixels)[3]
        share = (truth * 65535.0 - black) / span
        truth = 2 * share / (1 - bend + np.sqrt((1 - bend) ** 2 + 4 * bend * share.clip(0)))
    return Example(*recorded, _planes(truth), (_BT601_TO_RGB / 8160).astype(np.float32))


def _pick(photos: Sequence[Photo], rng: np.random.Generator) -> Photo:
    """Mostly a photograph; else dead leaves or a chart, for their clean edges, text and flat patches."""
    lot = rng.random()
    if photos and lot > 0.06:
        return photos[int(rng.integers(len(photos)))]
    if rng.random() < 0.5:
        return chart((384, 288), seed=int(rng.integers(2**31)))
    return np.asarray(cv2.resize(dead_leaves(640, 640, rng), (320, 320), interpolation=cv2.INTER_AREA), np.uint8)


def _any_sensor(rng: np.random.Generator) -> Sensor:
    """From next to no noise to the worst of SIDD's phones."""
    shot = 10 ** (rng.uniform(-3.3, -1.55) if rng.random() < 0.93 else rng.uniform(-6, -3.3))
    read = shot**2 * 10 ** rng.uniform(-0.5, 0.9)
    bits = int(rng.choice([10, 12, 14]))
    return Sensor(
        (shot, read),
        "poisson-mixture" if rng.random() < 0.05 else "poisson-gaussian",
        bits=bits,
        black=2**bits // 5,  # a network that learns to undo clipping at black draws blotches
        row_noise=read**0.5 * 0.15 * (rng.random() < 0.15),
    )


def _subject(photos: Sequence[Photo], rng: np.random.Generator) -> Floats:
    """Linear light. Many are dense texture or print, as sharp as a lens lets them be."""
    if rng.random() < 0.55:
        return scene(_pick(photos, rng), SIDE, rng, zoom=max(1, 2 ** rng.uniform(-5, 1.2)))
    picture = blur(sharp_picture(_pick(photos, rng), SIDE, rng), rng.uniform(0.35, 0.8))
    if rng.random() < 0.7:  # reducing a picture packs more colour into its finest detail than scenes have
        grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)[..., None]
        picture = (grey + blur(picture - grey, rng.uniform(0.6, 1.6)) * rng.uniform(0.5, 1)).clip(0, 1)
    return from_srgb(picture).astype(np.float32)


def _with_things_in_front(light: Floats, other: Floats, rng: np.random.Generator) -> Floats:
    """Pieces of `other`, with the hard outlines of charts and screens, which the training pictures seldom have."""
    cover = np.zeros((SIDE, SIDE, 1), np.uint8)
    for _ in range(rng.integers(4, 10)):
        centre, sides = rng.uniform(0, SIDE, 2).tolist(), rng.uniform(16, SIDE / 3, 2).tolist()
        box = centre, sides, 0 if rng.random() < 0.75 else rng.uniform(0, 90)
        cv2.fillConvexPoly(cover, np.rint(cv2.boxPoints(box)).astype(np.int32), 1)
    return np.where(cover, other, light)


def _as_if_merged(frame: RawFrame, clean: RawFrame, rng: np.random.Generator) -> RawFrame:
    """With noise that resampling has smoothed a little, as a burst's is."""
    truth, taps = (
        clean.mosaic * (frame.white - frame.black[0]) + frame.black[0],
        np.array([1, 0, rng.uniform(10, 30), 0, 1]),
    )
    noise = cv2.sepFilter2D(frame.mosaic - truth, -1, taps / taps.sum(), taps / taps.sum())
    return replace(frame, mosaic=truth + noise)


def simulated_raws(photos: Sequence[Photo], sensors: Callable[[np.random.Generator], Sensor] = _any_sensor) -> Maker:
    def make(rng: np.random.Generator) -> Example:
        lift = 1 if rng.random() < 0.9 else 2 ** rng.uniform(1, 4)
        light = _subject(photos, rng)
        if outlined := rng.random() < 0.12:
            light = _with_things_in_front(light, _subject(photos, rng), rng)
        light = light * (rng.uniform(0.5, 1.1) if rng.random() < 0.88 else rng.uniform(0.05, 0.5))
        # The kernels shift every pattern to RGGB, so the network meets no other.
        truth, camera = to_srgb(light), replace(Camera.random(rng), pattern="RGGB")
        taken = truth if lift == 1 else to_srgb(light / lift)
        frame = expose(taken, sensors(rng), camera, seed=int(rng.integers(2**31)))
        if rng.random() < 0.06:
            frame = _as_if_merged(frame, ideal(taken, camera), rng)
        # No noise model is exact, and some cameras overstate theirs by far.
        error = np.exp(rng.normal(0, 0.08) if rng.random() < 0.88 else rng.uniform(-0.4, 1.5))
        stated = NoiseModel(
            np.multiply(frame.noise.shot, error).tolist(), np.multiply(frame.noise.read, error).tolist()
        )
        example = raw_example(replace(frame, noise=stated), truth, lift, headroom=lift > 1 or rng.random() < 0.25)
        return replace(example, new_to_teachers=outlined)

    return make


def simulated_pictures(photos: Sequence[Photo]) -> Maker:
    def make(rng: np.random.Generator) -> Example:
        if (lot := rng.random()) > 0.04:
            noisy, truth = photograph(_pick(photos, rng), SIDE, rng)
            if lot > 0.2:
                return picture_example(noisy, truth)
            return picture_example(noisy * np.uint16(16), truth * (16 / 257))  # deep, and so fitted to the range
        truth, sigma = sharp_picture(_pick(photos, rng), SIDE, rng), 2 ** rng.uniform(1.5, 5.7)
        return picture_example(as_bytes(truth + grain(truth.shape, rng) * np.float32(sigma / 255)), truth, sigma)

    return make
