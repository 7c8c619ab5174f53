"""Frames of scenes whose light is known."""

from dataclasses import replace

import numpy as np

from reference import camera
from turbocam import RawFrame
from turbocam._camera.tone import to_srgb
from turbocam.simulation import Sensor, expose

CLEAN = Sensor((1e-5, 1e-8), bits=14)


def shot(light, sensor=CLEAN, **fields):
    return replace(expose(to_srgb(light), sensor), **fields)


def mosaic(light, gains=(2, 1, 1.5), **fields):
    """Of a sensor that clips at 1, whatever the light."""
    signal = np.take_along_axis(light / gains, camera.colours("RGGB", light.shape)[..., None], 2)[..., 0]
    fields = {"white_balance": gains, "noise": (0, 0), "exposure": 0} | fields
    return RawFrame(np.float32(signal.clip(0, 1)), "RGGB", **fields)


def grey(plane):
    return np.repeat(np.asarray(plane)[..., None], 3, axis=2)


def lamp(colour, peak):
    """A light in the dark, and each pixel's distance from it."""
    radius = np.hypot(*np.mgrid[-100:100, -120:120])
    return 0.01 + (peak / (1 + (radius / 12) ** 2) ** 1.5)[..., None] * colour, radius
