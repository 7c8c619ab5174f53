"""Jobs for `verify` that reach the rest of turbocam.h."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._api.denoise import denoise_picture
from .._api.development import Development
from .._api.engine import Engine
from .._api.merge import capture_for_merging, outputs_for, with_merged
from .._api.video import denoise_video_frame
from .._camera.capture import capture_of
from .._files.cube import Lut
from .._frame.raw_frame import RawFrame
from .._runtime.arrays import for_kernels
from .._settings.develop import Settings
from .._settings.methods import denoiser_of
from .._video.yuv import layout_of
from ._remote import Remote


def _with_faults() -> Development:
    from ..simulation import Camera, Sensor, chart, expose

    sensor = Sensor((1e-4, 4e-6), row_noise=1.5e-3, column_noise=1.5e-3)
    frame = expose(chart((320, 240)), sensor, Camera(greens=1.05, fringes=(0.006, -0.004)))
    return Development(frame, Settings())


def api_jobs(frame: RawFrame) -> dict[str, Callable[[Engine], NDArray[Any]]]:
    """Each gives unsigned integers that must be the same on both sides."""
    turbo = denoiser_of("turbo")

    def estimate(engine: Engine) -> NDArray[Any]:
        found = np.empty((2, 1, 10), np.float32)
        engine.estimate_noise(for_kernels(frame.mosaic), capture_of(frame), found[0])
        lights = np.array([[1.1, 0.3], [0.6, 0.5], [0.4, 0.9]], np.float32)
        engine.estimate_white_balance(for_kernels(frame.mosaic), replace(capture_of(frame), lights=lights), found[1])
        return found.view(np.uint8)

    def binned(engine: Engine) -> NDArray[Any]:
        plane = for_kernels(np.tile(np.atleast_3d(frame.mosaic)[..., 0], (2, 2)))
        engine.bin(plane, 2, means := np.empty(frame.mosaic.shape[:2], np.float32))
        return means.view(np.uint8)

    def deep(engine: Engine) -> NDArray[Any]:
        light = Development(frame, Settings(denoise="off", tone=np.square, bits=16)).run(engine)
        return denoise_picture(engine, light >> 2, turbo)

    def shaken(pixels: NDArray[Any], sigma: float, between_cells: bool = False) -> list[NDArray[Any]]:
        noise = np.random.default_rng(1).normal(0, sigma, (3, *pixels.shape))
        if between_cells:  # the second view is the mean of two that lie a cell apart
            noise[1] += (np.roll(pixels, 4, axis=1).astype(float) - np.roll(pixels, 2, axis=1)) / 2
        return [
            (np.roll(pixels, 2 * i, axis=1) + noise[i]).clip(0, pixels.max()).astype(pixels.dtype) for i in range(3)
        ]

    def merge(engine: Engine, full_colour: bool = False) -> NDArray[Any]:
        reference, capture = capture_for_merging(frame, full_colour)
        first, *others = map(for_kernels, shaken(frame.mosaic, frame.white / 500, between_cells=full_colour))
        engine.merge_begin(first, capture)
        for other in others:
            engine.merge_add(other)
        engine.merge_finish(*(outputs := outputs_for(first, capture)))
        return Development(with_merged(reference, outputs[0], noise_map=outputs[1]), Settings()).run(engine)

    def bracket(engine: Engine) -> NDArray[Any]:
        reference, capture = capture_for_merging(frame)
        black, views = min(frame.black), shaken(frame.mosaic, frame.white / 500)
        first, *others = frames = [
            np.minimum((view - black) * gain + black, frame.white, dtype=np.float32)
            for view, gain in zip(views, (0.25, 1, 4), strict=True)
        ]
        first[len(first) // 3 : len(first) // 2] -= frame.white / 400  # a band in which black is off
        outputs = outputs_for(first, capture)
        if isinstance(engine, Remote):
            engine.merge_bracket(frames, capture, *outputs)
        else:
            (host := _native.Context()).bracket_begin(first, capture, 1)
            for other in others:
                host.bracket_add(other, capture, host.exposure_ratio(first, capture, other, capture))
            host.merge_finish(*outputs)
        return Development(with_merged(reference, outputs[0], noise_map=outputs[1]), Settings()).run(engine)

    def packed(engine: Engine, bits: int) -> NDArray[Any]:
        """The device reads MIPI's packed rows, and the host the same samples in 16 bits."""
        white, spare = 2**bits - 1, bits - 8
        plane = np.atleast_3d(frame.mosaic)[..., 0]
        samples = np.pad(plane * (white / frame.white), ((0, 0), (0, -plane.shape[1] % 4))).clip(0, white).astype("u2")
        job = Development(RawFrame(samples, "GRBG", white=white), Settings())
        if not isinstance(engine, Remote):
            return job.run(engine)
        groups = samples.reshape(len(samples), -1, 8 // spare)
        low = (groups % 2**spare << spare * np.arange(8 // spare)).sum(axis=2, keepdims=True)
        rows = np.concatenate([groups >> spare, low], axis=2).reshape(len(samples), -1).astype(np.uint8)
        engine.develop_packed(rows, bits, job.capture, job.denoiser, out := np.empty(job.shape, job.dtype))
        return out

    def with_gain_map(engine: Engine) -> NDArray[Any]:
        picture, gains = Development(frame, Settings(space="display-p3")).run_hdr(engine, 3)
        return np.dstack([picture, gains.pixels])

    def temporal(engine: Engine) -> NDArray[Any]:
        green = Development(frame, Settings(denoise="off", tone="srgb", bits=16)).run(_native.Context())[..., 1]
        layout = layout_of(green.shape[::-1], "p010", None)
        denoiser = turbo | {"temporal": True, "steadiness": 0.9}
        frames = [np.resize(luma, layout.size // 2) for luma in shaken(green, 999)]
        cleaned = [denoise_video_frame(engine, video, layout, denoiser) for video in frames]
        return cleaned[-1][None] >> 6

    rng = np.random.default_rng(0)
    mapped, lut = (
        replace(frame, hue_map=rng.uniform((-9, 0.8, 0.9), (9, 1.3, 1.1), (2, 6, 3, 3))),
        Lut(rng.random((3, 3, 3, 3), np.float32), rng.random((9, 3), np.float32)),
    )
    lens = [[1.01, -0.05, 0.01, 0, 0.001, 0], [1, -0.05, 0.01, 0, 0, 0], [0.99, -0.04, 0, 0, 0, 0.002]], (0.45, 0.5)
    mapped = replace(mapped, warp=lens, gain_table=(rng.uniform(1, 3, (3, 4, 8)), (0.2, 0.3, 0.1, 0.1, 0.3)))
    faint = replace(frame, white=64 * frame.white, noise=None)
    blown = replace(
        frame, mosaic=np.clip(frame.mosaic * 3.0 - 2.2 * min(frame.black), min(frame.black), 0.8 * frame.white)
    )
    flawed = _with_faults()
    graded = Development(blown, Settings(brightness=-0.5, contrast=1.3, saturation=1.2, subject=(0.1, 0.4, 0.3, 0.5)))
    return {
        "estimates": estimate,
        "look": lambda engine: np.array([list(graded.look(engine).values())], np.float32).view(np.uint8),
        "controls": graded.run,
        "faults": lambda engine: np.hstack([np.ravel(part) for part in flawed.faults(engine)])[None].view(np.uint8),
        "mended": flawed.run,
        "smaller": Development(mapped, Settings(scale=0.7, space="prophoto", lut=lut)).run,
        "half_size": Development(mapped, Settings(scale=0.4, space="adobe-rgb")).run,
        "reduced": Development(flawed.frame, Settings(scale=0.22)).run,
        "gain_map": with_gain_map,
        "faint_frame": Development(faint, Settings(exposure=6)).run,
        "binned": binned,
        "deep_picture": deep,
        "raw10": partial(packed, bits=10),
        "raw12": partial(packed, bits=12),
        "merge": merge,
        "full_colour": partial(merge, full_colour=True),
        "bracket": bracket,
        "temporal": temporal,
        "tables": Development(mapped, Settings(lut=lut)).run,
    }
