"""Draw the manual's before-and-after pictures of a burst, a bracket and a video, from generated scenes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from turbocam import Pipeline, RawFrame, denoise, develop, merge, write_picture
from turbocam.simulation import Sensor, chart, expose
from turbocam.simulation._backlit import backlit

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE = (800, 528)
PANEL = (400, 264)
DETAIL = np.s_[320:408, 50:183]  # a third of a panel each way
PAPER = 24  # the grey between panels

Picture = NDArray[Any]


def moved(picture: Picture, right: float, down: float) -> Picture:
    shift = np.array([[1, 0, right], [0, 1, down]])
    floats = picture.astype(np.float32) / (255 if picture.dtype == np.uint8 else 1)
    return np.asarray(cv2.warpAffine(floats, shift, SIZE, None, cv2.INTER_LANCZOS4, cv2.BORDER_REFLECT)).clip(0, 1)


def hand_held(picture: Picture, count: int) -> list[Picture]:
    shakes = np.random.default_rng(0).normal(0, 3, (count, 2))
    return [moved(picture, *(shake - shakes[0])) for shake in shakes]


def burst() -> dict[str, Picture]:
    sensor = Sensor.preset("N6", 3200)
    frames = [expose(view, sensor, seed=seed) for seed, view in enumerate(hand_held(chart(SIZE), 8))]
    return {
        "One frame, not denoised": develop(frames[0], denoise="off"),
        "One frame, Turbo": develop(frames[0]),
        "Eight merged, Turbo": develop(merge(frames, reference=0)),
    }


def bracket() -> dict[str, Picture]:
    sensor = Sensor.preset("N6", 200)

    def shot(view: Picture, gain: float, seed: int) -> RawFrame:
        """A picture cannot hold light above white, so a longer exposure is a sensor that fills sooner."""
        quieter = replace(sensor, noise=(sensor.noise.shot / gain, sensor.noise.read / gain**2), bits=16, black=1024)
        frame = expose(view, quieter, seed=seed)
        signal = (frame.mosaic - frame.black[0]) / (frame.white - frame.black[0]) * gain
        return replace(frame, mosaic=np.minimum(signal + 0.1, 1.1), black=0.1, white=1.1, noise=sensor.noise)

    views = hand_held(backlit(SIZE), 3)
    frames = [shot(view, gain, seed) for seed, (view, gain) in enumerate(zip(views, (1, 4, 16), strict=True))]
    return {
        "The darkest frame": develop(frames[0]),
        "The brightest, 4 stops up": develop(frames[2]),
        "Three merged": develop(merge(frames)),
    }


def video() -> dict[str, Picture]:
    sensor, pipeline = Sensor.preset("N6", 1600), Pipeline(temporal=True)
    pan = [moved(chart(SIZE), 1.3 * age, 0.4 * age) for age in range(11, -1, -1)]
    clip = [develop(expose(view, sensor, seed=seed), denoise="off", tone="srgb") for seed, view in enumerate(pan)]
    return {
        "Frame 12 of a pan": clip[-1],
        "Denoised alone": denoise(clip[-1]),
        "Temporal": [pipeline.denoise(frame) for frame in clip][-1],
    }


def column(title: str, picture: Picture) -> Picture:
    heading = np.full((34, PANEL[0], 3), PAPER, np.uint8)
    cv2.putText(heading, title, (8, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.65, (240, 240, 240), 1, cv2.LINE_AA)
    whole = cv2.resize(picture, PANEL, interpolation=cv2.INTER_AREA)
    detail = cv2.resize(picture[DETAIL], PANEL, interpolation=cv2.INTER_NEAREST)
    return np.pad(np.vstack([heading, whole, heading[:4], detail]), [(0, 4), (2, 2), (0, 0)], constant_values=PAPER)


if __name__ == "__main__":
    for figure in (burst, bracket, video):
        sheet = np.hstack([column(*panel) for panel in figure().items()])
        write_picture(IMAGES / f"{figure.__name__}.jpg", sheet, overwrite=True, quality=88)
