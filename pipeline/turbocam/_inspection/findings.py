"""Running a frame or a picture through the pipeline, and keeping what is worth showing."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .._api.denoise import as_picture, denoise
from .._api.own_stages import Passes
from .._camera.capture import white_balance_of
from .._frame import zones
from .._frame.raw_frame import RawFrame, site_colours
from .._noise import blind
from .._noise.estimate import estimate_noise
from .._settings.develop import STAGES, Settings, comes_before
from .._settings.methods import AnyMethod
from .._settings.own_code import name_of, white_of

Picture = NDArray[np.uint8]
Series = dict[str, tuple[NDArray[Any], NDArray[Any]]]  # (x, y) by name

_PREVIEW, _CROP = 640, 300
_SHOWN, _MOST_GAIN = 32, 200  # what was removed is scaled to this deviation, in 8-bit steps


@dataclass
class Findings:
    stages: dict[str, Picture] = field(default_factory=dict)
    idle: set[str] = field(default_factory=set)  # stages that changed no pixel
    crops: dict[str, list[Picture]] = field(default_factory=dict)  # by method; "off" is the input
    seconds: dict[str, float] = field(default_factory=dict)
    histograms: dict[str, Series] = field(default_factory=dict)
    clipping: dict[str, str] = field(default_factory=dict)
    noise_curve: Series = field(default_factory=dict)
    noise_map: NDArray[Any] = field(default_factory=lambda: np.zeros((1, 1)))
    noise_unit: str = ""


def _small(pixels: NDArray[Any]) -> NDArray[Any]:
    scale = min(_PREVIEW / max(pixels.shape[:2]), 1)
    size = [max(round(side * scale), 1) for side in pixels.shape[1::-1]]
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)


def _bytes(pixels: NDArray[Any], white: float) -> Picture:
    colour = np.atleast_3d(pixels)[..., [0, 1, 2] if np.atleast_3d(pixels).shape[2] > 2 else [0, 0, 0]]
    return np.asarray(np.rint(colour.astype(np.float32) * (255 / white)).clip(0, 255), np.uint8)


def _alike(before: NDArray[Any], after: NDArray[Any]) -> bool:
    """But for the working curve's own steps, which move with the stages that are on."""
    return all(np.allclose(*rows, rtol=2e-3, atol=2e-4) for rows in zip(before, after, strict=True))


