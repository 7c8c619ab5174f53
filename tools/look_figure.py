"""Draw docs/images/look.jpg: each stage of the default look, off and on."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from turbocam import RawFrame, develop, write_picture
from turbocam._camera.tone import from_srgb, to_srgb
from turbocam.simulation import Sensor, chart, expose
from turbocam.simulation._backlit import backlit

SIZE, SENSOR = (390, 260), Sensor.preset("GP", 50)


def lamps() -> RawFrame:
    """Coloured lights that rise to three times the sensor's white."""
    y, x = np.indices(SIZE[::-1])
    colours = np.array([(1, 0.45, 0.12), (0.9, 0.95, 1), (0.2, 0.45, 1)])
    light = (
        sum(
            3 * colour * np.exp(-((x - 65 - 130 * i) ** 2 + (y - 130) ** 2) / 2400)[..., None]
            for i, colour in enumerate(colours)
        )
        + 0.1
    )
    signal = np.take_along_axis(light / (2, 1, 1.6), (y % 2 + x % 2)[..., None], axis=2)[..., 0]
    return RawFrame(signal.clip(0, 1), "RGGB", white_balance=(2, 1, 1.6), noise=(0, 0), exposure=0)


def pairs() -> dict[str, list[NDArray[Any]]]:
    dim = expose(to_srgb(from_srgb(chart(SIZE) / 255) / 12), SENSOR)
    room, fine = expose(backlit(SIZE), SENSOR), expose(chart((780, 520)), SENSOR)
    lens = replace(expose(chart(SIZE), SENSOR), warp=([1, -0.12, 0, 0, 0, 0], (0.5, 0.5)))
    return {
        "exposure": [develop(dim, skip=["exposure", "local_tone"]), develop(dim)],
        "local_tone": [develop(room, skip="local_tone"), develop(room)],
        "highlights and tone": [develop(lamps(), tone="srgb"), develop(lamps())],
        "sharpen, at 4x": [
            develop(fine, sharpness=s)[325:390, 60:158].repeat(4, 0).repeat(4, 1)[:, :390] for s in (0, 1)
        ],
        "lens": [develop(lens, skip="lens"), develop(lens)],
    }


if __name__ == "__main__":
    columns = []
    for name, (without, with_it) in pairs().items():
        title = np.full((36, SIZE[0], 3), 24, np.uint8)
        cv2.putText(title, name, (8, 25), cv2.FONT_HERSHEY_SIMPLEX, 0.7, (240, 240, 240), 1, cv2.LINE_AA)
        columns.append(
            np.pad(np.vstack([title, without, title[:4], with_it]), [(0, 4), (2, 2), (0, 0)], constant_values=24)
        )
    write_picture(
        Path(__file__).parent.parent / "docs" / "images" / "look.jpg", np.hstack(columns), overwrite=True, quality=88
    )