def _places(noisy: Picture, clean: Picture) -> list[tuple[slice, slice]]:
    """Where there is most detail, where most was removed, and the middle."""
    height, width = noisy.shape[:2]
    starts = [np.unique(np.linspace(0, max(side - _CROP, 0), 7).astype(int)) for side in (height, width)]
    places = [np.s_[y : y + _CROP, x : x + _CROP] for y in starts[0] for x in starts[1]]
    detailed = max(places, key=lambda p: float(np.abs(cv2.Laplacian(clean[p], cv2.CV_16S)).mean()))
    noisiest = max(places, key=lambda p: float(cv2.absdiff(noisy[p], clean[p]).mean()))
    chosen = [detailed, noisiest, places[len(places) // 2]]
    return [place for i, place in enumerate(chosen) if place not in chosen[:i]]


def _compare(
    found: Findings, run: Callable[[AnyMethod], NDArray[Any]], by_label: Mapping[str, AnyMethod], white: float
) -> Picture:
    """Returns the first method's picture."""
    methods = list(by_label)

    def timed(method: str) -> Picture:
        start = time.perf_counter()
        result = run(by_label.get(method, method))
        found.seconds[method] = time.perf_counter() - start
        return _bytes(result, white)

    first = {method: timed(method) for method in ("off", methods[0])}
    places = _places(first["off"], first[methods[0]])
    for method in ("off", *methods):
        picture = first[method] if method in first else timed(method)
        found.crops[method] = [picture[place].copy() for place in places]
    return first[methods[0]]


def _count(found: Findings, title: str, planes: dict[str, NDArray[Any]], low: float, high: float) -> None:
    found.histograms[title] = {}
    for name, plane in planes.items():
        sample = plane[:: 1 + plane.size // 2_000_000]
        bins = min(128, int(high - low) + 1) if sample.dtype.kind != "f" else 128
        counts, edges = np.histogram(sample.astype(np.float32).clip(low, high), bins, (low, high))
        found.histograms[title][name] = (edges[1:] + edges[:-1]) / 2, counts / sample.size
    # Many sensors stop a few counts short of their white level.
    shares = [
        ", ".join(f"{name} {beyond(plane).mean():.2%}" for name, plane in planes.items())
        for beyond in (lambda p: p >= high - (high - low) / 500, lambda p: p <= low)
    ]
    found.clipping[title] = f"Clipped at {high:g}: {shares[0]}. At or below {low:g}: {shares[1]}."


def _colour_planes(pixels: NDArray[Any]) -> dict[str, NDArray[Any]]:
    names = ("red", "green", "blue") if np.atleast_3d(pixels).shape[2] > 2 else ("grey",)
    return {name: np.atleast_3d(pixels)[..., i] for i, name in enumerate(names)}


def _steps(settings: Settings) -> Iterator[tuple[str, Settings]]:
    """Each stage, and each of the user's own, with the settings that stop after it."""
    own = settings.after or {}
    for stage in STAGES[: STAGES.index(settings.until) + 1]:
        stop = replace(settings, after={name: function for name, function in own.items() if comes_before(name, stage)})
        if stage != "tone":
            space = "srgb" if comes_before(stage, "matrix") else settings.space
            stop = replace(stop, until=stage, upright=False, scale=1.0, lut=None, space=space)
        yield stage, stop
        if stage in own:
            yield f"{name_of(own[stage])} after {stage}", replace(stop, after={**(stop.after or {}), stage: own[stage]})


def _shown(result: NDArray[Any]) -> Picture:
    return _bytes(result.clip(0, 1) ** (1 / 2.2), 1) if result.dtype.kind == "f" else _bytes(result, white_of(result))


def of_frame(frame: RawFrame, methods: Mapping[str, AnyMethod], settings: Settings) -> Findings:
    found = Findings(noise_unit="noise, % of the signal")
    result = _compare(
        found, lambda method: _shown(Passes(frame, replace(settings, denoise=method)).picture()), methods, 255
    )
    noise, before = frame.noise or estimate_noise(frame), None
    known = replace(frame, noise=noise, white_balance=white_balance_of(frame))
    for title, stop in _steps(replace(settings, denoise=next(iter(methods.values())))):
        whole = Passes(known, stop, estimated=frame.noise is None).picture()
        if before is not None and (before.shape, before.dtype) == (whole.shape, whole.dtype) and _alike(before, whole):
            found.idle.add(title)
        before, found.stages[title] = whole, _shown(_small(whole))

    names = ["grey"] * 3 if frame.pattern == "MONO" else ["red", "green", "blue"]
    has_cells = min(frame.mosaic.shape[:2]) > 1
    planes = zones.site_planes(frame) if has_cells else [frame.mosaic] * len(frame.black)
    sites = {names[colour]: plane for colour, plane in zip(site_colours(frame.pattern), planes, strict=True)}
    _count(found, "The sensor's counts", sites, min(frame.black), frame.white)
    _count(found, "The picture", _colour_planes(result), 0, 255)

    signal, span = np.linspace(0, 1, 65), frame.white - max(frame.black)
    sigma = np.broadcast_to(np.sqrt(noise.variance(signal[:, None])), (65, 3))
    found.noise_curve = {name: (max(frame.black) + signal * span, sigma[:, i] * span) for i, name in enumerate(names)}
    if has_cells:
        green = zones.zone_means(frame, 96, max(96 * frame.mosaic.shape[1] // len(frame.mosaic), 1))[..., 1:2].clip(
            1e-4
        )
        found.noise_map = 100 * (np.sqrt(noise.variance(green)) / green).mean(axis=2)
    return found


def of_picture(pixels: NDArray[Any], methods: Mapping[str, AnyMethod], strength: float) -> Findings:
    found = Findings(noise_unit="luma noise, in the picture's levels")
    white = (
        max(float(pixels.max()), 1)
        if pixels.dtype.kind == "f"
        else float(2 ** max(8, int(pixels.max()).bit_length()) - 1)
    )
    result = _compare(found, lambda method: denoise(pixels, method, strength=strength), methods, white)
    before = _bytes(pixels, white)
    # Around mid-grey, and reduced first, since that averages most of it away.
    removed = _small(before.astype(np.float32) - result)
    gain = max(round(_SHOWN / max(float(removed.std()), _SHOWN / _MOST_GAIN)), 1)
    found.stages = {
        "input": _small(before),
        "denoise": _small(result),
        f"what was removed, times {gain}": _bytes(128 + gain * removed, 255),
    }
    _count(found, "The input", _colour_planes(pixels), 0, white)

    measured = blind.measure(as_picture(pixels[..., :1] if pixels.shape[2:] == (2,) else pixels))
    brightness = np.linspace(measured.brightness.min(), measured.brightness.max(), 17)
    sigma = measured.at(brightness)[0]
    found.noise_curve = {"luma": (brightness, sigma[:, 0]), "chroma": (brightness, sigma[:, 1:].mean(axis=1))}
    found.noise_map = measured.sigma[0, 0]
    return found
